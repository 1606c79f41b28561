package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "key",
    description = "Lists the site keys, and how many copies need each.",
    detailedDescription = "Example: tape:key")
public final class KeyCommand extends AbstractKeyCommand {
  @Override
  protected void run() {
    list(keys.list());
  }
}
