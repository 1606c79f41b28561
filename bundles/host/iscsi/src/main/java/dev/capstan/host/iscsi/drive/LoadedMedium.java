package dev.capstan.host.iscsi.drive;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.host.iscsi.scsi.CheckCondition;
import dev.capstan.host.iscsi.scsi.Nexus;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.SenseCode;
import dev.capstan.host.iscsi.scsi.SenseData;
import dev.capstan.host.iscsi.scsi.UnitAttentions;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The volume in a drive. A SCSI host never closes a drive, so the tape is opened for a command and
 * let go after a pause, which also flushes what was written, as a real drive does.
 */
final class LoadedMedium {
  static final Duration WRITE_DELAY = Duration.ofSeconds(1);

  private static final Logger LOG = LoggerFactory.getLogger(LoadedMedium.class);

  /** Acknowledged writes that are not durable yet, and where they start. */
  private record BufferedWrites(Nexus writer, TapePosition from) {}

  private final Drives drives;
  private final DriveAddress address;
  private final UnitAttentions attentions;
  private final Set<Nexus> preventers = ConcurrentHashMap.newKeySet();
  private final DriveCounters counters = new DriveCounters();
  private volatile @Nullable Tape tape;
  private volatile @Nullable BufferedWrites buffered;
  private volatile long lastUse;
  private long loads = -1;

  LoadedMedium(Drives drives, DriveAddress address, UnitAttentions attentions) {
    this.drives = drives;
    this.address = address;
    this.attentions = attentions;
  }

  DriveCounters counters() {
    return counters;
  }

  DriveStatus status() {
    return drives.get(address);
  }

  void notice() {
    DriveStatus status = status();
    boolean loaded = status.position() != null;
    if (!loaded || status.loads() != loads) {
      release();
    }
    if (loaded && status.loads() != loads) {
      loads = status.loads();
      counters.clear();
      attentions.raise(SenseCode.MEDIUM_MAY_HAVE_CHANGED);
    }
  }

  @Nullable SenseData readiness() {
    DriveStatus status = status();
    return switch (status.state()) {
      case READY, PAUSED -> null;
      case LOADING -> SenseCode.BECOMING_READY.sense();
      case OFFLINE -> SenseCode.OFFLINE.sense();
      case EMPTY -> SenseCode.MEDIUM_NOT_PRESENT.sense();
      case EJECTED ->
          status.detail() == null
              ? SenseCode.MEDIUM_NOT_PRESENT.sense()
              : SenseCode.LOAD_OR_EJECT_FAILED.sense().because(status.detail());
    };
  }

  void checkReady() {
    SenseData problem = readiness();
    if (problem != null) {
      throw new CheckCondition(problem);
    }
  }

  /** Never another mount than the one that the hosts have been told of. */
  Tape tape(ScsiCommand command) {
    Tape open = tape;
    if (open == null) {
      checkReady();
      open = drives.open(address, command.nexus().initiator());
      if (open.status().loads() != loads) {
        open.close();
        notice();
        throw new CheckCondition(
            requireNonNullElse(attentions.take(command.nexus()), SenseCode.BECOMING_READY.sense()));
      }
      tape = open;
    }
    lastUse = System.nanoTime();
    return open;
  }

  /** The tape, if it is open and has writes buffered, or is open and has none. Does not wait. */
  @Nullable Tape streaming(boolean writing) {
    lastUse = System.nanoTime();
    return writing == (buffered != null) ? tape : null;
  }

  /** For a command that is a sync point. If the flush fails, the command does. */
  Tape flushed(ScsiCommand command) {
    Tape open = tape(command);
    if (buffered != null) {
      buffered = null;
      try {
        open.synchronize();
      } catch (CapstanException e) {
        throw new CheckCondition(explain(e, true));
      }
    }
    return open;
  }

  /** Call it after a write from {@code start} on has been taken into the buffer. */
  void wrote(Nexus writer, TapePosition start) {
    if (buffered == null) {
      buffered = new BufferedWrites(writer, start);
    }
  }

  /** Where what is not durable yet starts; null if all is. */
  @Nullable TapePosition bufferedFrom() {
    BufferedWrites pending = buffered;
    return pending == null ? null : pending.from();
  }

  @Nullable TapePosition position() {
    Tape open = tape;
    try {
      return open == null ? null : open.position();
    } catch (CapstanException unloaded) {
      return null;
    }
  }

  SenseData explain(CapstanException failure, boolean writing) {
    SenseData sense =
        switch (failure.reason()) {
          case WRITE_PROTECTED ->
              counters.alert(DriveCounters.Alert.WRITE_PROTECT, SenseCode.WRITE_PROTECTED);
          case WRITE_ONCE -> SenseCode.WORM_OVERWRITE_ATTEMPTED.sense();
          case END_OF_TAPE -> SenseCode.VOLUME_OVERFLOW.sense().with(SenseData.END_OF_MEDIUM);
          case BUSY -> SenseCode.OPERATION_IN_PROGRESS.sense();
          case NOT_READY, NOT_FOUND, CANCELLED -> SenseCode.MEDIUM_NOT_PRESENT.sense();
          default -> failed(failure, writing);
        };
    return sense.because(failure.getMessage());
  }

  private SenseData failed(CapstanException failure, boolean writing) {
    LOG.error("Drive {}: {}", address, failure.getMessage());
    SenseData sense = counters.failure(writing);
    boolean acknowledged = buffered != null;
    buffered = null;
    return acknowledged ? sense.asDeferred() : sense;
  }

  void prevent(Nexus nexus, boolean prevent) {
    if (prevent) {
      preventers.add(nexus);
    } else {
      preventers.remove(nexus);
    }
  }

  /** Any thread may ask. */
  boolean isRemovalPrevented() {
    return !preventers.isEmpty();
  }

  void reset() {
    preventers.clear();
    release();
  }

  boolean needsRest() {
    return tape != null
        && (buffered != null || !isRemovalPrevented())
        && System.nanoTime() - lastUse > WRITE_DELAY.toNanos();
  }

  /** Flushes, and keeps the tape only against removal. The writer hears of a failure later. */
  void rest() {
    Tape open = tape;
    BufferedWrites pending = buffered;
    if (open != null && pending != null) {
      try {
        open.synchronize();
      } catch (CapstanException e) {
        if (e.reason() != CapstanException.Reason.NOT_READY) {
          attentions.defer(pending.writer(), explain(e, true));
        }
      }
      buffered = null;
    }
    if (!isRemovalPrevented()) {
      letGo();
    }
  }

  private void release() {
    rest();
    letGo();
  }

  private void letGo() {
    Tape open = tape;
    tape = null;
    if (open != null) {
      open.close();
    }
  }
}
