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
    name = "volume-unprotect",
    description = "Lifts the write protection of volumes.",
    detailedDescription = "Example: tape:volume-unprotect V00142")
public final class VolumeUnprotectCommand extends AbstractProtectionCommand {
  @Override
  protected void run() {
    setProtected(false);
  }
}
