package dev.capstan.engine.drive;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.Event;
import dev.capstan.api.GenerationId;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Sizes;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import dev.capstan.tape.drive.TapeDrive;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One volume in one drive, from load to unload. */
final class Mount implements AutoCloseable {
  /**
   * What was asked for, and what the catalog had.
   *
   * @param group what the filters or the drive give a blank volume
   * @param labelType as the display shows it
   * @param cached on this node
   * @param restriction what forbids writing it, other than its protection
   */
  record Target(
      MountRequest request,
      VolumeRow volume,
      @Nullable GenerationRow current,
      @Nullable String group,
      char labelType,
      boolean cached,
      boolean mayHaveSequel,
      @Nullable String restriction) {}

  private final Target target;
  private final Reservations.Reservation reservation;
  private final Waiting waiting;
  private final Catalog catalog;
  private final Clock clock;
  private final EventBuffer events;

  private final Drafts drafts;
  private final Function<Target, MountedGeneration> opener;
  private volatile MountedGeneration mounted;
  private @Nullable VolumeName newName;
  private @Nullable GenerationId checkpointed;
  private boolean ended;
  private final Instant asked;
  private @Nullable Loaded loaded;
  private long movedEarlier;

  private record Loaded(DriveAddress drive, Instant at) {}

  Mount(
      Target target,
      Reservations.Reservation reservation,
      Waiting waiting,
      Catalog catalog,
      Clock clock,
      EventBuffer events,
      Drafts drafts,
      Function<Target, MountedGeneration> opener) {
    this.target = target;
    this.reservation = reservation;
    this.waiting = waiting;
    this.catalog = catalog;
    this.clock = clock;
    this.events = events;
    this.drafts = drafts;
    this.opener = opener;
    asked = clock.instant();
    newName =
        target.request() instanceof MountRequest.Scratch scratch && scratch.takesName()
            ? scratch.name()
            : null;
    mounted = opener.apply(target);
    setProtected(target.volume().writeProtected());
  }

  /**
   * Returns when the volume can be read, unless the host means to overwrite it. A failure closes
   * the mount.
   */
  void load(Progress progress) {
    try {
      if (again().access() != MountRequest.Access.OVERWRITE && !target.cached()) {
        mounted.parent().start(progress);
      }
    } catch (RuntimeException e) {
      try (Mount failed = this) {
        throw e;
      }
    }
  }

  /** Tells the history that the drive is ready. */
  void loadedOn(DriveAddress drive) {
    Instant now = clock.instant();
    loaded = new Loaded(drive, now);
    Event.Kind kind =
        target.current() == null
            ? Event.Kind.MOUNT_SCRATCH
            : needsRecall() && again().access() != MountRequest.Access.OVERWRITE
                ? Event.Kind.MOUNT_MISS
                : Event.Kind.MOUNT_HIT;
    events.record(
        new PendingEvent(
            kind,
            volser(),
            drive.toString(),
            0,
            Math.max(0, Duration.between(asked, now).toMillis()),
            null));
  }

  private long moved() {
    return movedEarlier + drive().bytesWritten() + drive().bytesRead();
  }

  boolean needsRecall() {
    return target.current() != null && !target.cached();
  }

  /** The request that mounts this very volume in the same way. */
  MountRequest.Specific again() {
    return target.request() instanceof MountRequest.Specific specific
        ? specific
        : new MountRequest.Specific(volser(), MountRequest.Access.WRITE);
  }

  byte[] memory() {
    return catalog.read(tables -> tables.volumes().memory(volser()));
  }

  void setMemory(byte[] content) {
    drive().checkUnprotected();
    if (content.length > Tape.MAX_MEMORY) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "a cartridge's memory takes at most " + Sizes.format(Tape.MAX_MEMORY));
    }
    catalog.change(tables -> VolumeLifeCycle.in(tables).setMemory(volser(), content));
  }

  char labelType() {
    return target.labelType();
  }

  Volser volser() {
    return reservation.volser();
  }

  TapeDrive drive() {
    return mounted.drive();
  }

  Waiting waiting() {
    return waiting;
  }

  /** A mount that shares its volume stays protected whatever the catalog says. */
  void setProtected(boolean writeProtected) {
    drive().protect(protection(writeProtected));
  }

  private @Nullable String protection(boolean writeProtected) {
    if (writeProtected) {
      return WriteRestrictions.protection(volser());
    }
    return target.restriction() != null || reservation.isExclusive()
        ? target.restriction()
        : volser() + " is mounted for reading only; unload it, and mount it to write";
  }

  void name(VolumeName name) {
    if (target.current() != null && !target.current().surveyed()) {
      // The data sets that are there already must take their names before this one replaces it.
      drafts.surveyed(volser());
    }
    newName = name;
  }

  /** What is synced, and in no generation that can be copied yet. */
  long syncedBytes() {
    return mounted.volume().syncedBytes();
  }

  void flush() {
    mounted.volume().sync();
  }

  /** Lets the segment that was last read leave the cache. */
  void rest() {
    mounted.volume().rest();
  }

  /**
   * Whether {@link #checkpoint} has something to do, and can. It flushes, and throws if that fails.
   */
  boolean prepareCheckpoint() {
    if (mounted.hasWritten()) {
      drive().synchronize();
    }
    return mounted.hasWritten();
  }

  /**
   * Makes what was written a generation, so that it is copied, and goes on from the same place. The
   * host does not notice. If it throws, the mount can only be closed.
   */
  void checkpoint() {

    ended = true;
    mounted.close((tables, id) -> checkpointed = id);
    Target rest =
        catalog.read(
            tables -> {
              VolumeRow volume = tables.volumes().get(volser());
              return new Target(
                  again(),
                  volume,
                  Optional.ofNullable(volume.generation())
                      .map(tables.generations()::get)
                      .orElse(null),
                  target.group(),
                  target.labelType(),
                  true,
                  false,
                  null);
            });
    MountedGeneration next = opener.apply(rest);
    next.drive().protect(protection(rest.volume().writeProtected()));
    try {
      next.volume().continueAfter(mounted.volume());
    } finally {
      movedEarlier = moved();
      mounted = next;
      ended = false;
    }
  }

  @Override
  public void close() {
    try (reservation) {
      if (!ended) {
        finish();
      }
    } finally {
      if (loaded != null) {
        events.record(
            new PendingEvent(
                Event.Kind.UNLOADED,
                volser(),
                loaded.drive().toString(),
                moved(),
                Math.max(0, Duration.between(loaded.at(), clock.instant()).toMillis()),
                null));
      }
    }
  }

  private void finish() {
    boolean written = mounted.hasWritten();
    GenerationId earlier = checkpointed;
    try {
      mounted.close(this::rename);
    } finally {
      if (!written && earlier == null) {
        reservation.closeWith(this::recordUnwritten);
      }
    }
    if (!written && earlier != null) {
      catalog.change(
          volser(),
          tables -> {
            recordUse(tables, earlier);
            rename(tables, earlier);
          });
    }
    if (written || earlier != null) {
      drafts.awaitDemandedCopies(volser());
    }
  }

  private void recordUnwritten(Tables tables) {
    if (target.current() == null) {
      drafts.giveBack(tables, volser());
    } else {
      recordUse(tables, target.current().id());
    }
  }

  private void recordUse(Tables tables, GenerationId id) {
    VolumeLifeCycle.in(tables).touch(volser());
    GenerationLifeCycle.in(tables).touch(volser(), id);
  }

  private void rename(Tables tables, GenerationId id) {
    VolumeName name = newName;
    HostTags tags = tables.generations().get(id).tags();
    if (name != null && !name.equals(tags.name())) {
      // Later than every earlier volume of that name, even if the clock has been set back.
      tables.generations().lockName(name.dsn());
      Instant namedAt =
          Collections.max(
              List.of(tables.now(), tables.generations().lastNamed(name.dsn()).plusMillis(1)));
      GenerationLifeCycle.in(tables)
          .setTags(id, new HostTags(name, namedAt, tags.job(), tags.dataClass()));
      if (name.sequence() > 1) {
        tables
            .generations()
            .newestNamed(new VolumeName(name.dsn(), 1))
            .ifPresent(
                first ->
                    Stream.of(first.id(), id)
                        .forEach(
                            member ->
                                GenerationLifeCycle.in(tables)
                                    .setVolumeSet(member, first.id().toString())));
      }
    }
  }
}
