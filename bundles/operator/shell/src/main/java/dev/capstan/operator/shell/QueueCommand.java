package dev.capstan.operator.shell;

import dev.capstan.api.Queues;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.api.Work;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
import java.util.List;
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
    name = "queue",
    description = "Lists the recalls and copies that run or wait, and why they wait.",
    detailedDescription = "Example: tape:queue --limit 20")
public final class QueueCommand extends AbstractListCommand {
  @Option(name = "--limit", description = "Lists at most this many. The default is 100.")
  private int limit = 100;

  @Reference private Queues queues;

  @Override
  protected void run() {
    Queues.Listing all = queues.list(toFetch(limit));
    Queues.Listing listing =
        new Queues.Listing(
            selected(Work.class, all.items()).stream().limit(Math.max(limit, 0)).toList(),
            all.holds());
    Table table = table(listing.items());
    show(
        listing,
        () -> {
          table.print(System.out);
          AbstractQueueCommand.describe(listing.holds()).forEach(this::say);
        });
  }

  static Table table(List<Work> items) {
    Table table =
        new Table("KIND", "VOLSER", "BACKSTORE", "STATE", ">DONE", ">SIZE", "DUE", "REASON");
    items.forEach(
        work ->
            table.row(
                work.kind(),
                work.volser(),
                work.backstore(),
                work.state(),
                Sizes.format(work.done()),
                Sizes.format(work.bytes()),
                work.due(),
                work.reason()));
    return table;
  }
}
