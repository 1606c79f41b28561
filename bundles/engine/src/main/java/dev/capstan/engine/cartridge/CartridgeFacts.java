package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.GenerationId;
import dev.capstan.engine.catalog.Tables;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;

/** What other parts of the engine need of cartridges, within a transaction of theirs. */
public record CartridgeFacts(Tables tables) {
  /**
   * Has a backstore's failed reclaim tried again, and its fenced drives tested. Returns how many.
   */
  public int retry(String backstore) {
    StoreTable table = new StoreTable(tables.sql(), backstore);
    return table
        .find()
        .map(
            store -> {
              table.setReclaimFailures(StoreTable.ReclaimFailures.NONE);
              return Math.min(1, store.reclaim().count()) + store.drives(tables.sql()).testAgain();
            })
        .orElse(0);
  }

  /** Refuses a barcode that a backstore with a changer does not have. False for any other store. */
  public boolean check(String backstore, String typed) {
    return new StoreTable(tables.sql(), backstore)
        .find()
        .map(store -> new CartridgeTable(tables.sql(), backstore).get(typed))
        .isPresent();
  }

  /** A sentence for each cartridge that has a copy of some of a generation. */
  public List<String> whereIs(GenerationId generation) {
    Set<String> lines = new TreeSet<>();
    for (StoreTable.Row store : StoreTable.all(tables.sql())) {
      CartridgeTable table = new CartridgeTable(tables.sql(), store.name());
      tables
          .segments()
          .of(generation)
          .flatMap(segment -> table.withLiveCopyOf(segment).stream())
          .distinct()
          .map(table::get)
          .forEach(
              each ->
                  lines.add(
                      "Its copy in "
                          + store.name()
                          + " uses cartridge "
                          + each.barcode()
                          + describe(each)
                          + "."));
    }
    return List.copyOf(lines);
  }

  private static String describe(Cartridge cartridge) {
    String condition =
        cartridge.condition() == Cartridge.Condition.GOOD
            ? ""
            : " (" + cartridge.condition().name().toLowerCase(Locale.ROOT) + ")";
    if (cartridge.vault() != null) {
      return condition + ", which is in the vault " + cartridge.vault();
    }
    return condition + (cartridge.absent() ? ", which is not in the library" : "");
  }
}
