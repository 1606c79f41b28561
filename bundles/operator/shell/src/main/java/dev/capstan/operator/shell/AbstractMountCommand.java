package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeName;
import dev.capstan.support.command.TapeCommand;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.jspecify.annotations.Nullable;

/** A command that says what to mount. Its subclass has the first argument, which says where. */
abstract class AbstractMountCommand extends TapeCommand {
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

  final MountRequest request() {
    boolean described = dsn != null || job != null || dataClass != null;
    if (scratch ? volser != null || readOnly : volser == null || described) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "give either a volser, with --read-only if you like, or --scratch and its options");
    }
    return volser == null
        ? new MountRequest.Scratch(dsn == null ? null : new VolumeName(dsn, 1), job, dataClass)
        : new MountRequest.Specific(
            new Volser(volser), readOnly ? MountRequest.Access.READ : MountRequest.Access.WRITE);
  }
}
