package dev.capstan.backstore.tape.hardware;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Shares out a changer's drives, among all the backstores that use it. A cartridge stays mounted
 * until its drive is needed or has been idle for a while. Readers go first. Thread-safe.
 */
public final class DrivePool implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(DrivePool.class);
  private static final Duration RETAIN = Duration.ofMinutes(5);
  private static final Map<String, DrivePool> SHARED = new HashMap<>();

  /** A drive, and while it is leased, the sole use of it. */
  public final class PooledDrive implements AutoCloseable {
    private final int number;
    private @Nullable String barcode;
    private @Nullable CartridgeDrive drive;
    private boolean leased;
    private @Nullable Thread user;
    private long idleSince = System.nanoTime();
    private long restsUntil = System.nanoTime();
    private String trouble = "";

    /** The block at which the last write ended, if the tape has not moved since; otherwise -1. */
    public long appendAt = -1;

    /** Whose label was found on the cartridge since it was mounted. */
    public @Nullable UUID labelledBy;

    private PooledDrive(int number) {
      this.number = number;
    }

    public CartridgeDrive drive() {
      return requireNonNull(drive);
    }

    /** Closes the device, so that the next use starts from the label. */
    public void reset() {
      if (drive != null) {
        drive.close();
      }
      drive = null;
      appendAt = -1;
      labelledBy = null;
    }

    /** Has other drives used in preference, for a time. */
    public void distrust(String why) {
      reset();
      synchronized (DrivePool.this) {
        trouble = why;
        restsUntil = System.nanoTime() + RETAIN.toNanos();
      }
    }

    private boolean rests() {
      return System.nanoTime() - restsUntil < 0;
    }

    @Override
    public void close() {
      if (drive != null && !drive.noticesSwaps()) {
        reset();
      }
      synchronized (DrivePool.this) {
        leased = false;
        idleSince = System.nanoTime();
        DrivePool.this.notifyAll();
      }
    }
  }

  private final Changer changer;
  private final List<PooledDrive> drivePool;
  private final ScheduledExecutorService tidier =
      Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "capstan-tape-idle"));
  private int users;
  private int waitingReaders;

  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  private DrivePool(Changer changer) {
    this.changer = changer;
    drivePool = IntStream.range(0, changer.drives()).mapToObj(PooledDrive::new).toList();
    tidier.scheduleWithFixedDelay(this::unloadIdle, 1, 1, TimeUnit.MINUTES);
  }

  /** Each call is ended by one {@link #close}. The first backstore's drive settings apply. */
  public static DrivePool of(Changer changer) {
    synchronized (SHARED) {
      DrivePool drivePool =
          SHARED.computeIfAbsent(changer.location(), key -> new DrivePool(changer));
      drivePool.users++;
      return drivePool;
    }
  }

  public Changer changer() {
    return changer;
  }

  public synchronized boolean isMounted(String barcode) {
    return drivePool.stream()
        .anyMatch(pooled -> barcode.equals(pooled.barcode) && pooled.labelledBy != null);
  }

  /** Waits for a drive, and mounts the cartridge on it. */
  public PooledDrive mount(String barcode, boolean reading) throws IOException {
    PooledDrive pooled = lease(barcode, reading);
    try {
      if (pooled.drive == null) {
        pooled.drive = changer.load(barcode, pooled.number);
      }
      return pooled;
    } catch (IOException | RuntimeException e) {
      if (!Thread.currentThread().isInterrupted()
          && (e instanceof DriveException || e instanceof Changer.LoadException)) {
        pooled.distrust(String.valueOf(e.getMessage()));
      }
      pooled.close();
      throw e;
    }
  }

  /** Waits until nobody uses the cartridge, and moves it to a mail slot. */
  public void eject(String barcode) throws IOException {
    try (PooledDrive pooled = lease(barcode, true)) {
      pooled.reset();
      changer.eject(barcode);
    }
  }

  private PooledDrive lease(String barcode, boolean reading) throws InterruptedIOException {
    PooledDrive pooled;
    boolean same;
    synchronized (this) {
      waitingReaders += reading ? 1 : 0;
      try {
        for (pooled = choose(barcode, reading); pooled == null; pooled = choose(barcode, reading)) {
          wait(1000);
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new InterruptedIOException("the wait for a drive was interrupted");
      } finally {
        waitingReaders -= reading ? 1 : 0;
        notifyAll();
      }
      same = barcode.equals(pooled.barcode);
      drivePool.stream()
          .filter(other -> barcode.equals(other.barcode))
          .forEach(other -> other.barcode = null);
      pooled.barcode = barcode;
      pooled.leased = true;
      pooled.user = Thread.currentThread();
    }
    if (!same) {
      pooled.reset();
    }
    return pooled;
  }

  /** A drive that has failed is used only while every other has too. Null means to wait. */
  private @Nullable PooledDrive choose(String barcode, boolean reading) {
    // A recycle has a drive already when it asks for its second, and must not wait for itself.
    boolean allRest =
        drivePool.stream()
            .allMatch(
                pooled ->
                    pooled.rests() || (pooled.leased && pooled.user == Thread.currentThread()));
    Optional<PooledDrive> loaded =
        drivePool.stream().filter(pooled -> barcode.equals(pooled.barcode)).findFirst();
    if ((!reading && waitingReaders > 0) || loaded.filter(pooled -> pooled.leased).isPresent()) {
      return null;
    }
    if (loaded.filter(pooled -> !pooled.rests()).isPresent()) {
      return loaded.get();
    }
    return drivePool.stream()
        .filter(pooled -> !pooled.leased && (allRest || !pooled.rests()))
        .min(
            Comparator.comparingLong(
                pooled ->
                    pooled.idleSince
                        - System.nanoTime()
                        - (pooled.barcode == null ? Long.MAX_VALUE / 2 : 0)))
        .orElse(null);
  }

  /** How many drives have not failed lately. */
  public synchronized long working() {
    return drivePool.stream().filter(pooled -> !pooled.rests()).count();
  }

  /** What went wrong with those that have. */
  public synchronized List<String> troubles() {
    return drivePool.stream().filter(PooledDrive::rests).map(pooled -> pooled.trouble).toList();
  }

  private void unloadIdle() {
    for (PooledDrive pooled : drivePool) {
      synchronized (this) {
        if (pooled.leased
            || pooled.barcode == null
            || System.nanoTime() - pooled.idleSince < RETAIN.toNanos()) {
          continue;
        }
        pooled.leased = true;
      }
      try (pooled) {
        pooled.reset();
        changer.unload(pooled.number);
        synchronized (this) {
          pooled.barcode = null;
        }
      } catch (IOException | RuntimeException e) {
        LOG.warn("An idle cartridge stays in its drive: {}", e.getMessage());
      }
    }
  }

  @Override
  public void close() {
    synchronized (SHARED) {
      if (--users > 0) {
        return;
      }
      SHARED.remove(changer.location());
    }
    tidier.shutdownNow();
    // One that is leased is reset by its user, whom the engine has interrupted.
    drivePool.stream().filter(pooled -> !pooled.leased).forEach(PooledDrive::reset);
  }
}
