package dev.capstan.engine.cartridge;

import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.Changer;
import dev.capstan.api.spi.DriveException;
import dev.capstan.engine.changer.Barcodes;
import dev.capstan.engine.changer.Diagnosis;
import dev.capstan.engine.changer.DriveLease;
import dev.capstan.engine.changer.DriveRequest;
import java.io.IOException;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;

/** Labels blank cartridges. Any other is recorded as foreign, and is never written. */
record CartridgeLabeller(Ledger ledger, CartridgeCare care) {
  /** Returns the barcode by which the catalog knows it. */
  String label(String typed) throws IOException {
    String barcode = checked(typed);
    if (ledger.<Boolean>read(table -> table.hasLabelled(barcode))) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT, barcode + " is labelled already");
    }
    care.changer().create(barcode);
    Diagnosis diagnosis = care.diagnose(DriveRequest.of(barcode, DriveRequest.Priority.COPY, 0));
    AtomicBoolean wasBlank = new AtomicBoolean();
    while (true) {
      try (DriveLease lease = diagnosis.acquire()) {
        try {
          Optional<CartridgeFormat.Label> found = writeIfBlank(lease, barcode, wasBlank);
          diagnosis.succeeded(lease);
          lease.reset();
          return record(barcode, found);
        } catch (DriveException e) {
          Diagnosis.Verdict verdict = diagnosis.failed(lease, e, wasBlank.get());
          if (verdict == Diagnosis.Verdict.GIVE_UP) {
            throw CartridgeCare.undecided(barcode, diagnosis);
          } else if (verdict != Diagnosis.Verdict.TRY_AGAIN) {
            String note =
                (wasBlank.get() ? "it cannot be written: " : "it cannot be read: ")
                    + diagnosis.faults();
            ledger.change(lifeCycle -> lifeCycle.addForeign(barcode, note));
            return barcode;
          }
        }
      }
    }
  }

  static String checked(String typed) {
    String barcode = typed.toUpperCase(Locale.ROOT);
    if (!barcode.matches(Changer.BARCODE)) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "'" + typed + "' is not a barcode: use up to 32 letters, digits or _ -");
    }
    return barcode;
  }

  /** One that was blank in the drive that then failed is written in the next. */
  private Optional<CartridgeFormat.Label> writeIfBlank(
      DriveLease lease, String barcode, AtomicBoolean wasBlank) throws IOException {
    CartridgeDrive drive = lease.device();
    if (wasBlank.get() || drive.isBlank()) {
      if (drive.isWriteProtected()) {
        return Optional.empty();
      }
      wasBlank.set(true);
      byte[] label = CartridgeFormat.label(barcode, ledger.store().ledger());
      CartridgeMounter.rewind(lease);
      drive.write(label, label.length);
      drive.mark();
    }
    return CartridgeMounter.readLabel(lease);
  }

  private String record(String barcode, Optional<CartridgeFormat.Label> found) {
    Optional<String> ours =
        found
            .filter(label -> label.ledger().equals(ledger.store().ledger()))
            .map(CartridgeFormat.Label::barcode)
            .filter(labelled -> Barcodes.areSame(labelled, barcode));
    ledger.change(
        lifeCycle ->
            ours.ifPresentOrElse(
                lifeCycle::addLabelled, () -> lifeCycle.addForeign(barcode, null)));
    return ours.orElse(barcode);
  }
}
