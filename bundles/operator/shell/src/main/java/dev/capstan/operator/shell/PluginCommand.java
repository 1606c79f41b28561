package dev.capstan.operator.shell;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.PluginInstance;
import dev.capstan.api.Plugins;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "plugin",
    description = "Lists plug-ins and their instances, and why any is not running.",
    detailedDescription = "Example: tape:plugin")
public final class PluginCommand extends AbstractListCommand {
  @Argument(name = "plug-in", description = "Shows only this plug-in.")
  @Completion(PluginCompleter.class)
  private @Nullable String name;

  @Reference private Plugins plugins;

  @Override
  protected void run() {
    List<Plugins.Plugin> all =
        SharedTables.named(
            selected(Plugins.Plugin.class, plugins.list()), Plugins.Plugin::name, name, "plug-in");
    Table table = new Table("PLUG-IN", "VERSION", "STATE", ">CALLS", "DETAIL");
    for (Plugins.Plugin plugin : all) {
      table.row(
          plugin.name(),
          plugin.version(),
          plugin.state(),
          "",
          requireNonNullElse(plugin.reason(), "from " + plugin.origin()));
      plugin
          .instances()
          .forEach(
              each ->
                  table.row(
                      "  "
                          + (each.kind() == PluginInstance.Kind.UNKNOWN
                              ? ""
                              : Table.text(each.kind()) + " ")
                          + each.name(),
                      "",
                      each.state(),
                      each.calls(),
                      each.detail()));
    }
    show(new ItemList<>(all), () -> table.print(System.out));
  }
}
