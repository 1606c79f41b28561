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
    name = "plugin-install",
    description = "Installs a plug-in. It stays across restarts and new distributions.",
    detailedDescription =
        "Examples: tape:plugin-install vault-1.0.0.kar\n          tape:plugin-install com.example:vault:1.0.0")
public final class PluginInstallCommand extends AbstractPluginCommand {
  @Override
  Plugins.Change act(Plugins on, InputStream archive, String origin) {
    return on.install(archive, origin);
  }
}
