package dev.capstan.engine.cartridge;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Vaulting;
import dev.capstan.engine.changer.AttachedChanger;
import dev.capstan.engine.changer.Barcodes;
import dev.capstan.engine.changer.DriveTable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;

/** Keeps the catalog's word on where each cartridge is: in the library, in a vault, or neither. */
final class CartridgeStock {
  private final Ledger ledger;
  private final AttachedChanger changer;
  private final CopyStacker stacker;
  private final SpareLedger spare;

  /** So that an inventory from before an ejection is not recorded after it. */
  private final Lock moving = new ReentrantLock();

  CartridgeStock(Ledger ledger, AttachedChanger changer, CopyStacker stacker, SpareLedger spare) {
    this.ledger = ledger;
    this.changer = changer;
    this.stacker = stacker;
    this.spare = spare;
  }

  /** A cartridge that is found in the library is no longer in a vault. */
  Cartridges.Inventory take() throws IOException {
    Cartridges.Inventory found = CopyStacker.locked(moving, this::compare);
    return new Cartridges.Inventory(
        found.present(),
        found.unlabelled().stream()
            .filter(barcode -> ledger.otherOwnerOf(barcode).isEmpty())
            .toList(),
        found.absent(),
        found.inMailSlots(),
        found.driveTroubles());
  }

  /** Likewise, unless a cartridge is on its way out. */
  void takeUnlessBusy() throws IOException {
    if (moving.tryLock()) {
      try {
        compare();
      } finally {
        moving.unlock();
      }
    }
  }

  private Cartridges.Inventory compare() throws IOException {
    List<CartridgeRow> known = ledger.read(CartridgeTable::rows);
    AttachedChanger.Stock stock = changer.inventory();
    Set<String> unlabelled = new TreeSet<>(stock.cartridges());
    List<String> absent = new ArrayList<>();
    for (CartridgeRow row : known) {
      Cartridge each = row.cartridge();
      Optional<String> found = Barcodes.find(each.barcode(), stock.cartridges());
      if (found.isPresent()) {
        unlabelled.remove(found.get());
        if (each.vault() != null || each.absent() || row.wantedFor() != null) {
          setPresent(each);
        }
      } else if (each.vault() == null && each.state() != Cartridge.State.FOREIGN) {
        absent.add(each.barcode());
        if (!each.absent()) {
          ledger.change(lifeCycle -> lifeCycle.setAbsent(each.barcode()));
        }
      }
    }
    return new Cartridges.Inventory(
        List.copyOf(stock.cartridges()),
        List.copyOf(unlabelled),
        absent,
        List.copyOf(stock.inMailSlots()),
        ledger.drives().stream()
            .map(DriveTable.Row::drive)
            .filter(drive -> drive.note() != null)
            .map(drive -> drive.name() + ": " + drive.note())
            .toList());
  }

  private void setPresent(Cartridge cartridge) throws IOException {
    ledger.change(lifeCycle -> lifeCycle.setPresent(cartridge.barcode()));
    if (cartridge.vault() != null) {
      spare.save(cartridge.barcode());
    }
  }

  /** Closes it, and moves it to a mail slot. */
  void eject(String barcode, String vault) throws IOException {
    Cartridge cartridge = ledger.get(barcode);
    if (cartridge.state() == Cartridge.State.FOREIGN) {
      ledger.checkNotAnothers(cartridge.barcode());
    }
    if (cartridge.vault() != null && !changer.has(cartridge.barcode())) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          cartridge.barcode() + " is in the vault " + cartridge.vault() + " already");
    }
    stacker.close(cartridge);
    spare.save();
    CopyStacker.locked(
        moving,
        () -> {
          changer.eject(cartridge.barcode());
          ledger.change(lifeCycle -> lifeCycle.sendTo(cartridge.barcode(), vault));
          return true;
        });
    spare.save(cartridge.barcode());
  }

  /** Takes in these, or with none named, all that is in the mail slots. Returns their barcodes. */
  List<String> enter(List<String> named) throws IOException {
    NavigableSet<String> mail = changer.inventory().inMailSlots();
    List<String> chosen =
        named.isEmpty()
            ? List.copyOf(mail)
            : named.stream()
                .map(
                    typed ->
                        Barcodes.find(typed.toUpperCase(Locale.ROOT), mail)
                            .orElseThrow(
                                () ->
                                    new CapstanException(
                                        CapstanException.Reason.NOT_FOUND,
                                        "the mail slots have only " + mail)))
                .distinct()
                .toList();
    for (String barcode : chosen) {
      changer.enter(barcode);
      Optional<Cartridge> known = ledger.read(table -> table.find(barcode));
      if (known.isPresent()) {
        setPresent(known.get());
      }
    }
    return chosen;
  }

  /** Notes that a recall waits for a cartridge, and says so. */
  BackstoreException ask(Cartridge cartridge, Volser volser) {
    ledger.change(lifeCycle -> lifeCycle.want(cartridge.barcode(), volser));
    return new BackstoreException(
        BackstoreException.Failure.RETRIEVING,
        "it needs cartridge "
            + cartridge.barcode()
            + ", which "
            + (cartridge.vault() == null
                ? "is not in the library; put it back, or mark it lost with tape:cartridge-mark"
                : "is in the vault "
                    + cartridge.vault()
                    + "; put it in a mail slot, and run tape:cartridge-enter"));
  }

  /** An ejection closes a cartridge, so what is on one in a vault is known. */
  List<Vaulting.Gap> gaps() throws IOException {
    Cartridges.Inventory stock = take();
    return Stream.concat(
            stock.absent().stream()
                .filter(barcode -> ledger.get(barcode).condition() != Cartridge.Condition.LOST)
                .map(
                    barcode ->
                        new Vaulting.Gap(
                            barcode,
                            "it is not in the library; put it back, or mark it lost with tape:cartridge-mark")),
            stock.inMailSlots().stream()
                .filter(barcode -> ledger.read(table -> table.find(barcode)).isEmpty())
                .map(
                    barcode ->
                        new Vaulting.Gap(
                            barcode,
                            "it is in a mail slot; run tape:cartridge-enter, or take it out if it is not this backstore's")))
        .toList();
  }
}
