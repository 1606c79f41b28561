package dev.capstan.engine.cartridge;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Cartridge;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import dev.capstan.api.spi.SizeLimited;
import dev.capstan.api.spi.Vaulting;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * Copies stacked on cartridges. A locator names the attempt, and the catalog knows where that is,
 * so a recycle changes no locator. What needs the changer is done by the node that has it.
 */
final class StackedTape implements Vaulting, SizeLimited {
  @FunctionalInterface
  private interface Call<T> {
    T run() throws IOException;
  }

  private final Ledger ledger;
  private final ChangerAttachment attachment;
  private final RelayedLibrary relayed;

  StackedTape(Ledger ledger, ChangerAttachment attachment) {
    this.ledger = ledger;
    this.attachment = attachment;
    relayed = new RelayedLibrary(ledger);
  }

  /** Empty if another node has the changer. */
  Optional<LocalLibrary> library() throws IOException {
    return attachment.library();
  }

  private <T> T call(Call<T> call) throws BackstoreException {
    try {
      if (ledger.findStore().isEmpty()) {
        library();
      }
      return call.run();
    } catch (BackstoreException e) {
      throw e;
    } catch (IOException e) {
      throw new BackstoreException(
          Failure.TRANSIENT, requireNonNullElse(e.getMessage(), e.toString()), e);
    }
  }

  <T> T run(LibraryCall<T> work, Progress progress) throws BackstoreException {
    return call(
        () -> {
          Optional<LocalLibrary> here = library();
          return here.isPresent() ? work.run(here.get(), progress) : relayed.run(work, progress);
        });
  }

  @Override
  public String location() {
    return ledger
        .catalog()
        .read(
            tables ->
                ledger
                    .findStore()
                    .map(
                        store ->
                            store.location()
                                + tables
                                    .nodes()
                                    .find(store.node())
                                    .filter(node -> node.id() != tables.nodes().self())
                                    .map(node -> ", through node " + node.name())
                                    .orElse("")))
        .orElse("tape");
  }

  @Override
  public long largestSegment() {
    return ledger.findStore().map(StoreTable.Row::largestSegment).orElse(Long.MAX_VALUE);
  }

  @Override
  public Optional<Ownership> owner() throws BackstoreException {
    return call(
        () -> {
          if (library().isEmpty()) {
            relayed.server();
          }
          return ledger.mark();
        });
  }

  @Override
  public void claim(Ownership ownership) throws BackstoreException {
    if (!call(() -> ledger.writeStore(store -> store.setMark(ownership.text())))) {
      throw new BackstoreException(Failure.DENIED, ledger.backstore() + " is claimed already");
    }
  }

  @Override
  public void release() throws BackstoreException {
    if (call(ledger::cartridges).stream().anyMatch(cartridge -> cartridge.files() > 0)) {
      throw new BackstoreException(
          Failure.DENIED,
          "a cartridge of " + ledger.backstore() + " has been written with the mark");
    }
    ledger.changeStore(StoreTable::clearMark);
  }

  private static Locator locatorOf(CopyId id) {
    return new Locator(id.attempt().toString());
  }

  private Optional<StackedCopy> live(Locator at) {
    return ledger.read(table -> table.live(UUID.fromString(at.value())));
  }

  @Override
  public Receipt store(CopyId id, Content content) throws BackstoreException {
    return new Receipt(
        locatorOf(id),
        call(
            () -> {
              Optional<LocalLibrary> here = library();
              return here.isPresent() ? here.get().store(id, content) : relayed.store(id, content);
            }));
  }

  @Override
  public InputStream read(Locator at, long offset, long length) throws BackstoreException {
    UUID attempt = UUID.fromString(at.value());
    return call(
        () -> {
          Optional<LocalLibrary> here = library();
          return here.isPresent()
              ? here.get().read(attempt, offset, length)
              : relayed.read(attempt, offset, length);
        });
  }

  private boolean isLost(String barcode) {
    return ledger.get(barcode).condition() == Cartridge.Condition.LOST;
  }

  /** A copy that is lost is at hand: reading it fails at once. */
  @Override
  public Optional<String> placeOf(Locator at) {
    return live(at)
        .filter(copy -> !isLost(copy.cartridge()))
        .map(copy -> String.format(Locale.ROOT, "%s file %06d", copy.cartridge(), copy.file()));
  }

  private List<StackedCopy> findable(String barcode) {
    return isLost(barcode) ? List.of() : ledger.read(table -> table.liveOn(barcode));
  }

  /** A copy that a recycle moves meanwhile must not be left out, so all is read at one instant. */
  @Override
  public void list(Consumer<Listed> each) {
    ledger
        .catalog()
        .scan(
            tables -> {
              CartridgeTable table = new CartridgeTable(tables.sql(), ledger.backstore());
              table.all().stream()
                  .filter(cartridge -> cartridge.condition() != Cartridge.Condition.LOST)
                  .flatMap(cartridge -> table.liveOn(cartridge.barcode()).stream())
                  .forEach(
                      copy ->
                          each.accept(new Listed(copy.id(), locatorOf(copy.id()), copy.size())));
              return true;
            });
  }

  @Override
  public void delete(CopyId id) {
    ledger.change(lifeCycle -> lifeCycle.delete(id.attempt()));
  }

  @Override
  public boolean isInLibrary(Locator at) throws BackstoreException {
    Optional<StackedCopy> copy = live(at);
    return copy.isPresent() && run(new LibraryCall.Has(copy.get().cartridge()), Progress.NONE);
  }

  @Override
  public void rescan(Runnable beat) throws BackstoreException {
    run(new LibraryCall.Rescan(), (step, done, total) -> beat.run());
  }

  @Override
  public List<String> carrying(GenerationId generation) {
    return ledger.read(table -> table.carrying(generation));
  }

  @Override
  public List<Holding> cartridges() {
    return ledger.cartridges().stream()
        .map(each -> new Holding(each.barcode(), each.vault()))
        .toList();
  }

  @Override
  public List<CopyId> copiesOn(String barcode) {
    return findable(barcode).stream().map(StackedCopy::id).toList();
  }

  @Override
  public List<Gap> gaps() throws BackstoreException {
    return run(new LibraryCall.FindGaps(), Progress.NONE).items();
  }
}
