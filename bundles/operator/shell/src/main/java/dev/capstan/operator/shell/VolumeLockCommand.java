package dev.capstan.operator.shell;

import dev.capstan.api.Locks;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "volume-lock",
    description = "Locks volumes until a date, or makes them write-once. Nobody can undo it.",
    detailedDescription = "Example: tape:volume-lock --until 2033-12-31 V00042")
public final class VolumeLockCommand extends AbstractLockCommand {
  @Option(
      name = "--until",
      description = "The end of the lock: a date such as 2033-12-31, a time, or a span such as 7y.")
  private @Nullable String until;

  @Option(
      name = "--write-once",
      description = "Lets hosts add to the volumes, but never overwrite them.")
  private boolean writeOnce;

  @Option(name = "--dry-run", description = "Says what would happen, and changes nothing.")
  private boolean dryRun;

  @Override
  Locks.Locked change(Volser volser) {
    return locks.lock(volser, until, writeOnce, dryRun);
  }

  @Override
  String outcome(Volume volume) {
    return dryRun ? "would be locked" : "is locked: " + describe(volume.lock());
  }
}
