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
    name = "drive-online",
    description = "Puts a drive back in service.",
    detailedDescription = "Example: tape:drive-online 0A0F")
public final class DriveOnlineCommand extends AbstractDriveCommand {
  @Override
  DriveStatus act(Drives on, DriveAddress drive) {
    return on.setOnline(drive, true);
  }
}
