package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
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
    name = "drive-offline",
    description = "Takes an empty drive out of service.",
    detailedDescription = "Example: tape:drive-offline 0A0F")
public final class DriveOfflineCommand extends AbstractDriveCommand {
  @Override
  DriveStatus act(Drives on, DriveAddress drive) {
    return on.setOnline(drive, false);
  }
}
