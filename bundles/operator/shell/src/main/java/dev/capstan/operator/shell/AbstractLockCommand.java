package dev.capstan.operator.shell;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Locks;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.Volumes;
import dev.capstan.support.text.Table;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.lifecycle.Reference;

/** A command that changes the locks of volumes. */
abstract class AbstractLockCommand extends AbstractPerVolumeCommand {
  @Reference Locks locks;

  abstract Locks.Locked change(Volser volser);

  @Override
  final Volume act(Volumes on, Volser volser) {
    Locks.Locked locked = change(volser);
    locked.warnings().forEach(warning -> System.err.println("Warning: " + Table.text(warning)));
    return locked.volume();
  }

  static String describe(VolumeLock lock) {
    return lock.equals(VolumeLock.NONE)
        ? "none"
        : Stream.of(
                lock.writeOnce() ? "write-once" : "",
                lock.until() == null ? "" : "until " + Table.text(lock.until()),
                lock.legalHold() == null ? "" : "legal hold: " + lock.legalHold())
            .filter(part -> !part.isEmpty())
            .collect(joining(", "));
  }
}
