package dev.capstan.operator.shell;

import dev.capstan.api.Plugins;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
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
    name = "plugin-remove",
    description = "Removes a plug-in. Its configuration and its copies stay.",
    detailedDescription = "Example: tape:plugin-remove com.example.vault --dry-run")
public final class PluginRemoveCommand extends TapeCommand {
  @Argument(
      name = "plug-in",
      required = true,
      description = "The plug-in's name, such as com.example.vault.")
  @Completion(PluginCompleter.class)
  private String name = "";

  @Option(
      name = "--force",
      description = "Removes the plug-in even if its backstores have a volume's only copy.")
  private boolean force;

  @Option(
      name = "--dry-run",
      description = "Says how many volumes could no longer be read, and changes nothing.")
  private boolean dryRun;

  @Reference private Plugins plugins;

  @Override
  protected void run() {
    Plugins.Change change = plugins.remove(name, force, dryRun);
    show(
        change,
        () ->
            say(
                change.name()
                    + " "
                    + change.from()
                    + (dryRun ? " would be removed" : " is removed")
                    + (change.stranded() == 0
                        ? ""
                        : ", which strands "
                            + change.stranded()
                            + " volume(s) until it is installed again")));
  }
}
