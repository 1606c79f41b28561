package dev.capstan.engine.changer;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.Changer;
import dev.capstan.api.spi.DriveException;
import dev.capstan.engine.task.RecurringTasks;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The sole use of a drive, for one cartridge. One thread has it, and closes it. */
public final class DriveLease implements AutoCloseable {
  private static final int MAX_MISSED_SEEKS = 2;

  private final AttachedChanger owner;
  private final LibraryDrive drive;
  private final String barcode;
  private LibraryDrive.@Nullable Loaded loaded;
  private int mounts;
  private long bytes;
  private boolean closed;

  DriveLease(AttachedChanger owner, LibraryDrive drive, String barcode) {
    this.owner = owner;
    this.drive = drive;
    this.barcode = barcode;
  }

  public String driveName() {
    return drive.name;
  }

  public DriveHealth health() {
    return drive.health;
  }

  /** Mounts the cartridge, unless it is there. */
  public CartridgeDrive device() throws IOException {
    LibraryDrive.Loaded here = loaded;
    if (here == null) {
      here = drive.loaded.get();
      if (here == null || !here.barcode.equals(barcode) || !here.owner.equals(owner)) {
        here = swap();
      }
      loaded = here;
    }
    CartridgeDrive open = here.device;
    return open == null ? load(here) : open;
  }

  private LibraryDrive.Loaded swap() {
    putAway();
    takeFromDrives();
    LibraryDrive.Loaded next = new LibraryDrive.Loaded(owner, barcode);
    drive.loaded.set(next);
    mounts++;
    drive.health.mounted(barcode);
    return next;
  }

  private CartridgeDrive load(LibraryDrive.Loaded into) throws IOException {
    long start = System.nanoTime();
    try {
      CartridgeDrive open = owner.changer.load(barcode, owner.numberOf(drive));
      into.device = open;
      drive.loadNanos = isOfImages() ? 0 : System.nanoTime() - start;
      return open;
    } catch (IOException e) {
      if (!(e instanceof DriveException fault) || fault.kind() == DriveException.Kind.NOT_LOADED) {
        loaded = null;
        takeFromDrives();
      }
      throw e;
    }
  }

  private boolean isOfImages() {
    return owner.description().imageCapacity().isPresent();
  }

  /** Has each drive that the cartridge was left in let go of it. */
  void takeFromDrives() {
    for (LibraryDrive each : owner.scheduler.drives()) {
      each.forgetIf(other -> other.barcode.equals(barcode))
          .ifPresent(gone -> each.health.emptied());
    }
  }

  /** Hears the drive's last word on the cartridge that it has had, and cleans it if it asks. */
  private void putAway() {
    drive
        .forgetIf(any -> true)
        .ifPresent(
            former -> {
              Changer.Alerts alerts = alerts(former);
              if (alerts.raised().contains(Changer.Alert.NEEDS_CLEANING)) {
                clean().ifPresent(drive.health::advise);
              }
            });
  }

  void unload() throws IOException {
    putAway();
    owner.changer.unload(owner.numberOf(drive));
    drive.health.emptied();
  }

  /** Closes the device after a fault, and asks the drive about it. */
  public Changer.Alerts alerts() {
    LibraryDrive.Loaded here = loaded;
    reset();
    return here == null ? owner.changer.alerts(owner.numberOf(drive)) : alerts(here);
  }

  private Changer.Alerts alerts(LibraryDrive.Loaded about) {
    Changer.Alerts alerts = owner.changer.alerts(owner.numberOf(drive));
    if (alerts.raised().contains(Changer.Alert.CARTRIDGE_WORN)) {
      about.owner.listener.isWorn(about.barcode, "drive " + drive.name + " says: " + alerts.text());
    }
    return alerts;
  }

  /** Leaves the drive empty. Returns why it was not cleaned, if it was not. */
  public Optional<String> clean() {
    loaded = null;
    drive.forgetIf(any -> true);
    try {
      owner.changer.clean(owner.numberOf(drive));
      drive.health.cleaned();
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of("it asks to be cleaned, and " + e.getMessage());
    }
  }

  /** Valid after {@link #device}, until {@link #reset}. */
  public TapeState state() {
    return requireNonNull(loaded).state;
  }

  /** Whether it is worth asking the drive for a block by its id. */
  public boolean seeks() {
    return drive.missedSeeks.get() < MAX_MISSED_SEEKS;
  }

  /** It has found a block by its id, or missed one that counting files then found. */
  public void noteSeek(boolean found) {
    if (found) {
      drive.missedSeeks.set(0);
    } else if (drive.missedSeeks.incrementAndGet() == MAX_MISSED_SEEKS) {
      drive.health.advise(
          "it does not find blocks by their ids, so files are counted, which is slower; on Linux, run 'mt -f "
              + drive.name
              + " stsetoptions scsi2logical' as root, and then tape:cartridge-drive-online");
    }
  }

  /** Counts towards the cartridge's passes. */
  public void count(long moved) {
    bytes += moved;
  }

  /** Closes the device, so that the next use starts from the label. */
  public void reset() {
    if (loaded != null) {
      loaded.closeDevice();
    }
  }

  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    drive.isAwaited = false;
    try {
      if (owner.isClosed()) {
        drive.forgetIf(here -> here.owner.equals(owner));
      } else if (isOfImages()) {
        // Nothing tells an open image that another has been put in its place.
        reset();
      }
      if (mounts > 0 || bytes > 0) {
        RecurringTasks.attempt(
            () -> {
              owner.listener.used(barcode, mounts, bytes);
              drive.isAwaited = owner.listener.isAwaited(barcode);
            });
      }
    } finally {
      owner.scheduler.release(drive);
    }
  }
}
