package dev.capstan.backstore.tape;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Vaulting;
import dev.capstan.backstore.tape.hardware.CartridgeDrive;
import dev.capstan.backstore.tape.hardware.Changer;
import dev.capstan.backstore.tape.hardware.DrivePool;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.backstore.tape.ledger.CartridgeLedger;
import dev.capstan.backstore.tape.ledger.LedgerBackup;
import dev.capstan.backstore.tape.ledger.StackedCopy;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** What operators do with cartridges. A refusal is a {@link CapstanException}. */
public final class CartridgeOperations {
  /** The changer's contents, checked against the ledger. */
  public record Inventory(
      List<String> present,
      List<String> unlabelled,
      List<String> absent,
      List<String> inMailSlots,
      List<String> driveTroubles) {}

  /** A cartridge that is wanted back, and why. */
  public record WantedCartridge(String barcode, String vault, String reason) {}

  /** What should travel. */
  public record VaultLists(List<String> send, List<WantedCartridge> fetch) {}

  private final CartridgeMounter mounter;
  private final CopyStacker stacker;
  private final CartridgeLedger ledger;
  private final LedgerBackup spare;
  private final Changer changer;
  private final Map<String, Volser> wanted = new ConcurrentHashMap<>();

  CartridgeOperations(CartridgeMounter mounter, CopyStacker stacker, LedgerBackup spare) {
    this.spare = spare;
    this.mounter = mounter;
    this.stacker = stacker;
    ledger = mounter.ledger();
    changer = mounter.drivePool().changer();
  }

  public List<Cartridge> list() throws IOException {
    return ledger.cartridges();
  }

  public Cartridge get(String barcode) throws IOException {
    return ledger
        .cartridge(barcode.toUpperCase(Locale.ROOT))
        .orElseThrow(
            () ->
                new CapstanException(
                    Reason.NOT_FOUND,
                    "this backstore has no cartridge "
                        + barcode
                        + "; tape:cartridge lists those that it has"));
  }

  public List<StackedCopy> contents(String barcode) throws IOException {
    return ledger.liveOn(get(barcode).barcode());
  }

  /** Notes that a recall waits for a cartridge, and says so. */
  BackstoreException ask(Cartridge cartridge, Volser volser) {
    wanted.put(cartridge.barcode(), volser);
    return new BackstoreException(
        Failure.RETRIEVING,
        "it needs cartridge "
            + cartridge.barcode()
            + ", which "
            + (cartridge.vault() == null
                ? "is not in the library; put it back, or mark it lost with tape:cartridge-mark"
                : "is in the vault "
                    + cartridge.vault()
                    + "; put it in a mail slot, and run tape:cartridge-enter"));
  }

  /** A cartridge that is found in the library is no longer in a vault. */
  public Inventory takeStock() throws IOException {
    Set<String> present = changer.inventory();
    Set<String> unlabelled = new TreeSet<>(present);
    List<String> absent = new ArrayList<>();
    for (Cartridge each : ledger.cartridges()) {
      if (unlabelled.remove(each.barcode())) {
        wanted.remove(each.barcode());
        if (each.vault() != null) {
          setVault(each.barcode(), null);
        }
      } else if (each.vault() == null && each.state() != Cartridge.State.FOREIGN) {
        absent.add(each.barcode());
      }
    }
    return new Inventory(
        List.copyOf(present),
        List.copyOf(unlabelled),
        absent,
        List.copyOf(changer.mail()),
        mounter.drivePool().troubles());
  }

  /** Labels it if it is blank. Any other is recorded as foreign, and is never written. */
  public Cartridge label(String text) throws IOException {
    String barcode = text.toUpperCase(Locale.ROOT);
    if (!barcode.matches(Changer.BARCODE)) {
      throw new CapstanException(
          Reason.INVALID, "'" + text + "' is not a barcode: use up to 32 letters, digits or _ -");
    }
    if (ledger
        .cartridge(barcode)
        .filter(known -> known.state() != Cartridge.State.FOREIGN)
        .isPresent()) {
      throw new CapstanException(Reason.CONFLICT, barcode + " is labelled already");
    }
    changer.create(barcode);
    try (DrivePool.PooledDrive pooled = mounter.drivePool().mount(barcode, false)) {
      try {
        CartridgeDrive drive = pooled.drive();
        if (!drive.isWriteProtected() && drive.isBlank()) {
          byte[] label = CartridgeFormat.label(barcode, ledger.id());
          drive.locate(0);
          drive.write(label, label.length);
          drive.mark();
        }
        ledger.add(
            barcode,
            mounter.hasOurLabel(drive, barcode) ? Cartridge.State.EMPTY : Cartridge.State.FOREIGN);
      } finally {
        pooled.reset();
      }
    }
    return get(barcode);
  }

  /** Waits for a copy that is being written to it. */
  public Cartridge close(String barcode) throws IOException {
    Cartridge cartridge = get(barcode);
    return stacker.alone(
        cartridge.stack(),
        () -> {
          ledger.closeCartridge(cartridge.barcode());
          return get(barcode);
        });
  }

  public Cartridge mark(String barcode, Cartridge.Condition condition) throws IOException {
    ledger.setCondition(
        get(barcode).barcode(),
        condition,
        condition == Cartridge.Condition.GOOD ? null : "an operator said so");
    return get(barcode);
  }

  /** Closes it, and moves it to a mail slot. */
  public Cartridge eject(String barcode, String vault) throws IOException {
    if (!vault.matches("[\\p{L}\\p{N}][\\p{L}\\p{N} _.-]{0,62}")) {
      throw new CapstanException(
          Reason.INVALID, "a vault's name is up to 63 letters, digits, blanks or _ . -");
    }
    Cartridge cartridge = close(barcode);
    spare.save();
    mounter.drivePool().eject(cartridge.barcode());
    setVault(cartridge.barcode(), vault);
    return get(barcode);
  }

  private void setVault(String barcode, @Nullable String vault) throws IOException {
    ledger.setVault(barcode, vault);
    spare.save(barcode);
  }

  /** An ejection closes a cartridge, so what is on one in a vault is known. */
  List<Vaulting.Gap> gaps() throws IOException {
    Inventory stock = takeStock();
    List<Vaulting.Gap> gaps = new ArrayList<>();
    for (String barcode : stock.absent()) {
      if (get(barcode).condition() != Cartridge.Condition.LOST) {
        gaps.add(
            new Vaulting.Gap(
                barcode,
                "it is not in the library; put it back, or mark it lost with tape:cartridge-mark"));
      }
    }
    for (String barcode : stock.inMailSlots()) {
      if (ledger.cartridge(barcode).isEmpty()) {
        gaps.add(
            new Vaulting.Gap(
                barcode,
                "it is in a mail slot; run tape:cartridge-enter, or take it out if it is not this backstore's"));
      }
    }
    return gaps;
  }

  /** Takes in these, or with none named, all that is in the mail slots. Returns their barcodes. */
  public List<String> enter(List<String> named) throws IOException {
    Set<String> mail = changer.mail();
    List<String> chosen =
        named.isEmpty()
            ? List.copyOf(mail)
            : named.stream().map(barcode -> barcode.toUpperCase(Locale.ROOT)).toList();
    if (!mail.containsAll(chosen)) {
      throw new CapstanException(Reason.NOT_FOUND, "the mail slots have only " + mail);
    }
    for (String barcode : chosen) {
      changer.enter(barcode);
      setVault(barcode, null);
      wanted.remove(barcode);
    }
    return chosen;
  }

  /**
   * To send: what is full and still here. To fetch: what a recall has asked for, or is empty by
   * now.
   */
  public VaultLists lists(@Nullable String vault) throws IOException {
    List<String> send = new ArrayList<>();
    List<WantedCartridge> fetch = new ArrayList<>();
    for (Cartridge each : ledger.cartridges()) {
      Volser needed = wanted.get(each.barcode());
      if (each.condition() == Cartridge.Condition.LOST) {
        continue;
      }
      if (each.vault() == null && each.state() == Cartridge.State.FULL) {
        send.add(each.barcode());
      } else if (each.vault() != null
          && (vault == null || vault.equalsIgnoreCase(each.vault()))
          && (needed != null || each.state() == Cartridge.State.EMPTY)) {
        fetch.add(
            new WantedCartridge(
                each.barcode(),
                each.vault(),
                needed != null ? "a recall of " + needed + " needs it" : "it is empty"));
      }
    }
    return new VaultLists(send, fetch);
  }
}
