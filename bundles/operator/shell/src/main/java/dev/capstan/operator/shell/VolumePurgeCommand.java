package dev.capstan.operator.shell;

import dev.capstan.api.Locks;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "volume-purge",
    description = "Deletes every held generation of a scratch volume now. Nobody can undo it.",
    detailedDescription = "Example: tape:volume-purge --dry-run V00042")
public final class VolumePurgeCommand extends TapeCommand {
  @Argument(
      name = "volser",
      required = true,
      description = "The scratch volume whose held data is deleted.")
  @Completion(VolserCompleter.class)
  private String volser = "";

  @Option(name = "--dry-run", description = "Says what would happen, and changes nothing.")
  private boolean dryRun;

  @Reference private Locks locks;

  @Override
  protected void run() {
    Locks.Purge purge = locks.purge(new Volser(volser), dryRun);
    show(
        purge,
        () -> {
          say(
              purge.generations().size()
                  + " generation(s) of "
                  + purge.volser()
                  + (dryRun ? " would be" : " are")
                  + " deleted.");
          if (!purge.cartridges().isEmpty()) {
            say(
                "Its bytes stay on "
                    + Table.text(purge.cartridges())
                    + " until they are recycled and written again.");
          }
          purge.warnings().forEach(warning -> say("Warning: " + warning));
        });
  }
}
