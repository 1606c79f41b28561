package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeName;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "drive-mount",
    description = "Mounts a volume, recalling it if needed.",
    detailedDescription =
        "Examples: tape:drive-mount 0A00 V00042\n          tape:drive-mount --scratch --dsn PROD.PAYROLL 0A01")
public final class DriveMountCommand extends AbstractDriveCommand {
  @Argument(
      index = 1,
      name = "volser",
      description = "The volume to mount. Leave it out with --scratch.")
  @Completion(VolserCompleter.class)
  private @Nullable String volser;

  @Option(name = "--scratch", description = "Mounts any scratch volume.")
  private boolean scratch;

  @Option(
      name = "--read-only",
      description = "Mounts the volume write-protected, so that other drives can read it too.")
  private boolean readOnly;

  @Option(
      name = "--dsn",
      description = "With --scratch, gives the name that the volume takes when it is written.")
  private @Nullable String dsn;

  @Option(name = "--job", description = "With --scratch, names the job that writes the volume.")
  private @Nullable String job;

  @Option(
      name = "--data-class",
      description =
          "With --scratch, gives the data class, by which the filters may choose the group.")
  private @Nullable String dataClass;

  @Override
  DriveStatus act(Drives on, DriveAddress drive) {
    boolean described = dsn != null || job != null || dataClass != null;
    if (scratch ? volser != null || readOnly : volser == null || described) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "give either a volser, with --read-only if you like, or --scratch and its options");
    }
    return on.mount(
        drive,
        volser == null
            ? new MountRequest.Scratch(dsn == null ? null : new VolumeName(dsn, 1), job, dataClass)
            : new MountRequest.Specific(
                new Volser(volser),
                readOnly ? MountRequest.Access.READ : MountRequest.Access.WRITE),
        progress());
  }
}
