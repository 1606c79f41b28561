package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Tms;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "tms-undo",
    description = "Brings back all that a sync scratched, as long as the data is still held.",
    detailedDescription = "Example: tape:tms-undo 17")
public final class TmsUndoCommand extends TapeCommand {
  @Argument(name = "sync", required = true, description = "The sync's id, which tape:tms lists.")
  private long id;

  @Option(name = "--dry-run", description = "Says what would happen, and changes nothing.")
  private boolean dryRun;

  @Reference private Tms tms;

  @Override
  protected void run() {
    Tms.Undo undo = tms.undo(id, dryRun);
    show(
        undo,
        () -> {
          say(
              (dryRun ? "Would bring back " : "Brought back ")
                  + undo.restored().size()
                  + " volume(s)");
          undo.skipped().forEach(each -> say(each.volser() + ": " + each.reason()));
        });
  }
}
