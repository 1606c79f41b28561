package dev.capstan.engine.cartridge;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Ownership;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.changer.DriveTable;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/** One backstore's part of the catalog. Each method is a transaction. */
record Ledger(Catalog catalog, String backstore) {
  <T> T read(Function<CartridgeTable, T> query) {
    return catalog.read(tables -> query.apply(new CartridgeTable(tables.sql(), backstore)));
  }

  <T> T write(Function<CartridgeLifeCycle, T> change) {
    return catalog.write(tables -> change.apply(new CartridgeLifeCycle(tables, backstore)));
  }

  void change(Consumer<CartridgeLifeCycle> change) {
    catalog.change(tables -> change.accept(new CartridgeLifeCycle(tables, backstore)));
  }

  Optional<StoreTable.Row> findStore() {
    return catalog.read(tables -> new StoreTable(tables.sql(), backstore).find());
  }

  StoreTable.Row store() {
    return findStore().orElseThrow();
  }

  <T> T writeStore(Function<StoreTable, T> change) {
    return catalog.write(tables -> change.apply(new StoreTable(tables.sql(), backstore)));
  }

  void changeStore(Consumer<StoreTable> change) {
    catalog.change(tables -> change.accept(new StoreTable(tables.sql(), backstore)));
  }

  List<Cartridge> cartridges() {
    return read(CartridgeTable::all);
  }

  Cartridge get(String barcode) {
    return read(table -> table.get(barcode));
  }

  /** The other backstore in the same changer that has labelled it. */
  Optional<String> otherOwnerOf(String barcode) {
    return catalog.read(
        tables -> {
          StoreTable.Row own = store();
          return StoreTable.all(tables.sql()).stream()
              .filter(
                  other -> other.node() == own.node() && other.location().equals(own.location()))
              .map(StoreTable.Row::name)
              .filter(other -> !other.equals(backstore))
              .filter(other -> new CartridgeTable(tables.sql(), other).hasLabelled(barcode))
              .findFirst();
        });
  }

  /** Refuses a cartridge that another backstore has labelled. */
  void checkNotAnothers(String barcode) {
    otherOwnerOf(barcode)
        .ifPresent(
            owner -> {
              throw belongsTo(owner, barcode);
            });
  }

  static CapstanException belongsTo(String owner, String barcode) {
    return new CapstanException(
        CapstanException.Reason.CONFLICT,
        barcode + " belongs to the backstore " + owner + "; name another cartridge");
  }

  List<DriveTable.Row> drives() {
    return catalog.read(tables -> store().drives(tables.sql()).all());
  }

  /** Whether the robot answered when last asked, and a drive is up. */
  boolean changerWorks() {
    return store().problem() == null
        && drives().stream().anyMatch(row -> row.drive().state() == Cartridges.Drive.State.UP);
  }

  Optional<Ownership> mark() throws BackstoreException {
    String mark = store().mark();
    return mark == null
        ? Optional.empty()
        : Optional.of(Ownership.parse(mark, "the mark of " + backstore + " in the catalog"));
  }

  Ownership claimed() throws BackstoreException {
    return mark()
        .orElseThrow(
            () ->
                new BackstoreException(
                    BackstoreException.Failure.TRANSIENT,
                    "nothing has been copied to " + backstore + " yet"));
  }
}
