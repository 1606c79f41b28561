package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "drive-mount",
    description = "Mounts a volume, recalling it if needed.",
    detailedDescription =
        "Examples: tape:drive-mount 0A00 V00042\n          tape:drive-mount --scratch --dsn PROD.PAYROLL 0A01")
public final class DriveMountCommand extends AbstractMountCommand {
  @Argument(name = "drive", required = true, description = AbstractDriveCommand.ADDRESS)
  @Completion(NameCompleter.OfDrives.class)
  private String address = "";

  @Reference private Drives drives;

  @Override
  protected void run() {
    DriveStatus status = drives.mount(DriveAddress.parse(address), request(), progress());
    show(status, () -> SharedTables.drives(List.of(status)).print(System.out));
  }
}
