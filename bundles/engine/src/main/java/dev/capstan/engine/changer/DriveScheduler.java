package dev.capstan.engine.changer;

import dev.capstan.api.Cartridges;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

/**
 * Shares out one changer's drives, among all the backstores that use it. Work gets all its drives
 * at once and asks for none while it has one, so it cannot deadlock. Recalls go first. Then work
 * for a mounted cartridge goes before work that needs a mount, in the order of the tape.
 * Thread-safe.
 */
final class DriveScheduler {
  /** Work cannot pass other work that came this much earlier, unless it is a recall. */
  private static final long LONGEST_LEAD = TimeUnit.MINUTES.toNanos(30);

  /**
   * Work that comes one piece at a time would lose its drive between the pieces. So a drive is kept
   * for its cartridge for this long, or if no work is known to follow, for ten times as long as the
   * mount took if that is less.
   */
  private static final long LONGEST_KEEP = TimeUnit.SECONDS.toNanos(2);

  private static final long STEP_MILLIS = 100;

  private static final class Waiter {
    final DriveRequest request;
    final List<LibraryDrive> own;
    final long since = System.nanoTime();
    final CompletableFuture<List<LibraryDrive>> granted = new CompletableFuture<>();

    Waiter(DriveRequest request, List<LibraryDrive> own) {
      this.request = request;
      this.own = own;
    }

    boolean isRecall() {
      return request.priority() == DriveRequest.Priority.RECALL;
    }

    String first() {
      return request.barcodes().get(0);
    }
  }

  /** One recycle runs at a time, as two would take the drives from each other at every copy. */
  final Lock recycling = new ReentrantLock(true);

  private final Map<String, LibraryDrive> drives = new LinkedHashMap<>();
  private final List<Waiter> waiting = new ArrayList<>();
  private long dispatched = System.nanoTime();

  synchronized LibraryDrive drive(String name, Supplier<DriveHealth> health) {
    return drives.computeIfAbsent(name, key -> new LibraryDrive(name, health.get()));
  }

  /** Those that are up, or if none is, those that are fenced. */
  static List<LibraryDrive> usable(List<LibraryDrive> own) {
    List<LibraryDrive> up = inState(own, Cartridges.Drive.State.UP);
    return up.isEmpty() ? inState(own, Cartridges.Drive.State.FENCED) : up;
  }

  private static List<LibraryDrive> inState(List<LibraryDrive> own, Cartridges.Drive.State state) {
    return own.stream().filter(drive -> drive.health.state() == state).toList();
  }

  private static List<LibraryDrive> eligible(Waiter waiter) {
    DriveRequest request = waiter.request;
    return request.only() != null
        ? waiter.own.stream().filter(drive -> drive.name.equals(request.only())).toList()
        : usable(waiter.own).stream()
            .filter(drive -> !request.avoid().contains(drive.name))
            .toList();
  }

  /** Waits for a drive for each barcode, out of {@code own}. Empty if too few are in service. */
  List<LibraryDrive> acquire(DriveRequest request, List<LibraryDrive> own)
      throws InterruptedIOException {
    Waiter waiter = new Waiter(request, own);
    synchronized (this) {
      waiting.add(waiter);
      dispatch();
    }
    while (true) {
      try {
        return waiter.granted.get(STEP_MILLIS, TimeUnit.MILLISECONDS);
      } catch (TimeoutException | ExecutionException notYet) {
        dispatchIfStale();
      } catch (InterruptedException e) {
        withdraw(waiter);
        Thread.currentThread().interrupt();
        throw new InterruptedIOException("the wait for a drive was interrupted");
      }
    }
  }

  private synchronized void withdraw(Waiter waiter) {
    waiting.remove(waiter);
    waiter.granted.getNow(List.of()).forEach(this::release);
    dispatch();
  }

  /** A keep may have ended, or a drive have changed its state. */
  private synchronized void dispatchIfStale() {
    if (System.nanoTime() - dispatched > TimeUnit.MILLISECONDS.toNanos(STEP_MILLIS) / 2) {
      dispatch();
    }
  }

  /** Takes a drive that has had a cartridge and no work for that long. */
  synchronized boolean acquireIdle(LibraryDrive drive, Duration idle) {
    if (drive.leased
        || drive.barcode == null
        || System.nanoTime() - drive.idleSince < idle.toNanos()) {
      return false;
    }
    drive.leased = true;
    return true;
  }

  synchronized void release(LibraryDrive drive) {
    LibraryDrive.Loaded loaded = drive.loaded.get();
    drive.leased = false;
    drive.barcode = null;
    if (loaded != null && driveOf(loaded.barcode).isEmpty()) {
      drive.barcode = loaded.barcode;
    }
    drive.idleSince = System.nanoTime();
    long keep = drive.isAwaited ? LONGEST_KEEP : Math.min(10 * drive.loadNanos, LONGEST_KEEP);
    drive.keptUntil = drive.idleSince + (loaded == null ? 0 : keep);
    dispatch();
  }

  synchronized List<LibraryDrive> drives() {
    return List.copyOf(drives.values());
  }

  private Optional<LibraryDrive> driveOf(String barcode) {
    return drives.values().stream().filter(drive -> barcode.equals(drive.barcode)).findFirst();
  }

  private void dispatch() {
    dispatched = System.nanoTime();
    Set<LibraryDrive> reserved = new HashSet<>();
    for (Waiter waiter : inOrder()) {
      List<LibraryDrive> eligible = eligible(waiter);
      List<String> barcodes = waiter.request.barcodes();
      List<LibraryDrive> busy =
          barcodes.stream().flatMap(each -> driveOf(each).stream()).filter(d -> d.leased).toList();
      if (eligible.size() < barcodes.size()) {
        grant(waiter, List.of());
      } else if (busy.isEmpty()) {
        List<LibraryDrive> chosen = choose(waiter, eligible, reserved);
        if (chosen.isEmpty()) {
          // So that what comes later cannot keep taking the drives one by one.
          reserved.addAll(eligible);
        } else {
          grant(waiter, chosen);
        }
      }
    }
  }

  private List<Waiter> inOrder() {
    Map<Boolean, Long> oldest = new HashMap<>();
    Map<String, Long> firstAsked = new HashMap<>();
    Map<Waiter, Integer> need = new HashMap<>();
    for (Waiter each : waiting) {
      oldest.putIfAbsent(each.isRecall(), each.since);
      firstAsked.putIfAbsent(each.first(), each.since - dispatched);
      need.put(
          each,
          driveOf(each.first()).map(drive -> each.request.file() >= drive.file ? 0 : 1).orElse(2));
    }
    return waiting.stream()
        .sorted(
            Comparator.comparing((Waiter each) -> !each.isRecall())
                .thenComparing(
                    each -> each.since - oldest.getOrDefault(each.isRecall(), 0L) > LONGEST_LEAD)
                .thenComparing(each -> each.request.priority())
                // What lies ahead on a mounted tape, then what lies behind, then the other tapes.
                .thenComparing(each -> need.getOrDefault(each, 0))
                .thenComparing(each -> firstAsked.getOrDefault(each.first(), 0L))
                .thenComparing(each -> each.request.file()))
        .toList();
  }

  /** A cartridge stays in its drive. Any other gets an empty one, or else the one longest idle. */
  private List<LibraryDrive> choose(
      Waiter waiter, List<LibraryDrive> eligible, Set<LibraryDrive> reserved) {
    List<String> barcodes = waiter.request.barcodes();
    List<LibraryDrive> free =
        eligible.stream().filter(drive -> !drive.leased && !reserved.contains(drive)).toList();
    Iterator<LibraryDrive> others =
        free.stream()
            .filter(drive -> drive.barcode == null || !barcodes.contains(drive.barcode))
            .filter(
                drive ->
                    dispatched - drive.keptUntil >= 0
                        || waiter.request.priority().compareTo(drive.keptFor) < 0)
            .sorted(
                Comparator.comparing((LibraryDrive drive) -> drive.barcode != null)
                    .thenComparing(drive -> dispatched - drive.keptUntil < 0)
                    .thenComparingLong(drive -> drive.idleSince - dispatched))
            .iterator();
    List<LibraryDrive> chosen = new ArrayList<>();
    for (String barcode : barcodes) {
      Optional<LibraryDrive> has = driveOf(barcode).filter(eligible::contains);
      if (has.isPresent() ? !free.contains(has.get()) : !others.hasNext()) {
        return List.of();
      }
      chosen.add(has.orElseGet(others::next));
    }
    return chosen;
  }

  private void grant(Waiter waiter, List<LibraryDrive> chosen) {
    for (int i = 0; i < chosen.size(); i++) {
      String barcode = waiter.request.barcodes().get(i);
      driveOf(barcode).ifPresent(former -> former.barcode = null);
      LibraryDrive drive = chosen.get(i);
      drive.barcode = barcode;
      drive.leased = true;
      drive.keptFor = waiter.request.priority();
      drive.file = i == 0 ? waiter.request.file() : 0;
    }
    waiting.remove(waiter);
    waiter.granted.complete(chosen);
  }
}
