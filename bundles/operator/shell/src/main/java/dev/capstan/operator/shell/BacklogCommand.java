package dev.capstan.operator.shell;

import dev.capstan.api.Peers;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "backlog",
    description =
        "Shows what each backstore has yet to get, of mounted volumes too. For a peer, the oldest is the recovery point.",
    detailedDescription = "Example: tape:backlog")
public final class BacklogCommand extends AbstractListCommand {
  @Option(
      name = "--wait",
      description = "First waits until this backstore has all that was written so far.")
  @Completion(NameCompleter.OfBackstores.class)
  private String awaited = "";

  @Reference private Peers peers;

  @Override
  protected void run() {
    if (!awaited.isEmpty()) {
      peers.catchUp(awaited, progress());
    }
    List<Peers.Backlog> all = selected(Peers.Backlog.class, peers.backlogs());
    Table table =
        new Table(
            "BACKSTORE",
            ">VOLUMES",
            ">SIZE",
            "OLDEST",
            ">AGE IN SECONDS",
            ">OTHER CHANGES",
            ">SEGMENTS",
            ">MOUNTED");
    all.forEach(
        each ->
            table.row(
                each.backstore(),
                each.volumes(),
                Sizes.format(each.bytes()),
                each.oldest(),
                each.oldest() == null
                    ? null
                    : Duration.between(each.oldest(), Instant.now()).toSeconds(),
                each.changes(),
                each.segments(),
                each.mounted()));
    show(new ItemList<>(all), () -> table.print(System.out));
  }
}
