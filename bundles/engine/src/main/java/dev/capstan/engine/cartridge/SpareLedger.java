package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.engine.changer.AttachedChanger;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.BiPredicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A copy of a backstore's part of the catalog, in the home of the node that has its changer. A
 * rescan cannot read what has left the library, so after the loss of the catalog only this knows
 * those cartridges. Thread-safe.
 */
final class SpareLedger {
  private static final Logger LOG = LoggerFactory.getLogger(SpareLedger.class);

  private final Ledger ledger;
  private final Path file;

  SpareLedger(Ledger ledger, Path home) {
    this.ledger = ledger;
    file = home.resolve("ledgers/tape-" + ledger.backstore() + ".db");
  }

  private <T> T use(LedgerFile.Use<T> use) throws IOException {
    return LedgerFile.use(file, ledger.store().ledger(), use);
  }

  /**
   * Gives a new catalog the id that is on the labels, before another can be written on one, and
   * saves. The backstore serves without its spare, but ejects nothing.
   */
  synchronized void keepUp() {
    try {
      if (Files.exists(file)) {
        UUID id = use(LedgerFile::id);
        ledger.writeStore(store -> store.adopt(id));
      }
      // A catalog that waits for a rebuild knows less than the spare.
      if (ledger.catalog().read(tables -> tables.site().behind()).isEmpty()) {
        save();
      }
    } catch (IOException e) {
      LOG.warn("The spare ledger is not up to date: {}", e.getMessage());
    }
  }

  /** Takes what has changed. A catalog that does not know of a vaulting may be an old one. */
  void save() throws IOException {
    save((now, saved) -> now.vault() != null || saved.vault() == null);
  }

  /** For a cartridge that has just left the library, or come back. */
  void save(String barcode) throws IOException {
    save((now, saved) -> now.barcode().equals(barcode));
  }

  /** One that has been written and emptied again looks as it did, but for its files. */
  private boolean isAsSaved(Cartridge now, Cartridge saved, LedgerFile spare) {
    String barcode = now.barcode();
    return saved.equals(LedgerFile.kept(now))
        && ledger.<Boolean>read(
            table ->
                table.countFiles(barcode) == spare.countFiles(barcode)
                    && Set.copyOf(table.filesAt(barcode, 1))
                        .equals(Set.copyOf(spare.firstFileOn(barcode))));
  }

  private synchronized void save(BiPredicate<Cartridge, Cartridge> replaces) throws IOException {
    String mark = ledger.store().mark();
    if (mark == null) {
      return;
    }
    Files.createDirectories(file.resolveSibling(""));
    if (use(LedgerFile::mark).filter(saved -> !saved.equals(mark)).isPresent()) {
      Files.move(
          file, file.resolveSibling(file.getFileName() + ".former-" + System.currentTimeMillis()));
    }
    use(
        spare -> {
          spare.setMark(mark);
          Map<String, Cartridge> saved = new HashMap<>();
          spare.cartridges().forEach(each -> saved.put(each.barcode(), each));
          for (Cartridge each : ledger.cartridges()) {
            Cartridge old = saved.get(each.barcode());
            if (old == null || (replaces.test(each, old) && !isAsSaved(each, old, spare))) {
              ledger.read(
                  table -> {
                    spare.put(table.get(each.barcode()), table.filesOn(each.barcode()));
                    return true;
                  });
            }
          }
          return true;
        });
  }

  /**
   * Gives a catalog that is new or old the cartridges that it lacks, or does not know to have left.
   */
  synchronized void recover(AttachedChanger.Stock stock) throws IOException {
    if (Files.exists(file)) {
      use(spare -> spare.mark().filter(mark -> recover(spare, mark, stock)).isPresent());
    }
  }

  private boolean recover(LedgerFile spare, String mark, AttachedChanger.Stock stock) {
    String own = ledger.store().mark();
    if ((own != null && !own.equals(mark))
        || !ledger.<Boolean>writeStore(store -> store.adopt(spare.id()))) {
      return false;
    }
    for (Cartridge each : spare.cartridges()) {
      boolean vaulted = each.vault() != null && !stock.has(each.barcode());
      if (ledger
          .read(table -> table.find(each.barcode()))
          .map(known -> vaulted && known.vault() == null)
          .orElse(true)) {
        List<FileRow> files = spare.filesOn(each.barcode());
        ledger.change(lifeCycle -> lifeCycle.restore(each, files));
      }
    }
    return ledger.writeStore(store -> store.setMark(mark));
  }
}
