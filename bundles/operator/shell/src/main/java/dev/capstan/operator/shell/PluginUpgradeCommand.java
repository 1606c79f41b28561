package dev.capstan.operator.shell;

import dev.capstan.api.Plugins;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.io.InputStream;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "plugin-upgrade",
    description =
        "Replaces a plug-in while drives run, and goes back to the old version if the new one does not come up.",
    detailedDescription = "Example: tape:plugin-upgrade vault-1.1.0.kar")
public final class PluginUpgradeCommand extends AbstractPluginCommand {
  @Override
  Plugins.Change act(Plugins on, InputStream archive, String origin) {
    return on.upgrade(archive, origin);
  }
}
