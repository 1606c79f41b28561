package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "tms",
    description = "Lists the adapters and the latest syncs, or shows one sync.",
    detailedDescription = "Examples: tape:tms\n          tape:tms 17")
public final class TmsCommand extends AbstractListCommand {
  @Argument(name = "sync", description = "Shows the sync with this id.")
  private long id;

  @Reference private Tms tms;

  @Override
  protected void run() {
    if (id != 0) {
      Sync sync = only(tms.get(id));
      show(sync, () -> AbstractSyncCommand.print(sync));
      return;
    }
    List<Sync> syncs = selected(Sync.class, tms.history(toFetch(50)));
    Table table =
        new Table(">SYNC", "TMS", "STATE", "AS OF", ">VOLUMES", ">SCRATCHED", ">SKIPPED", "FROM");
    syncs.forEach(
        each ->
            table.row(
                each.id(),
                each.tms(),
                each.state(),
                each.asOf(),
                each.volumes(),
                each.scratchedCount(),
                each.skippedCount(),
                each.origin()));
    show(
        new ItemList<>(syncs),
        () -> {
          say("Adapters: " + Table.text(tms.names()));
          table.print(System.out);
        });
  }
}
