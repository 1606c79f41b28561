package dev.capstan.operator.shell;

import dev.capstan.api.Nodes;
import dev.capstan.api.Role;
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
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "node-remove",
    description = "Removes a node that is down, and frees the volumes that it has reserved.",
    detailedDescription = "Example: tape:node-remove --dry-run node1")
public final class NodeRemoveCommand extends TapeCommand {
  @Argument(name = "node", required = true, description = "The node's name.")
  private String name = "";

  @Option(
      name = "--force",
      description =
          "Removes the node even if it alone has the data of some volumes, or their copies cannot be found now.")
  private boolean force;

  @Option(name = "--dry-run", description = "Says what would happen, and changes nothing.")
  private boolean dryRun;

  @Reference private Nodes nodes;

  @Override
  protected void run() {
    Nodes.Node node = nodes.remove(name, force, dryRun);
    show(
        node,
        () ->
            say(
                node.name()
                    + (dryRun ? " would be" : " is")
                    + " removed; "
                    + node.sole()
                    + " volume(s) wait for data that only it has"));
  }
}
