package dev.capstan.engine.changer;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridges;
import dev.capstan.api.spi.Changer;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.concurrent.locks.Lock;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A changer as one backstore uses it. A barcode may be given with or without its media type.
 * Thread-safe.
 */
public final class AttachedChanger implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(AttachedChanger.class);
  private static final Duration LONGEST_IDLE = Duration.ofMinutes(5);

  /** Hears what becomes of the backstore's cartridges, and of the changer. */
  public interface Listener {
    void used(String barcode, int mounts, long bytes);

    void isWorn(String barcode, String why);

    /** Whether recalls are queued for it that have yet to ask for a drive. */
    boolean isAwaited(String barcode);

    /** {@code problem} is null if it answered. */
    void asked(@Nullable String problem);
  }

  final Changer changer;
  final DriveScheduler scheduler;
  final Listener listener;
  private final Changer.Description description;
  private final List<LibraryDrive> own;
  private volatile NavigableSet<String> lastSeen = new TreeSet<>();
  private volatile boolean closed;

  AttachedChanger(
      Changer changer,
      Changer.Description description,
      DriveScheduler scheduler,
      List<LibraryDrive> own,
      Listener listener) {
    this.changer = changer;
    this.description = description;
    this.scheduler = scheduler;
    this.own = own;
    this.listener = listener;
  }

  public Changer.Description description() {
    return description;
  }

  boolean isClosed() {
    return closed;
  }

  int numberOf(LibraryDrive drive) {
    return own.indexOf(drive);
  }

  /** What a changer has, in order. */
  public record Stock(NavigableSet<String> cartridges, NavigableSet<String> inMailSlots) {
    public boolean has(String barcode) {
      return Barcodes.find(barcode, cartridges).isPresent();
    }
  }

  public Stock inventory() throws IOException {
    Changer.Contents contents;
    try {
      contents = changer.inventory();
    } catch (IOException e) {
      if (!Thread.currentThread().isInterrupted()) {
        listener.asked(String.valueOf(e.getMessage()));
      }
      throw e;
    }
    listener.asked(null);
    Stock stock =
        new Stock(new TreeSet<>(contents.cartridges()), new TreeSet<>(contents.inMailSlots()));
    lastSeen = stock.cartridges();
    return stock;
  }

  /** Asks the changer, unless the cartridge is mounted. */
  public boolean has(String barcode) throws IOException {
    return isMounted(barcode) || inventory().has(barcode);
  }

  public boolean isMounted(String barcode) {
    return own.stream()
        .flatMap(drive -> Stream.ofNullable(drive.loaded.get()))
        .anyMatch(loaded -> Barcodes.areSame(loaded.barcode, barcode) && loaded.state.isChecked);
  }

  private String asReported(String barcode) throws IOException {
    Optional<String> known = Barcodes.find(barcode, lastSeen);
    return known.isPresent()
        ? known.get()
        : Barcodes.find(barcode, inventory().cartridges())
            .orElseThrow(
                () ->
                    new IOException(
                        "cartridge " + barcode + " is not in " + description.location()));
  }

  /** The names of the drives that work gets now. */
  public List<String> usableDrives() {
    return DriveScheduler.usable(own).stream().map(drive -> drive.name).toList();
  }

  public DriveHealth health(String drive) {
    return named(drive).health;
  }

  /** Also forgets that it could not seek. */
  public void setOnline(String drive, boolean online) {
    named(drive).missedSeeks.set(0);
    health(drive).setOnline(online);
  }

  private LibraryDrive named(String drive) {
    return own.stream()
        .filter(each -> each.name.equals(drive))
        .findFirst()
        .orElseThrow(
            () ->
                new CapstanException(
                    CapstanException.Reason.NOT_FOUND,
                    "there is no drive '"
                        + drive
                        + "'; the drives are "
                        + String.join(", ", description.drives())));
  }

  /**
   * Waits for a drive for each cartridge, and loads none yet. The caller must have no drive. Empty
   * if too few drives will do.
   */
  public List<DriveLease> acquire(DriveRequest request) throws IOException {
    List<String> reported = new ArrayList<>();
    for (String barcode : request.barcodes()) {
      reported.add(asReported(barcode));
    }
    List<LibraryDrive> drives =
        scheduler.acquire(
            new DriveRequest(
                reported, request.priority(), request.file(), request.avoid(), request.only()),
            own);
    return IntStream.range(0, drives.size())
        .mapToObj(i -> new DriveLease(this, drives.get(i), reported.get(i)))
        .toList();
  }

  /** Likewise for one cartridge. It fails if no drive will do. */
  public DriveLease acquireOne(DriveRequest request) throws IOException {
    List<DriveLease> leases = acquire(request);
    if (leases.isEmpty()) {
      throw new IOException(
          description.location()
              + " has no drive in service; tape:cartridge-drive says why, and tape:cartridge-drive-online puts one back");
    }
    return leases.get(0);
  }

  /** Held by a recycle, which takes it before any drive. */
  public Lock recycling() {
    return scheduler.recycling;
  }

  /** Waits until nobody uses the cartridge, and moves it to a mail slot. */
  public void eject(String barcode) throws IOException {
    String reported = asReported(barcode);
    String drive =
        own.stream()
            .filter(each -> each.holds(reported))
            .findFirst()
            .orElse(DriveScheduler.usable(own).stream().findFirst().orElse(own.get(0)))
            .name;
    try (DriveLease lease =
        acquireOne(DriveRequest.of(reported, DriveRequest.Priority.RECALL, 0).on(drive))) {
      lease.takeFromDrives();
      changer.eject(reported);
    }
  }

  public void enter(String barcode) throws IOException {
    changer.enter(barcode);
  }

  public void create(String barcode) throws IOException {
    changer.create(barcode);
  }

  /** Puts away its cartridges that have had no work for a while, or are in an offline drive. */
  public void unloadIdle() {
    for (LibraryDrive drive : own) {
      LibraryDrive.Loaded loaded = drive.loaded.get();
      boolean offline = drive.health.state() == Cartridges.Drive.State.OFFLINE;
      if (loaded != null
          && loaded.owner.equals(this)
          && scheduler.acquireIdle(drive, offline ? Duration.ZERO : LONGEST_IDLE)) {
        try (DriveLease lease = new DriveLease(this, drive, loaded.barcode)) {
          lease.unload();
        } catch (IOException e) {
          LOG.warn("An idle cartridge stays in drive {}: {}", drive.name, e.getMessage());
        }
      }
    }
  }

  /** Closes its devices. One that is leased is closed by its user, whom the engine interrupts. */
  @Override
  public void close() {
    closed = true;
    own.forEach(drive -> drive.users.decrementAndGet());
    for (LibraryDrive drive : own) {
      if (scheduler.acquireIdle(drive, Duration.ZERO)) {
        drive.forgetIf(loaded -> loaded.owner.equals(this));
        scheduler.release(drive);
      }
    }
  }
}
