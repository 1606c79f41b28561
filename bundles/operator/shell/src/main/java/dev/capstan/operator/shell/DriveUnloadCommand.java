package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "drive-unload",
    description = "Unloads a drive, keeping all that was written.",
    detailedDescription = "Example: tape:drive-unload 0A00")
public final class DriveUnloadCommand extends AbstractDriveCommand {
  @Option(
      name = "--force",
      description = "Takes the tape from a host that has it open. The host's next command fails.")
  private boolean force;

  @Override
  DriveStatus act(Drives on, DriveAddress drive) {
    return on.unload(drive, force);
  }
}
