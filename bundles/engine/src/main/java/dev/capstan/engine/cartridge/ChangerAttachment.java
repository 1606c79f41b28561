package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Changer;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.changer.Barcodes;
import dev.capstan.engine.task.RecurringTasks;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether this node's plug-in is the one that works a backstore's changer. One node does at
 * a time. Another takes over if that one stops, and its own changer has the cartridges.
 * Thread-safe.
 */
final class ChangerAttachment {
  private static final Duration ASK_AGAIN = Duration.ofSeconds(30);

  private final Ledger ledger;
  private final LocalLibrary.Surroundings node;
  private final String plugin;
  private @Nullable Changer changer;
  private @Nullable LocalLibrary library;
  private Instant refusedUntil = Instant.EPOCH;

  /** With no {@code changer}, it is always another node's. */
  ChangerAttachment(
      Ledger ledger, LocalLibrary.Surroundings node, String plugin, @Nullable Changer changer) {
    this.ledger = ledger;
    this.node = node;
    this.plugin = plugin;
    this.changer = changer;
  }

  /** Within a call to the plug-in. Empty if another node has the changer. */
  synchronized Optional<LocalLibrary> library() throws IOException {
    Changer own = changer;
    if (own == null) {
      return Optional.empty();
    }
    Thread.currentThread().setContextClassLoader(own.getClass().getClassLoader());
    if (library != null) {
      StoreTable.Row store = ledger.store();
      if (store.node() != node.catalog().node()) {
        library.changer().close();
        library = null;
      } else if (!store.serving()) {
        // The instance before this one was slow to close.
        ledger.changeStore(table -> table.resumeServing(store.node()));
      }
    }
    if (library == null) {
      library = attach(own);
    }
    return Optional.ofNullable(library);
  }

  private @Nullable LocalLibrary attach(Changer own) throws IOException {
    Changer.Description description = own.describe();
    if (description.drives().isEmpty()) {
      throw new BackstoreException(BackstoreException.Failure.DENIED, "its changer has no drive");
    }
    Catalog catalog = node.catalog();
    new LedgerImport(node.spool().home(), catalog).run(ledger.backstore());
    if (ledger.findStore().isEmpty()) {
      ledger.changeStore(store -> store.create(UUID.randomUUID(), catalog.node()));
    }
    StoreTable.Row before = ledger.store();
    boolean takesOver = catalog.isShared() && before.node() != catalog.node();
    if (takesOver && (isServed(before) || !hasItsCartridges(own))) {
      return null;
    }
    boolean serves =
        ledger.write(
            lifeCycle -> {
              if (takesOver && isServed(ledger.store())) {
                return false;
              }
              ledger.changeStore(
                  store -> store.serve(catalog.node(), plugin, description.location()));
              if (takesOver && before.serving()) {
                closeUnfinished(lifeCycle);
              }
              return true;
            });
    return serves ? new LocalLibrary(ledger, node, own, description) : null;
  }

  private boolean isServed(StoreTable.Row store) {
    return store.serving()
        && node.catalog()
            .read(tables -> tables.nodes().find(store.node()))
            .filter(NodeTable.Row::isAlive)
            .isPresent();
  }

  /** A copied settings file may name a folder or a device that is another one here. */
  private boolean hasItsCartridges(Changer own) throws IOException {
    List<Cartridge> expected =
        ledger.cartridges().stream()
            .filter(each -> each.state() != Cartridge.State.FOREIGN && each.vault() == null)
            .toList();
    Instant now = node.clock().instant();
    if (expected.isEmpty() || now.isBefore(refusedUntil)) {
      return expected.isEmpty();
    }
    refusedUntil = now.plus(ASK_AGAIN);
    NavigableSet<String> found = new TreeSet<>(own.inventory().cartridges());
    return expected.stream().anyMatch(each -> Barcodes.find(each.barcode(), found).isPresent());
  }

  /** The other node may only be paused, and may write on where it was. */
  private void closeUnfinished(CartridgeLifeCycle lifeCycle) {
    for (Cartridge each : ledger.cartridges()) {
      if (each.state() == Cartridge.State.FILLING
          && ledger.read(table -> table.filesAt(each.barcode(), each.files() + 1)).stream()
              .anyMatch(row -> row.state() == FileRow.State.BEGUN)) {
        lifeCycle.close(each.barcode());
        if (ledger.get(each.barcode()).state() == Cartridge.State.EMPTY) {
          lifeCycle.setCondition(
              each.barcode(),
              Cartridge.Condition.READ_ONLY,
              "a node stopped answering while it wrote to it; mark it good when that node has been restarted");
        }
      }
    }
  }

  /** Lets go of the plug-in. */
  synchronized void close() {
    LocalLibrary open = library;
    changer = null;
    library = null;
    if (open != null) {
      RecurringTasks.attempt(open::close);
      ledger.changeStore(store -> store.stopServing(node.catalog().node()));
    }
  }
}
