package dev.capstan.engine.backstore;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Keystore;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import java.util.List;

/** Says whether a plug-in may go. A copy in a store that does not answer now counts for nothing. */
public record StrandedVolumes(Catalog catalog, Backstores backstores) {
  /** How many volumes would have no copy that can be read. */
  public long without(String plugin) {
    List<String> keys =
        backstores.keyring().inUse().stream()
            .filter(key -> backstores.keyring().needs(plugin, key))
            .map(Keystore.Wrapped::key)
            .toList();
    List<BackstoreTable.Known> all = catalog.read(tables -> tables.backstores().all());
    if (keys.isEmpty() && all.stream().noneMatch(store -> plugin.equals(store.plugin()))) {
      return 0;
    }
    List<String> usable =
        all.stream()
            .filter(store -> !plugin.equals(store.plugin()))
            .map(BackstoreTable.Known::name)
            .filter(this::answers)
            .toList();
    return catalog.scan(tables -> tables.copies().onlyWith(plugin, keys, usable));
  }

  private boolean answers(String name) {
    try {
      backstores.recognise(name, OwnershipMarks.Need.KNOWN);
      return true;
    } catch (BackstoreException away) {
      return false;
    }
  }
}
