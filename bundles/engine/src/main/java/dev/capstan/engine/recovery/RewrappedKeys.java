package dev.capstan.engine.recovery;

import dev.capstan.api.Volser;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.journal.JournalEntry;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/**
 * Finds the keys that a rotation wrapped anew, in the journal entries that have been adopted. An
 * entry has a key for each segment, so the latest entries are kept parsed. One thread uses it, once
 * the journals have been read.
 */
final class RewrappedKeys {
  private static final int MAX_KEPT = 50_000;

  /** Without the site's keys, every copy would ask for a search. */
  private static final int MAX_VAIN_SEARCHES = 100;

  private final Catalog catalog;
  private final boolean guest;

  /** By the volser that the copies are named for, least recently used first. */
  private final Map<Volser, Map<UUID, Keystore.Wrapped>> kept =
      new LinkedHashMap<>(16, 0.75f, true);

  private int keptKeys;
  private int vainSearches;

  RewrappedKeys(Catalog catalog, boolean guest) {
    this.catalog = catalog;
    this.guest = guest;
  }

  /** From the entry of the volume that the copy is named for. */
  Optional<Keystore.Wrapped> of(CopyId copy) {
    Map<UUID, Keystore.Wrapped> keys = kept.get(copy.volser());
    return keys != null
        ? Optional.ofNullable(keys.get(copy.attempt()))
        : keep(copy, catalog.read(tables -> tables.journals().entry(copy.volser(), guest)));
  }

  /** From any entry, as after an unscratch another volume may have the copy. Scans. */
  Optional<Keystore.Wrapped> search(CopyId copy) {
    if (vainSearches >= MAX_VAIN_SEARCHES) {
      return Optional.empty();
    }
    Optional<Keystore.Wrapped> key =
        keep(copy, catalog.read(tables -> tables.journals().entryNaming(copy, guest)));
    if (key.isEmpty()) {
      vainSearches++;
    }
    return key;
  }

  private Optional<Keystore.Wrapped> keep(CopyId copy, Optional<String> entry) {
    Map<UUID, Keystore.Wrapped> found =
        entry.map(JournalEntry::parse).map(JournalEntry::keys).orElse(Map.of());
    if (!found.isEmpty()) {
      Map<UUID, Keystore.Wrapped> keys =
          kept.computeIfAbsent(copy.volser(), volser -> new LinkedHashMap<>());
      keptKeys -= keys.size();
      keys.putAll(found);
      keptKeys += keys.size();
      for (Iterator<Map<UUID, Keystore.Wrapped>> oldest = kept.values().iterator();
          keptKeys > MAX_KEPT && kept.size() > 1; ) {
        keptKeys -= oldest.next().size();
        oldest.remove();
      }
    }
    return Optional.ofNullable(found.get(copy.attempt()));
  }
}
