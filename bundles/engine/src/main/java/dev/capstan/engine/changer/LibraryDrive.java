package dev.capstan.engine.changer;

import dev.capstan.api.spi.CartridgeDrive;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One of a changer's drives, and the cartridge that it has. */
final class LibraryDrive {
  final String name;
  final DriveHealth health;

  /** How many running backstores name it. */
  final AtomicInteger users = new AtomicInteger();

  // The scheduler's, under its lock.
  @Nullable String barcode;
  boolean leased;
  long idleSince = System.nanoTime();
  long keptUntil = System.nanoTime();
  DriveRequest.Priority keptFor = DriveRequest.Priority.BACKGROUND;
  long file;

  // Its lease's.
  final AtomicReference<@Nullable Loaded> loaded = new AtomicReference<>();
  long loadNanos;
  boolean isAwaited;
  final AtomicInteger missedSeeks = new AtomicInteger();

  LibraryDrive(String name, DriveHealth health) {
    this.name = name;
    this.health = health;
  }

  boolean holds(String cartridge) {
    Loaded now = loaded.get();
    return now != null && now.barcode.equals(cartridge);
  }

  /** Closes the device and forgets the cartridge, if it passes. Returns what that was. */
  Optional<Loaded> forgetIf(Predicate<Loaded> test) {
    Loaded now = loaded.get();
    if (now == null || !test.test(now) || !loaded.compareAndSet(now, null)) {
      return Optional.empty();
    }
    now.closeDevice();
    return Optional.of(now);
  }

  /** A cartridge that is in the drive, as the changer names it, and through whom it came there. */
  static final class Loaded {
    final AttachedChanger owner;
    final String barcode;
    volatile @Nullable CartridgeDrive device;
    volatile TapeState state = new TapeState();

    Loaded(AttachedChanger owner, String barcode) {
      this.owner = owner;
      this.barcode = barcode;
    }

    void closeDevice() {
      CartridgeDrive open = device;
      device = null;
      state = new TapeState();
      if (open != null) {
        open.close();
      }
    }
  }
}
