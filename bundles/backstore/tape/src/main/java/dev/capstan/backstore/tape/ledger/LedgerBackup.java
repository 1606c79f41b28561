package dev.capstan.backstore.tape.ledger;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A copy of the ledger that is kept apart from the catalog. A rescan cannot read what has left the
 * library, so after the loss of the ledger only this knows those cartridges. Thread-safe.
 */
public final class LedgerBackup {
  private final CartridgeLedger ledger;
  private final Path file;

  public LedgerBackup(CartridgeLedger ledger, Path file) {
    this.ledger = ledger;
    this.file = file;
  }

  /** Gives a new ledger the id that is on the labels, before another can be written on one. */
  public synchronized void lendId() throws IOException {
    if (Files.exists(file)) {
      try (CartridgeLedger spare = new CartridgeLedger(file)) {
        ledger.adopt(spare.id());
      }
    }
  }

  /** Takes what has changed. A ledger that does not know of a vaulting may be an old one. */
  public void save() throws IOException {
    save((now, saved) -> now.vault() != null || saved.vault() == null);
  }

  /** For a cartridge that has just left the library, or come back. */
  public void save(String barcode) throws IOException {
    save((now, saved) -> now.barcode().equals(barcode));
  }

  private synchronized void save(BiPredicate<Cartridge, Cartridge> replaces) throws IOException {
    Optional<String> mark = ledger.mark();
    if (mark.isEmpty()) {
      return;
    }
    Files.createDirectories(file.resolveSibling(""));
    if (isOfAnotherStore(mark.get())) {
      Files.move(file, Path.of(file + ".former-" + System.currentTimeMillis()));
    }
    try (CartridgeLedger spare = new CartridgeLedger(file)) {
      spare.adopt(ledger.id());
      spare.setMark(mark.get());
      for (Cartridge each : ledger.cartridges()) {
        if (spare
            .cartridge(each.barcode())
            .map(saved -> !saved.equals(each) && replaces.test(each, saved))
            .orElse(true)) {
          copy(each.barcode(), ledger, spare);
        }
      }
    }
  }

  private boolean isOfAnotherStore(String mark) throws IOException {
    if (!Files.exists(file)) {
      return false;
    }
    try (CartridgeLedger spare = new CartridgeLedger(file)) {
      return spare.mark().filter(saved -> !saved.equals(mark)).isPresent();
    }
  }

  /**
   * Gives a ledger that is new or old the cartridges that it lacks, or does not know to have left.
   */
  public synchronized void recover(Set<String> inLibrary) throws IOException {
    if (!Files.exists(file)) {
      return;
    }
    try (CartridgeLedger spare = new CartridgeLedger(file)) {
      Optional<String> mark = spare.mark();
      if (mark.isEmpty()
          || ledger.mark().filter(own -> !own.equals(mark.get())).isPresent()
          || !ledger.adopt(spare.id())) {
        return;
      }
      for (Cartridge each : spare.cartridges()) {
        boolean vaulted = each.vault() != null && !inLibrary.contains(each.barcode());
        if (ledger
            .cartridge(each.barcode())
            .map(own -> vaulted && own.vault() == null)
            .orElse(true)) {
          copy(each.barcode(), spare, ledger);
        }
      }
      ledger.setMark(mark.get());
    }
  }

  /** A copy that {@code to} has on another cartridge has been recycled, and moves with this one. */
  private static void copy(String barcode, CartridgeLedger from, CartridgeLedger to)
      throws IOException {
    List<@Nullable Object[]> cartridges;
    List<@Nullable Object[]> entries;
    synchronized (from) {
      cartridges =
          from.query("SELECT * FROM cartridge WHERE barcode = ?", LedgerBackup::values, barcode);
      entries =
          from.query("SELECT * FROM entry WHERE cartridge = ?", LedgerBackup::values, barcode);
    }
    to.atomically(
        () -> {
          to.update("DELETE FROM entry WHERE cartridge = ?", barcode);
          for (@Nullable Object[] row : cartridges) {
            to.update("INSERT OR REPLACE INTO cartridge VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row);
          }
          for (@Nullable Object[] row : entries) {
            to.update("INSERT OR REPLACE INTO entry VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row);
          }
        });
  }

  private static @Nullable Object[] values(ResultSet row) throws SQLException {
    @Nullable Object[] values = new Object[row.getMetaData().getColumnCount()];
    for (int i = 0; i < values.length; i++) {
      values[i] = row.getObject(i + 1);
    }
    return values;
  }
}
