package dev.capstan.engine.drive;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.Event;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.node.NodeLease;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.BackgroundThreads;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The drives that the policy defines. One that it no longer does stays until it is unloaded. */
public final class DriveService implements Drives {
  private static final Logger LOG = LoggerFactory.getLogger(DriveService.class);

  /** A host that has sent no command for this long is not moving data. */
  private static final Duration QUIET = Duration.ofSeconds(2);

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final EventBuffer events;

  private final Mounts mounts;
  private final SortedMap<DriveAddress, Drive> drives = new TreeMap<>();
  private final Object protecting = new Object();
  private @Nullable Policy applied;
  private boolean stopping;

  private final NodeLease nodeLease;

  public DriveService(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      EventBuffer events,
      Mounts mounts,
      NodeLease nodeLease) {
    this.nodeLease = nodeLease;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.events = events;
    this.mounts = mounts;
  }

  private synchronized List<Drive> drives() {
    Policy policy = follow();
    return drives.values().stream()
        .filter(drive -> policy.drives().containsKey(drive.address()) || !drive.isEmpty())
        .toList();
  }

  private synchronized Drive drive(DriveAddress address) {
    Policy policy = follow();
    Drive drive = drives.get(address);
    if (drive == null || (drive.isEmpty() && !policy.drives().containsKey(address))) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "there is no drive " + address + "; tape:drive lists them, and site.yaml defines them");
    }
    return drive;
  }

  @SuppressWarnings("ReferenceEquality") // A new policy is a new object.
  private Policy follow() {
    Policy policy = currentPolicy.get();
    if (policy != applied) {
      List<DriveAddress> offline = catalog.read(tables -> tables.site().offlineDrives());
      policy
          .drives()
          .forEach(
              (address, model) ->
                  drives
                      .computeIfAbsent(address, key -> new Drive(key, model, offline.contains(key)))
                      .define(model, policy.libraryOf(address).isPresent()));
      applied = policy;
    }
    return policy;
  }

  @Override
  public List<DriveStatus> list() {
    return drives().stream().map(Drive::status).toList();
  }

  @Override
  public DriveStatus get(DriveAddress address) {
    return drive(address).status();
  }

  @Override
  public DriveStatus mount(DriveAddress address, MountRequest request, Progress progress) {
    Waiting waiting = new Waiting();
    return load(reserve(address, request, waiting), request, waiting, progress, Drive::status);
  }

  /**
   * Mounts as a changer does: a recall goes on after the call, and its failure shows in the drive.
   */
  public void startMount(DriveAddress address, MountRequest.Specific request) {
    Waiting waiting = new Waiting();
    Drive drive = reserve(address, request, waiting);
    Mount mount = unlessItFails(drive, request, () -> mounts.open(request, address, waiting));
    Runnable load =
        () -> {
          try {
            mount.load(Progress.NONE);
            loaded(drive, mount, Drive::status);
          } catch (RuntimeException | Error e) {
            LOG.error("{} did not load on {}: {}", request.volser(), address, e.getMessage());
            noteFailure(drive, request, e);
            drive.failLoading(request, String.valueOf(e.getMessage()));
          }
        };
    if (mount.needsRecall()) {
      BackgroundThreads.named("load-" + address).newThread(load).start();
    } else {
      load.run();
    }
  }

  public void reload(DriveAddress address) {
    startMount(
        address,
        drive(address)
            .ejected()
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.NOT_READY, "drive " + address + " has no ejected volume to load")));
  }

  private Drive reserve(DriveAddress address, MountRequest request, Waiting waiting) {
    Drive drive = drive(address);
    return reserve(List.of(drive), request, waiting).orElseThrow(drive::whyNotFree);
  }

  @Override
  public Tape open(MountRequest request, String host) {
    Waiting waiting = new Waiting();
    // From the highest address down, to leave the first ones to operators.
    List<Drive> candidates = new ArrayList<>(drives());
    candidates.removeIf(Drive::isInLibrary);
    Collections.reverse(candidates);
    Drive drive =
        reserve(candidates, request, waiting)
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.BUSY, "no drive is free; unload one, or add drives in site.yaml"));
    return load(drive, request, waiting, Progress.NONE, loaded -> loaded.open(host));
  }

  private synchronized Optional<Drive> reserve(
      List<Drive> candidates, MountRequest request, Waiting waiting) {
    if (stopping) {
      throw new CapstanException(
          Reason.UNAVAILABLE, "the site is stopping, and takes no new mounts");
    }
    return candidates.stream().filter(drive -> drive.tryReserve(request, waiting)).findFirst();
  }

  private <T> T load(
      Drive drive,
      MountRequest request,
      Waiting waiting,
      Progress progress,
      Function<Drive, T> then) {
    Mount mount =
        unlessItFails(
            drive,
            request,
            () -> {
              Mount opened = mounts.open(request, drive.address(), waiting);
              opened.load(progress);
              return opened;
            });
    return loaded(drive, mount, then);
  }

  private void noteFailure(Drive drive, MountRequest request, Throwable cause) {
    events.record(
        new PendingEvent(
            Event.Kind.MOUNT_FAILED,
            request instanceof MountRequest.Specific specific ? specific.volser() : null,
            drive.address().toString(),
            0,
            0,
            cause.getMessage()));
  }

  private Mount unlessItFails(Drive reserved, MountRequest request, Supplier<Mount> opening) {
    try {
      return opening.get();
    } catch (RuntimeException | Error e) {
      noteFailure(reserved, request, e);
      reserved.endReservation();
      throw e;
    }
  }

  private <T> T loaded(Drive drive, Mount mount, Function<Drive, T> then) {
    nodeLease.countMount();
    LOG.info("Mounted {} on {}", mount.volser(), drive.address());
    mount.loadedOn(drive.address());
    return drive.load(mount, then);
  }

  @Override
  public Tape open(DriveAddress address, String host) {
    return drive(address).open(host);
  }

  @Override
  public DriveStatus unload(DriveAddress address, boolean force) {
    Drive drive = drive(address);
    drive.unload(force);
    return drive.status();
  }

  @Override
  public DriveStatus setOnline(DriveAddress address, boolean online) {
    Drive drive = drive(address);
    drive.setOnline(
        online, () -> catalog.change(tables -> tables.site().setOffline(address, !online)));
    return drive.status();
  }

  /** Gives the mounted volumes the write protection that any node has set in the catalog. */
  public void followProtection() {
    // One at a time, so that an older answer of the catalog never replaces a newer one.
    synchronized (protecting) {
      List<Mount> mounted = drives().stream().flatMap(drive -> drive.mount().stream()).toList();
      if (!mounted.isEmpty()) {
        List<VolserRange> ranges = catalog.read(tables -> tables.ranges().protectedRanges());
        for (Mount mount : mounted) {
          mount.setProtected(ranges.stream().anyMatch(range -> range.contains(mount.volser())));
        }
      }
    }
  }

  /** Lets what a host has written to a mounted volume be copied. False if there is no such data. */
  public boolean checkpoint(Volser volser) {
    return drives().stream()
        .anyMatch(drive -> drive.checkpoint(volser, currentPolicy.get().timeouts().busyVolume()));
  }

  /** What hosts have synced on these volumes, which they still write. */
  public long syncedBytes(Predicate<Volser> on) {
    return drives().stream().mapToLong(drive -> drive.syncedBytes(on)).sum();
  }

  /** A volume that is left mounted would otherwise have no copy for as long as it stays. */
  public void copyIdle() {
    drives()
        .forEach(
            drive -> drive.copyIfIdle(clock.instant(), currentPolicy.get().cache().idleCopy()));
  }

  /** Takes no new mounts, waits a bounded time for hosts that are moving data, and unloads all. */
  public void stop() {
    synchronized (this) {
      stopping = true;
    }
    awaitQuiet();
    for (Drive drive : drives()) {
      try {
        drive.unload(true);
      } catch (CapstanException e) {
        LOG.error("Drive {} was unloaded with a failure: {}", drive.address(), e.getMessage());
      }
    }
  }

  private void awaitQuiet() {
    long start = System.nanoTime();
    long lastChange = start;
    long activity = -1;
    while (drives().stream().anyMatch(Drive::isOpen)) {
      long now = System.nanoTime();
      long current = drives().stream().mapToLong(Drive::activity).sum();
      if (current != activity) {
        activity = current;
        lastChange = now;
      }
      if (now - lastChange > QUIET.toNanos()
          || now - start > currentPolicy.get().timeouts().stop().toNanos()) {
        return;
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(50));
    }
  }
}
