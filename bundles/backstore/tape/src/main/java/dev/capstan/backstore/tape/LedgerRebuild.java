package dev.capstan.backstore.tape;

import dev.capstan.backstore.tape.hardware.CartridgeDrive;
import dev.capstan.backstore.tape.hardware.DriveException;
import dev.capstan.backstore.tape.hardware.DrivePool;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.backstore.tape.ledger.CartridgeLedger;
import dev.capstan.backstore.tape.ledger.StackedCopy;
import java.io.IOException;
import java.util.Optional;
import java.util.TreeSet;
import java.util.UUID;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes the ledger anew from the cartridges in the library. It writes to none of them. */
record LedgerRebuild(CartridgeMounter mounter, CopyStacker stacker, Runnable beat) {
  private static final Logger LOG = LoggerFactory.getLogger(LedgerRebuild.class);

  void run() throws IOException {
    for (String barcode : new TreeSet<>(mounter.drivePool().changer().inventory())) {
      stacker.alone(
          mounter.ledger().cartridge(barcode).map(Cartridge::stack).orElse(""),
          () -> {
            try (DrivePool.PooledDrive pooled = mounter.drivePool().mount(barcode, true)) {
              try {
                scan(pooled.drive(), barcode);
              } finally {
                pooled.reset();
              }
            }
            return true;
          });
    }
  }

  private void scan(CartridgeDrive drive, String barcode) throws IOException {
    CartridgeLedger ledger = mounter.ledger();
    byte[] block = new byte[CartridgeDrive.BLOCK];
    Optional<UUID> labelled = label(drive, barcode, block);
    if (labelled.isEmpty() || !ledger.adopt(labelled.get())) {
      return;
    }
    ledger.add(barcode, Cartridge.State.EMPTY);
    drive.skipFiles(1);
    long at = CartridgeFormat.FIRST_BLOCK;
    for (int file = 1; ; file++) {
      beat.run();
      Optional<StackedCopy> entry = next(drive, barcode, file, at, block);
      if (entry.isEmpty()) {
        return;
      }
      at = CartridgeFormat.end(entry.get());
    }
  }

  private static Optional<UUID> label(CartridgeDrive drive, String barcode, byte[] block)
      throws DriveException {
    try {
      drive.locate(0);
      return CartridgeFormat.ledgerIn(block, drive.read(block), barcode);
    } catch (DriveException e) {
      if (e.isAnswer()) {
        return Optional.empty();
      }
      throw e;
    }
  }

  /**
   * Passes one tape file, and records it if it is new and whole. Empty at the end of what can be
   * read.
   */
  private Optional<StackedCopy> next(
      CartridgeDrive drive, String barcode, int file, long at, byte[] block) throws IOException {
    CartridgeLedger ledger = mounter.ledger();
    try {
      int length = drive.read(block);
      CartridgeFormat.CopyHeader heading = CartridgeFormat.headingIn(block, length).orElse(null);
      if (heading == null) {
        return Optional.empty();
      }
      if (ledger.isFinished(barcode, file, heading.id().attempt())) {
        drive.skipFiles(1);
        return Optional.of(
            new StackedCopy(heading.id(), heading.group(), barcode, file, at, heading.size(), 0));
      }
      CRC32C crc = new CRC32C();
      long size = 0;
      for (int from = CartridgeFormat.HEADER; length > 0; from = 0, length = drive.read(block)) {
        crc.update(block, from, length - from);
        size += length - from;
        beat.run();
      }
      if (size != heading.size()) {
        return Optional.empty();
      }
      StackedCopy entry =
          new StackedCopy(
              heading.id(), heading.group(), barcode, file, at, size, (int) crc.getValue());
      ledger.setMark(heading.owner().text());
      ledger.found(entry);
      return Optional.of(entry);
    } catch (DriveException e) {
      if (!e.isAnswer()) {
        throw e;
      }
      LOG.warn(
          "Cartridge {} cannot be read from its file {} on: {}", barcode, file, e.getMessage());
      return Optional.empty();
    }
  }
}
