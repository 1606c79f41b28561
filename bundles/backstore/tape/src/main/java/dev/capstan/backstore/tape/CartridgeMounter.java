package dev.capstan.backstore.tape;

import dev.capstan.backstore.tape.hardware.CartridgeDrive;
import dev.capstan.backstore.tape.hardware.Changer;
import dev.capstan.backstore.tape.hardware.DriveException;
import dev.capstan.backstore.tape.hardware.DrivePool;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.backstore.tape.ledger.CartridgeLedger;
import dev.capstan.backstore.tape.ledger.StackedCopy;
import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;
import java.util.UUID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Mounts a known cartridge, and makes sure of what it is and where the tape stands. */
record CartridgeMounter(DrivePool drivePool, CartridgeLedger ledger) {
  private static final Logger LOG = LoggerFactory.getLogger(CartridgeMounter.class);

  /** This cartridge will not do, whatever the drive. */
  static final class WrongCartridge extends IOException {
    WrongCartridge(String message) {
      super(message);
    }
  }

  boolean isInLibrary(String barcode) throws IOException {
    return drivePool.isMounted(barcode) || drivePool.changer().inventory().contains(barcode);
  }

  /**
   * Tries a second drive if the first fails. One that then does not load is lost, until it does.
   */
  DrivePool.PooledDrive mount(Cartridge cartridge, boolean reading) throws IOException {
    String barcode = cartridge.barcode();
    DrivePool.PooledDrive pooled;
    try {
      pooled = mountChecked(barcode, reading);
    } catch (DriveException | Changer.LoadException first) {
      LOG.warn("Trying again: {}", first.getMessage());
      try {
        pooled = mountChecked(barcode, reading);
      } catch (Changer.LoadException second) {
        flag(cartridge, Cartridge.Condition.LOST, second);
        throw second;
      }
    } catch (WrongCartridge e) {
      flag(cartridge, Cartridge.Condition.DAMAGED, e);
      throw e;
    }
    try {
      if (cartridge.condition() == Cartridge.Condition.LOST) {
        ledger.setCondition(barcode, Cartridge.Condition.GOOD, null);
      }
      return pooled;
    } catch (IOException e) {
      pooled.close();
      throw e;
    }
  }

  private DrivePool.PooledDrive mountChecked(String barcode, boolean reading) throws IOException {
    DrivePool.PooledDrive pooled = drivePool.mount(barcode, reading);
    try {
      if (!ledger.id().equals(pooled.labelledBy) && !hasOurLabel(pooled.drive(), barcode)) {
        throw new WrongCartridge(
            "the cartridge with the barcode "
                + barcode
                + " does not have the label that was written on it; find the right one, and mark it good");
      }
      pooled.labelledBy = ledger.id();
      return pooled;
    } catch (IOException | RuntimeException e) {
      try (pooled) {
        if (e instanceof DriveException) {
          pooled.distrust(String.valueOf(e.getMessage()));
        }
        pooled.reset();
        throw e;
      }
    }
  }

  boolean hasOurLabel(CartridgeDrive drive, String barcode) throws DriveException {
    byte[] block = new byte[CartridgeDrive.BLOCK];
    drive.locate(0);
    try {
      return Arrays.equals(
          Arrays.copyOf(block, drive.read(block)), CartridgeFormat.label(barcode, ledger.id()));
    } catch (DriveException e) {
      if (e.isAnswer()) {
        return false;
      }
      throw e;
    }
  }

  /** An interruption says nothing about a cartridge. */
  void flag(Cartridge cartridge, Cartridge.Condition condition, IOException why)
      throws IOException {
    if (!Thread.currentThread().isInterrupted()) {
      LOG.error("Cartridge {} is marked {}: {}", cartridge.barcode(), condition, why.getMessage());
      ledger.setCondition(cartridge.barcode(), condition, why.getMessage());
    }
  }

  /** Reads a copy's first block, found by its id or else by counting files. Returns its length. */
  static int readFirstBlock(DrivePool.PooledDrive pooled, StackedCopy entry, byte[] block)
      throws IOException {
    CartridgeDrive drive = pooled.drive();
    Optional<UUID> wanted = Optional.of(entry.id().attempt());
    pooled.appendAt = -1;
    try {
      drive.locate(entry.block());
      int length = drive.read(block);
      if (CartridgeFormat.attemptIn(block, length).equals(wanted)) {
        return length;
      }
    } catch (DriveException e) {
      if (!e.isAnswer()) {
        throw e;
      }
    }
    drive.locate(0);
    drive.skipFiles(entry.file());
    int length = drive.read(block);
    if (!CartridgeFormat.attemptIn(block, length).equals(wanted)) {
      throw new WrongCartridge(
          "file "
              + entry.file()
              + " of cartridge "
              + entry.cartridge()
              + " is not the copy of "
              + entry.id().volser()
              + " that was written there");
    }
    return length;
  }
}
