package dev.capstan.operator.shell;

import dev.capstan.api.Keys;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "key-rotate",
    description = "Makes a new site key current, and wraps every copy's key with it.",
    detailedDescription = "Example: tape:key-rotate")
public final class KeyRotateCommand extends AbstractKeyCommand {
  @Option(name = "--keystore", description = "The keystore to use. The default is site.")
  private String keystore = Keys.USUAL;

  @Override
  protected void run() {
    list(keys.rotate(keystore));
  }
}
