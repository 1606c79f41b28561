package dev.capstan.engine.cartridge;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Progress;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.HostFormatDrive;
import dev.capstan.engine.changer.AttachedChanger;
import dev.capstan.engine.changer.DriveLease;
import dev.capstan.engine.changer.DriveRequest;
import java.io.IOException;
import java.util.List;

/**
 * Moves volumes block for block, to and from cartridges in the library that are not a backstore's.
 */
record HostTapes(Ledger ledger, AttachedChanger changer, Volumes volumes) {
  @FunctionalInterface
  private interface Transfer<T> {
    T with(HostFormatDrive drive) throws IOException;
  }

  Volumes.Imported importFrom(
      String barcode, Volumes.ImportOptions options, int largestBlock, Progress progress)
      throws IOException {
    return onDrive(barcode, drive -> drive.importTo(volumes, options, largestBlock, progress));
  }

  /** The recall comes first, as it may need a drive itself. */
  void exportTo(String barcode, Cartridges.Export export, Progress progress) throws IOException {
    if (!volumes.recall(export.volser(), List.of(), progress).cached()) {
      throw new CapstanException(
          CapstanException.Reason.NO_SPACE,
          export.volser()
              + " does not fit in the cache; raise cache.size, or use tape:cartridge-export with a drive of its own");
    }
    onDrive(
        barcode,
        drive -> {
          drive.export(volumes, export, progress);
          return true;
        });
  }

  private <T> T onDrive(String typed, Transfer<T> transfer) throws IOException {
    String barcode = CartridgeLabeller.checked(typed);
    if (ledger.<Boolean>read(table -> table.hasLabelled(barcode))) {
      throw Ledger.belongsTo(ledger.backstore(), barcode);
    }
    ledger.checkNotAnothers(barcode);
    try (DriveLease lease =
        changer.acquireOne(DriveRequest.of(barcode, DriveRequest.Priority.COPY, 0))) {
      try {
        if (lease.device() instanceof HostFormatDrive drive) {
          return transfer.with(drive);
        }
        throw new CapstanException(
            CapstanException.Reason.CONFLICT,
            changer.description().location()
                + " cannot read or write a host's format; name a backstore that has real drives");
      } finally {
        lease.reset();
      }
    }
  }
}
