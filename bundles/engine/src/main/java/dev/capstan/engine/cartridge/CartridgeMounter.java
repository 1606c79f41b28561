package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.DriveException;
import dev.capstan.engine.changer.DriveLease;
import dev.capstan.engine.changer.TapeState;
import java.io.IOException;
import java.util.Optional;
import java.util.UUID;

/** Makes sure of which cartridge is in a drive, and of where its tape stands. */
record CartridgeMounter(Ledger ledger) {
  /** Reads the first block. Empty if that is not one of Capstan's labels. */
  static Optional<CartridgeFormat.Label> readLabel(DriveLease lease) throws IOException {
    CartridgeDrive drive = lease.device();
    byte[] block = new byte[CartridgeDrive.BLOCK];
    rewind(lease);
    lease.state().file = -1;
    int length = drive.read(block);
    lease.state().file = length > 0 ? 0 : -1;
    return CartridgeFormat.labelIn(block, length);
  }

  static void rewind(DriveLease lease) throws IOException {
    lease.device().locate(0);
    lease.state().appendAt = -1;
    lease.state().file = 0;
  }

  /**
   * Mounts it and checks its label. Each copy's header names that copy, so a damaged cartridge is
   * read even if its label cannot be.
   */
  CartridgeDrive mount(DriveLease lease, Cartridge cartridge, boolean reading) throws IOException {
    CartridgeDrive drive = lease.device();
    if (lease.state().isChecked) {
      return drive;
    }
    try {
      CartridgeFormat.Label ours =
          new CartridgeFormat.Label(cartridge.barcode(), ledger.store().ledger());
      if (!readLabel(lease).equals(Optional.of(ours))) {
        throw new UnusableCartridge(
            Cartridge.Condition.DAMAGED,
            "the cartridge with the barcode "
                + cartridge.barcode()
                + " does not have the label that was written on it; find the right one, and mark it good");
      }
    } catch (DriveException e) {
      if (reading
          && cartridge.condition() == Cartridge.Condition.DAMAGED
          && e.kind() == DriveException.Kind.REPORTED) {
        return drive;
      }
      throw e;
    }
    lease.state().isChecked = true;
    if (cartridge.condition() == Cartridge.Condition.LOST) {
      ledger.change(
          lifeCycle -> lifeCycle.setCondition(cartridge.barcode(), Cartridge.Condition.GOOD, null));
    }
    return drive;
  }

  /** Goes to the start of a tape file. It rewinds only to go back. */
  static void goToFile(DriveLease lease, int file) throws IOException {
    TapeState tape = lease.state();
    if (tape.file < 0 || tape.file >= file) {
      rewind(lease);
    }
    int count = file - tape.file;
    tape.file = -1;
    tape.appendAt = -1;
    lease.device().skipFiles(count);
    tape.file = file;
  }

  /** Reads a copy's first block, found by its id or else by counting files. Returns its length. */
  static int readFirstBlock(DriveLease lease, StackedCopy copy, byte[] block) throws IOException {
    CartridgeDrive drive = lease.device();
    Optional<UUID> wanted = Optional.of(copy.id().attempt());
    boolean sought = lease.seeks() && copy.block() >= 0;
    if (sought) {
      lease.state().appendAt = -1;
      lease.state().file = -1;
      try {
        drive.locate(copy.block());
        int length = drive.read(block);
        if (CartridgeFormat.attemptIn(block, length).equals(wanted)) {
          lease.state().file = copy.file();
          lease.noteSeek(true);
          return length;
        }
      } catch (DriveException e) {
        if (e.kind() != DriveException.Kind.REPORTED) {
          throw e;
        }
      }
    }
    goToFile(lease, copy.file());
    int length = drive.read(block);
    if (!CartridgeFormat.attemptIn(block, length).equals(wanted)) {
      throw new UnusableCartridge(
          Cartridge.Condition.DAMAGED,
          "file "
              + copy.file()
              + " of cartridge "
              + copy.cartridge()
              + " is not the copy of "
              + copy.id().volser()
              + " that was written there");
    }
    if (sought) {
      lease.noteSeek(false);
    }
    return length;
  }
}
