package dev.capstan.operator.shell;

import dev.capstan.api.DriveStatus;
import dev.capstan.api.History;
import dev.capstan.api.Queues;
import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "top",
    description = "Shows drives and queues as they change, until Ctrl-C.",
    detailedDescription = "Example: tape:top --count 5")
public final class TopCommand extends TapeCommand {
  private static final String CLEAR = "\u001B[H\u001B[2J";
  private static final int LINES = 16;

  @Option(
      name = "--count",
      description = "Ends after this many updates, and does not clear the screen.")
  private int count;

  @Reference private Site site;
  @Reference private History history;
  @Reference private Queues queues;

  @Override
  protected void run() {
    for (int shown = 0; count <= 0 || shown < count; shown++) {
      if (shown > 0) {
        LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(2));
      }
      if (Thread.currentThread().isInterrupted()) {
        return;
      }
      SiteStatus status = site.status();
      show(status, () -> draw(status));
      checkNotCancelled();
    }
  }

  private void draw(SiteStatus status) {
    List<History.Pulse> pulses = history.pulses();
    History.Pulse now = pulses.get(pulses.size() - 1);
    History.Pulse before = pulses.get(Math.max(0, pulses.size() - 3));
    long millis = Math.max(1, Duration.between(before.time(), now.time()).toMillis());
    List<DriveStatus> busy =
        status.drives().stream().filter(drive -> drive.state() != DriveStatus.State.EMPTY).toList();
    System.out.print(count <= 0 ? CLEAR : "");
    say(
        Table.text(now.time())
            + "   write "
            + Sizes.format((now.written() - before.written()) * 1000 / millis)
            + "/s   read "
            + Sizes.format((now.read() - before.read()) * 1000 / millis)
            + "/s");
    say(
        "Cache "
            + Sizes.format(status.cache().used())
            + " of "
            + Sizes.format(status.cache().size())
            + ", "
            + Sizes.format(status.cache().uncopied())
            + " uncopied   drives "
            + now.drivesInUse()
            + " of "
            + status.drives().size()
            + "   copies "
            + status.queues().copies()
            + "   recalls "
            + status.queues().recalls());
    status.warnings().stream().limit(3).forEach(warning -> say("Warning: " + warning));
    say("");
    SharedTables.drives(busy.stream().limit(LINES).toList()).print(System.out);
    say(busy.size() > LINES ? "and " + (busy.size() - LINES) + " more" : "");
    QueueCommand.table(queues.list(LINES).items()).print(System.out);
  }
}
