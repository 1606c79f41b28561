package dev.capstan.engine.access;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Keys;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.engine.backstore.Keyring;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.TapeTable;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.journal.Journals;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.VolumeLifeCycle;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Lists, rotates and exports site keys. */
public record KeyService(
    Catalog catalog, CurrentPolicy currentPolicy, Keyring keyring, Journals journals)
    implements Keys {
  private static final int BATCH = 200;

  private static List<String> exported(Tables tables) {
    return tables.site().note(SiteTable.Note.EXPORTED_KEYS).orElse("").lines().toList();
  }

  @Override
  public List<Key> list() {
    List<String> exported = catalog.read(KeyService::exported);
    Map<String, Key> keys = new LinkedHashMap<>();
    for (String name : keyring.names()) {
      keyring
          .call(name, Keystore::current)
          .ifPresent(id -> keys.put(id, new Key(id, name, 0, exported.contains(id))));
    }
    for (Key used : catalog.scan(tables -> tables.storedCopies().keysInUse())) {
      keys.put(
          used.id(),
          new Key(
              used.id(),
              keys.getOrDefault(used.id(), used).keystore(),
              used.copies(),
              exported.contains(used.id())));
    }
    return List.copyOf(keys.values());
  }

  @Override
  public synchronized List<Key> rotate(String keystore) {
    catalog.checkNotBehind();
    if (catalog.read(tables -> tables.nodes().all()).stream().filter(NodeTable.Row::isAlive).count()
        > 1) {
      throw new CapstanException(
          Reason.CONFLICT,
          "the other nodes would lack the new key; stop them, rotate, and give each the export before it starts");
    }
    String current =
        keyring.call(
            keystore,
            plugin -> {
              plugin.rotate();
              return plugin.current().orElseThrow();
            });
    for (List<CopyRow> batch = after("");
        !batch.isEmpty();
        batch = after(String.valueOf(requireNonNull(batch.get(batch.size() - 1).stored()).key()))) {
      new Waiting().check();
      Map<CopyId, Keystore.Wrapped> fresh = new HashMap<>();
      for (CopyRow copy : batch) {
        CopyRow.Stored stored = requireNonNull(copy.stored());
        Keystore.Wrapped old = requireNonNull(stored.key());
        if (!old.key().equals(current)) {
          keyring
              .call(keystore, plugin -> plugin.unwrap(old))
              .ifPresent(key -> fresh.put(stored.id(), keyring.wrap(keystore, key)));
        }
      }
      catalog.change(
          tables -> {
            tables.lock(fresh.keySet().stream().map(CopyId::volser).toList());
            fresh.forEach(
                (id, key) -> CopyLifeCycle.in(tables).rewrap(id.generation(), id.attempt(), key));
            fresh.keySet().stream()
                .flatMap(id -> new TapeTable(tables).volsersWith(id.generation()).stream())
                .distinct()
                .toList()
                .forEach(VolumeLifeCycle.in(tables)::changed);
          });
    }
    journals.tellAll(true);
    return list();
  }

  private List<CopyRow> after(String key) {
    return catalog.read(tables -> tables.storedCopies().encrypted(key, BATCH));
  }

  @Override
  public synchronized void export(String keystore, Consumer<String> keeper) {
    keyring.checkHasOrMayMakeKey(keystore);
    String current =
        keyring.call(
            keystore,
            plugin -> {
              if (plugin.current().isEmpty()) {
                plugin.rotate();
              }
              return plugin.current().orElseThrow();
            });
    String keys =
        keyring
            .call(keystore, Keystore::export)
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.CONFLICT,
                        "the keys of "
                            + keystore
                            + " cannot leave it; back it up by its own means"));
    keeper.accept(keys);
    catalog.change(
        tables ->
            tables
                .site()
                .setNote(
                    SiteTable.Note.EXPORTED_KEYS,
                    Stream.of(
                            exported(tables).stream(),
                            Stream.of(current),
                            tables.storedCopies().keyIds().stream().filter(keys::contains))
                        .flatMap(each -> each)
                        .distinct()
                        .collect(joining("\n"))));
  }

  /** It asks no keystore, so that the status waits for none. */
  public List<String> warnings() {
    return catalog.read(
        tables -> {
          List<String> exported = exported(tables);
          boolean atRisk =
              tables.storedCopies().keyIds().stream().anyMatch(id -> !exported.contains(id))
                  || (exported.isEmpty() && currentPolicy.get().keystore().isPresent());
          return atRisk
              ? List.of(
                  "the site key has not been exported, and without it no encrypted copy can be read; run tape:key-export, and keep the file off this machine")
              : List.<String>of();
        });
  }
}
