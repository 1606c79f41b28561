package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.engine.catalog.Catalog;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Moves the ledgers of release 0.1.0 into the catalog. It can be cut short, and run again. */
record LedgerImport(Path home, Catalog catalog) {
  private static final Logger LOG = LoggerFactory.getLogger(LedgerImport.class);
  private static final Pattern NAME = Pattern.compile("tape-([a-z0-9][a-z0-9_.-]{0,62})\\.db");

  /** One that fails is tried again when its backstore starts, and keeps that from running. */
  void runAll() throws IOException {
    List<String> names;
    try (Stream<Path> files = Files.list(home.resolve("catalog"))) {
      names =
          files
              .map(file -> NAME.matcher(file.getFileName().toString()))
              .filter(Matcher::matches)
              .map(found -> found.group(1))
              .toList();
    }
    for (String name : names) {
      try {
        run(name);
      } catch (IOException e) {
        LOG.error("Backstore {} cannot start: {}", name, e.getMessage());
      }
    }
  }

  void run(String backstore) throws IOException {
    Path file = home.resolve("catalog/tape-" + backstore + ".db");
    if (!Files.exists(file)) {
      return;
    }
    Ledger ledger = new Ledger(catalog, backstore);
    String remedy =
        "; move " + file + " away, and run tape:catalog-rebuild to read the cartridges anew";
    boolean taken;
    try {
      taken = LedgerFile.use(file, UUID.randomUUID(), old -> take(old, ledger));
    } catch (IOException e) {
      throw new IOException(e.getMessage() + remedy, e);
    }
    if (!taken) {
      throw new IOException(
          "the catalog has other cartridges under the name "
              + backstore
              + " than this node's ledger; give this backstore and "
              + file
              + " another name");
    }
    for (String log : List.of("-wal", "-shm")) {
      Files.deleteIfExists(file.resolveSibling(file.getFileName() + log));
    }
    Files.move(
        file, file.resolveSibling(file.getFileName() + ".imported-" + System.currentTimeMillis()));
    LOG.info("The ledger of {} is now in the catalog", backstore);
  }

  private static boolean take(LedgerFile old, Ledger ledger) {
    List<Cartridge> cartridges = old.cartridges();
    if (cartridges.isEmpty() && old.mark().isEmpty()) {
      return true;
    }
    boolean ours =
        ledger.writeStore(
            store -> {
              store.create(old.id(), ledger.catalog().node());
              boolean same = store.adopt(old.id());
              old.mark().filter(mark -> same).ifPresent(store::setMark);
              return same;
            });
    if (ours) {
      Set<String> known =
          ledger.cartridges().stream().map(Cartridge::barcode).collect(Collectors.toSet());
      for (Cartridge each : cartridges) {
        if (!known.contains(each.barcode())) {
          List<FileRow> files = old.filesOn(each.barcode());
          ledger.change(lifeCycle -> lifeCycle.restore(each, files));
        }
      }
    }
    return ours;
  }
}
