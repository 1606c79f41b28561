package dev.capstan.engine.drive;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveModel;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.MountRequest;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volser;
import dev.capstan.engine.task.Waiting;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One drive: what is in it, and which host has it. It has no thread, and no buffer when empty. */
final class Drive {
  /** A library's host never closes its drive, but lets go of it soon after its last command. */
  private static final Duration LETTING_GO = Duration.ofSeconds(3);

  private final DriveAddress address;

  /** Locked while the tape moves, and while it is unloaded. Taken before this object's monitor. */
  private final ReentrantLock motion = new ReentrantLock();

  private final AtomicLong commands = new AtomicLong();
  private volatile DriveModel model;
  private volatile @Nullable Mount mount;
  private volatile @Nullable OpenTape open;
  private @Nullable Loading loading;
  private boolean offline;
  private volatile boolean inLibrary;
  private @Nullable Ejected ejected;
  private long loads;
  private volatile @Nullable String doing;
  private @Nullable TapePosition lastSeen;
  private Instant stillSince = Instant.EPOCH;

  /** A volume that waits in the drive for the changer, and why if it failed to load. */
  private record Ejected(MountRequest.Specific request, @Nullable String problem) {}

  private record Loading(@Nullable Volser volser, Waiting waiting) {}

  Drive(DriveAddress address, DriveModel model, boolean offline) {
    this.address = address;
    this.model = model;
    this.offline = offline;
  }

  DriveAddress address() {
    return address;
  }

  synchronized void define(DriveModel newModel, boolean nowInLibrary) {
    model = newModel;
    inLibrary = nowInLibrary;
    ejected = inLibrary ? ejected : null;
  }

  boolean isInLibrary() {
    return inLibrary;
  }

  synchronized Optional<MountRequest.Specific> ejected() {
    return Optional.ofNullable(ejected).map(Ejected::request);
  }

  synchronized boolean isEmpty() {
    return mount == null && loading == null;
  }

  /** Sets the drive aside for a mount, if it is online and empty. */
  synchronized boolean tryReserve(MountRequest request, Waiting waiting) {
    if (offline || !isEmpty()) {
      return false;
    }
    loading =
        new Loading(
            request instanceof MountRequest.Specific specific ? specific.volser() : null, waiting);
    return true;
  }

  synchronized CapstanException whyNotFree() {
    if (offline) {
      return new CapstanException(
          Reason.CONFLICT,
          "drive " + address + " is offline; bring it back with tape:drive-online");
    }
    return new CapstanException(
        Reason.BUSY,
        "drive "
            + address
            + " already has "
            + requireNonNullElse(status().volser(), "a volume")
            + "; unload it first, or use another drive");
  }

  /** The volume has arrived, and stays in the drive though it did not load. */
  synchronized void failLoading(MountRequest.Specific request, String problem) {
    ejected = new Ejected(request, problem);
    endReservation();
  }

  synchronized void endReservation() {
    loading = null;
    notifyAll();
  }

  /** Puts the mount in, and runs {@code then} before anyone else can reach it. */
  synchronized <T> T load(Mount loaded, Function<Drive, T> then) {
    mount = loaded;
    ejected = null;
    loads++;
    endReservation();
    return then.apply(this);
  }

  synchronized OpenTape open(String host) {
    if (mount == null) {
      throw new CapstanException(
          Reason.NOT_READY,
          "drive "
              + address
              + (loading == null ? " has no volume; mount one first" : " is still loading"));
    }
    if (open != null) {
      throw inUse(open);
    }
    OpenTape opened = new OpenTape(this, mount, host);
    open = opened;
    return opened;
  }

  private CapstanException inUse(OpenTape by) {
    return new CapstanException(
        Reason.BUSY,
        "drive " + address + " is in use by " + by.host() + "; wait for it, or force an unload");
  }

  /** Starts a command of {@code tape}'s, to be ended with {@link #leave}; false if it is stale. */
  boolean enter(OpenTape tape) {
    motion.lock();
    if (open != tape) {
      motion.unlock();
      return false;
    }
    commands.incrementAndGet();
    return true;
  }

  /** Like {@link #enter}, but also false if it would have to wait. */
  boolean tryEnter(OpenTape tape) {
    if (!motion.tryLock()) {
      return false;
    }
    try {
      return enter(tape);
    } finally {
      motion.unlock();
    }
  }

  /** Shows a message until the command ends. Only between {@link #enter} and {@link #leave}. */
  void show(@Nullable String message) {
    doing = message;
  }

  boolean isOpenTo(OpenTape tape) {
    return open == tape;
  }

  void leave() {
    motion.unlock();
  }

  /** Only between {@link #enter} and {@link #leave}. */
  void release() {
    open = null;
  }

  /** Changes while a host moves the tape; a host that is paused does not count. */
  long activity() {
    return commands.get();
  }

  boolean isOpen() {
    return open != null;
  }

  Optional<Mount> mount() {
    return Optional.ofNullable(mount);
  }

  /** An empty drive stays as it is. */
  void unload(boolean force) {
    Mount leaving;
    synchronized (this) {
      if (loading != null && !force) {
        throw new CapstanException(
            Reason.BUSY, "drive " + address + " is still loading; wait for it, or force an unload");
      }
      while (loading != null) {
        loading.waiting().cancel("drive " + address + " was unloaded");
        new Waiting().on(this);
      }
      long start = System.nanoTime();
      while (open != null
          && !force
          && inLibrary
          && System.nanoTime() - start < LETTING_GO.toNanos()) {
        new Waiting().on(this);
      }
      if (open != null && !force) {
        throw inUse(open);
      }
      leaving = mount;
      ejected = null;
    }
    if (leaving != null) {
      leaving.waiting().cancel("drive " + address + " was unloaded");
      eject(leaving, false);
    }
  }

  /** When the host asks, a library's drive keeps the cartridge for the changer to fetch. */
  void eject(Mount leaving, boolean byHost) {
    motion.lock();
    try {
      if (mount == leaving) {
        doing = DriveDisplay.UNLOADING;
        try {
          leaving.close();
        } finally {
          doing = null;
          synchronized (this) {
            open = null;
            mount = null;
            ejected = byHost && inLibrary ? new Ejected(leaving.again(), null) : null;
          }
        }
      }
    } finally {
      motion.unlock();
    }
  }

  /**
   * Has what was written copied, once the tape has stood still for so long. Called every second.
   */
  void copyIfIdle(Instant now, Duration idle) {
    Mount mounted = mount;
    TapePosition at = mounted == null ? null : mounted.drive().position();
    if (!Objects.equals(at, lastSeen)) {
      lastSeen = at;
      stillSince = now;
    } else if (mounted != null && !now.isBefore(stillSince.plus(idle)) && motion.tryLock()) {
      try {
        stillSince = now;
        if (mount == mounted && mounted.prepareCheckpoint()) {
          checkpoint(mounted);
        } else if (mount == mounted) {
          mounted.rest();
        }
      } finally {
        motion.unlock();
      }
    }
  }

  /**
   * Makes what was written to this volume a generation, between two of its host's commands. False
   * if it is not here, or nothing was written.
   */
  boolean checkpoint(Volser volser, Duration timeout) {
    Mount mounted = mount;
    if (mounted == null || !mounted.volser().equals(volser)) {
      return false;
    }
    try {
      if (!motion.tryLock(timeout.toNanos(), TimeUnit.NANOSECONDS)) {
        throw new CapstanException(
            Reason.BUSY,
            volser
                + " is in the middle of a command on drive "
                + address
                + "; see tape:drive, and try again");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CapstanException(Reason.CANCELLED, "cancelled", e);
    }
    try {
      boolean written = mount == mounted && mounted.prepareCheckpoint();
      if (written) {
        checkpoint(mounted);
      }
      return written;
    } finally {
      motion.unlock();
    }
  }

  long syncedBytes(Predicate<Volser> on) {
    Mount mounted = mount;
    return mounted == null || !on.test(mounted.volser()) ? 0 : mounted.syncedBytes();
  }

  private void checkpoint(Mount mounted) {
    try {
      mounted.checkpoint();
    } catch (RuntimeException e) {
      eject(mounted, true);
      throw e;
    }
  }

  /** Runs {@code record}, which makes the change durable, only if the change is allowed. */
  synchronized void setOnline(boolean online, Runnable record) {
    if (!online && !isEmpty()) {
      throw whyNotFree();
    }
    record.run();
    offline = !online;
    ejected = online ? ejected : null;
  }

  synchronized DriveStatus status() {
    Mount mounted = mount;
    OpenTape user = open;
    if (mounted != null) {
      String paused = mounted.waiting().reason();
      return new DriveStatus(
          address,
          model,
          paused == null ? DriveStatus.State.READY : DriveStatus.State.PAUSED,
          mounted.volser(),
          mounted.drive().writeProtected(),
          mounted.drive().writeOnce(),
          mounted.drive().position(),
          user == null ? null : user.host(),
          paused,
          DriveDisplay.on(model, requireNonNullElse(doing, DriveDisplay.of(mounted, user != null))),
          loads);
    }
    if (ejected != null && loading == null) {
      return new DriveStatus(
          address,
          model,
          DriveStatus.State.EJECTED,
          ejected.request().volser(),
          false,
          false,
          null,
          null,
          ejected.problem(),
          DriveDisplay.on(model, DriveDisplay.keep(ejected.request().volser())),
          loads);
    }
    DriveStatus.State state =
        loading != null
            ? DriveStatus.State.LOADING
            : offline ? DriveStatus.State.OFFLINE : DriveStatus.State.EMPTY;
    return new DriveStatus(
        address,
        model,
        state,
        loading == null ? null : loading.volser(),
        false,
        false,
        null,
        null,
        loading == null ? null : loading.waiting().reason(),
        DriveDisplay.on(
            model,
            loading != null
                ? DriveDisplay.mount(loading.volser())
                : offline ? DriveDisplay.NOT_READY : DriveDisplay.EMPTY),
        loads);
  }
}
