package dev.capstan.operator.shell;

import dev.capstan.api.Nodes;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "node",
    description = "Shows the nodes of the complex side by side.",
    detailedDescription = "Example: tape:node")
public final class NodeCommand extends AbstractListCommand {
  @Reference private Nodes nodes;

  @Override
  protected void run() {
    List<Nodes.Node> all = selected(Nodes.Node.class, nodes.list());
    Table table =
        new Table(
            "NODE",
            "STATE",
            "SEEN",
            "SAME POLICY",
            ">MOUNTS",
            ">IN USE",
            ">CACHED",
            ">ONLY THERE",
            "DUTIES");
    all.forEach(
        node ->
            table.row(
                node.name() + (node.local() ? " (this)" : ""),
                node.state(),
                node.seen(),
                node.samePolicy(),
                node.mounts(),
                node.volumesInUse(),
                Sizes.format(node.cachedBytes()),
                node.sole(),
                node.duties()));
    show(new ItemList<>(all), () -> table.print(System.out));
  }
}
