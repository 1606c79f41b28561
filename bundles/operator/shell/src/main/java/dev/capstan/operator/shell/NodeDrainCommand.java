package dev.capstan.operator.shell;

import dev.capstan.api.Nodes;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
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
    name = "node-drain",
    description = "Stops a node from taking new mounts or duties, and hurries its copies.",
    detailedDescription = "Example: tape:node-drain node0")
public final class NodeDrainCommand extends TapeCommand {
  @Argument(name = "node", required = true, description = "The node's name.")
  private String name = "";

  @Option(name = "--undo", description = "Puts the node back in service.")
  private boolean undo;

  @Reference private Nodes nodes;

  @Override
  protected void run() {
    Nodes.Node node = nodes.drain(name, !undo);
    show(
        node,
        () ->
            say(
                node.name()
                    + " is "
                    + Table.text(node.state())
                    + "; it has "
                    + node.volumesInUse()
                    + " volume(s) in use, and alone has "
                    + node.sole()));
  }
}
