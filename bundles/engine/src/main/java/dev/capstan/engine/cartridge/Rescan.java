package dev.capstan.engine.cartridge;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Progress;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.DriveException;
import dev.capstan.api.spi.Vaulting;
import dev.capstan.engine.changer.AttachedChanger;
import dev.capstan.engine.changer.Barcodes;
import dev.capstan.engine.changer.Diagnosis;
import dev.capstan.engine.changer.DriveLease;
import dev.capstan.engine.changer.DriveRequest;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** Reads the cartridges in the library into the catalog. It writes to none of them. */
final class Rescan {
  private final Ledger ledger;
  private final CartridgeCare care;
  private final CopyStacker stacker;
  private final Progress progress;
  private final byte[] block = new byte[CartridgeDrive.BLOCK];
  private final List<Vaulting.Gap> gaps = new ArrayList<>();

  /** Empty ones say nothing about whose they are, so they wait until the others have been read. */
  private final List<CartridgeFormat.Label> unwritten = new ArrayList<>();

  /** Copies that the catalog needs, at places from which it thinks they have been moved. */
  private final List<StackedCopy> leftBehind = new ArrayList<>();

  private long bytes;

  Rescan(Ledger ledger, CartridgeCare care, CopyStacker stacker, Progress progress) {
    this.ledger = ledger;
    this.care = care;
    this.stacker = stacker;
    this.progress = progress;
  }

  /** Returns the cartridges that could not be read whole. */
  List<Vaulting.Gap> run(AttachedChanger.Stock stock) throws IOException {
    for (String barcode : stock.cartridges()) {
      if (ledger.otherOwnerOf(barcode).isEmpty()) {
        String stack = ledger.read(table -> table.find(barcode)).map(Cartridge::stack).orElse("");
        stacker.alone(stack, () -> new OfCartridge(barcode).run());
      }
    }
    unwritten.forEach(this::accept);
    leftBehind.forEach(copy -> ledger.change(lifeCycle -> lifeCycle.revive(copy)));
    return gaps;
  }

  private boolean accept(CartridgeFormat.Label label) {
    boolean ours = ledger.writeStore(store -> store.adopt(label.ledger()));
    if (ours) {
      ledger.change(lifeCycle -> lifeCycle.addLabelled(label.barcode()));
    }
    return ours;
  }

  /** The scan of one cartridge, which goes on in another drive where one fails. */
  private final class OfCartridge {
    private final String reported;
    private final List<String> unread = new ArrayList<>();
    private CartridgeFormat.@Nullable Label label;
    private CartridgeFormat.@Nullable CopyHeader header;
    private int file;
    private long at = CartridgeFormat.FIRST_BLOCK;

    OfCartridge(String reported) {
      this.reported = reported;
    }

    boolean run() throws IOException {
      DriveRequest request = DriveRequest.of(reported, DriveRequest.Priority.RECALL, 0);
      Diagnosis diagnosis = care.diagnose(request);
      int lastFailed = -2;
      while (true) {
        try (DriveLease lease = diagnosis.acquire()) {
          try {
            do {
              progress.report("reading cartridge " + reported, ++bytes, 0);
              boolean more = file == 0 ? readLabel(lease) : readFile(lease);
              diagnosis.succeeded(lease);
              file = more ? file + 1 : -1;
            } while (file > 0);
            lease.reset();
            break;
          } catch (DriveException e) {
            Diagnosis.Verdict verdict = diagnosis.failed(lease, e, false);
            if (verdict == Diagnosis.Verdict.TRY_AGAIN) {
              continue;
            }
          }
        }
        if (!skipFailed(diagnosis, lastFailed == file - 1)) {
          break;
        }
        lastFailed = file++;
        diagnosis = care.diagnose(request);
      }
      reportUnread();
      return true;
    }

    /** Notes the file that cannot be read. Returns whether those after it are worth trying. */
    private boolean skipFailed(Diagnosis diagnosis, boolean twiceInARow) {
      CartridgeFormat.CopyHeader known = header;
      boolean goOn = file > 0 && (known != null || !twiceInARow);
      unread.add(
          (file == 0 ? "its label" : "its file " + file)
              + (known == null ? "" : ", a copy of " + known.id().volser() + ",")
              + (goOn || file == 0 ? "" : " and what follows")
              + " cannot be read ("
              + diagnosis.faults()
              + ")");
      at = known == null ? -1 : CartridgeFormat.end(placed(known, 0));
      header = null;
      return goOn;
    }

    /** One that is known to be damaged or lost has nothing more to give. */
    private void reportUnread() {
      if (unread.isEmpty()) {
        return;
      }
      ledger.change(lifeCycle -> lifeCycle.addForeign(reported, unread.get(0)));
      Cartridge.Condition condition = ledger.get(reported).condition();
      if (condition != Cartridge.Condition.DAMAGED && condition != Cartridge.Condition.LOST) {
        gaps.add(
            new Vaulting.Gap(
                reported,
                unread.get(0)
                    + (unread.size() > 1 ? ", nor can " + (unread.size() - 1) + " more" : "")
                    + "; mend the drives and rebuild again, or go on without it after 'tape:cartridge-mark "
                    + ledger.backstore()
                    + " damaged "
                    + reported
                    + "'"));
      }
    }

    /** The driver fails alike at a blank tape and at one that cannot be read. */
    private boolean readLabel(DriveLease lease) throws IOException {
      Optional<CartridgeFormat.Label> found;
      try {
        found = CartridgeMounter.readLabel(lease);
      } catch (DriveException e) {
        if (e.kind() == DriveException.Kind.REPORTED && lease.device().isBlank()) {
          return false;
        }
        throw e;
      }
      label = found.orElse(null);
      if (found.isPresent() && !Barcodes.areSame(found.get().barcode(), reported)) {
        gaps.add(
            new Vaulting.Gap(
                reported,
                "its label says that it is "
                    + found.get().barcode()
                    + "; give it that barcode, or have the library report the first six or eight characters"));
        return false;
      }
      return found.isPresent();
    }

    private StackedCopy placed(CartridgeFormat.CopyHeader of, int crc) {
      return new StackedCopy(
          of.id(), of.group(), requireNonNull(label).barcode(), file, at, of.size(), crc);
    }

    /** Passes one tape file, and records it if it is new and whole. False at the end. */
    private boolean readFile(DriveLease lease) throws IOException {
      CartridgeFormat.Label own = requireNonNull(label);
      CartridgeDrive drive = lease.device();
      if (lease.state().file != file) {
        CartridgeMounter.goToFile(lease, file);
      }
      int length = drive.read(block);
      CartridgeFormat.CopyHeader found = CartridgeFormat.headingIn(block, length).orElse(null);
      if (file == 1 && found == null) {
        unwritten.add(own);
      }
      if (found == null || (file == 1 && !accept(own))) {
        return false;
      }
      header = found;
      boolean whole = true;
      if (isKnown(own.barcode(), found.id())) {
        CartridgeMounter.goToFile(lease, file + 1);
      } else {
        whole = adopt(lease, found, length);
      }
      at = CartridgeFormat.end(placed(found, 0));
      header = null;
      return whole;
    }

    private boolean isKnown(String barcode, CopyId id) {
      Optional<FileRow> known =
          ledger.read(table -> table.filesAt(barcode, file)).stream()
              .filter(row -> row.state() != FileRow.State.BEGUN && row.copy().id().equals(id))
              .findFirst();
      known
          .filter(row -> row.state() == FileRow.State.DEAD && isNeeded(id))
          .ifPresent(row -> leftBehind.add(row.copy()));
      return known.isPresent();
    }

    private boolean isNeeded(CopyId id) {
      return ledger.catalog().read(tables -> tables.copies().of(id.generation())).stream()
          .flatMap(copy -> Stream.ofNullable(copy.stored()))
          .anyMatch(stored -> stored.id().equals(id));
    }

    private boolean adopt(DriveLease lease, CartridgeFormat.CopyHeader found, int firstLength)
        throws IOException {
      CRC32C crc = new CRC32C();
      long size = 0;
      int from = CartridgeFormat.HEADER;
      for (int length = firstLength; length > 0; length = lease.device().read(block)) {
        crc.update(block, from, length - from);
        size += length - from;
        from = 0;
        lease.count(length);
        progress.report("reading cartridge " + reported, bytes += length, 0);
      }
      lease.state().file = file + 1;
      if (size != found.size()) {
        return false;
      }
      ledger.writeStore(store -> store.setMark(found.owner().text()));
      ledger.change(lifeCycle -> lifeCycle.adopt(placed(found, (int) crc.getValue())));
      return true;
    }
  }
}
