package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "volume-protect",
    description = "Keeps volumes from being written, scratched or reused.",
    detailedDescription = "Example: tape:volume-protect V00100-V00199")
public final class VolumeProtectCommand extends AbstractProtectionCommand {
  @Override
  protected void run() {
    setProtected(true);
  }
}
