package dev.capstan.engine.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.PluginInstance;
import dev.capstan.api.spi.Vaulting;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.Vaults;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.history.ClosedPeriodImport;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.CurrentPolicy;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;

/**
 * Says when a backup is due: by the clock, and soon after the first start or a change of settings.
 */
final class BackupSchedule {
  /** Lets a few changes in a row share one backup. */
  private static final Duration SOON = Duration.ofSeconds(10);

  private final Path home;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final SpoolFolder spool;

  private final Backstores backstores;

  /** As each store last told them, so that one that is away changes nothing. */
  private final Map<String, List<Vaulting.Holding>> vaulted = new ConcurrentSkipListMap<>();

  private @Nullable Instant changedSince;

  BackupSchedule(
      Path home,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      SpoolFolder spool,
      Backstores backstores) {
    this.home = home;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.spool = spool;
    this.backstores = backstores;
  }

  /** The backstores that are to get one now. One thread at a time. */
  List<String> due(Instant now) throws IOException {
    Duration every = currentPolicy.get().backupAndScrub().backupEvery();
    if (catalog.read(tables -> tables.site().behind()).isPresent()) {
      return List.of();
    }
    boolean byClock =
        catalog.write(
            tables -> {
              if (tables.site().note(SiteTable.Note.LAST_BACKUP).isEmpty()) {
                tables.site().setNote(SiteTable.Note.LAST_BACKUP, now.toEpochMilli());
              }
              return !tables.backstores().inUse().isEmpty()
                  && tables.site().number(SiteTable.Note.LAST_BACKUP) + every.toMillis()
                      <= now.toEpochMilli();
            });
    if (byClock) {
      return currentPolicy.get().backupAndScrub().backupTo();
    }
    // The newest backup knows more than a catalog that has yet to read some cartridges.
    if (catalog.read(tables -> tables.site().note(SiteTable.Note.UNREAD)).isPresent()
        || catalog
            .read(tables -> tables.site().note(SiteTable.Note.BACKED_UP))
            .equals(Optional.of(settings()))) {
      changedSince = null;
    } else if (changedSince == null) {
      changedSince = now;
    } else if (!now.isBefore(changedSince.plus(SOON))) {
      changedSince = null;
      return ready();
    }
    return List.of();
  }

  /**
   * A new home may have been given another site's store, to rebuild from. Cartridges show whose
   * they are only to a rebuild, so no backup is the first to claim those.
   */
  private List<String> ready() {
    return currentPolicy.get().backupAndScrub().backupTo().stream()
        .filter(
            name ->
                catalog
                    .read(tables -> tables.backstores().find(name))
                    .map(known -> known.mode() == BackstoreTable.AccessMode.OWN)
                    .orElseGet(() -> isUp(name) && !backstores.isRemovable(name)))
        .toList();
  }

  private boolean isUp(String name) {
    return backstores.health(name).state() == PluginInstance.State.UP;
  }

  /** A digest of all whose change calls for a backup. */
  String settings() throws IOException {
    for (String name : catalog.read(tables -> tables.backstores().inUse())) {
      try {
        if (isUp(name)) {
          vaulted.put(name, new Vaults(backstores).vaulted(name));
        }
      } catch (IOException away) {
        vaulted.putIfAbsent(name, List.of());
      }
    }
    String all =
        catalog.read(
                tables ->
                    List.of(
                            tables.site().policy(),
                            tables.access().tokens(),
                            tables.storedCopies().keyIds())
                        .toString())
            + new ClosedPeriodImport(catalog).periodsInCatalog()
            + ready()
            + vaulted.values().stream().flatMap(List::stream).toList()
            + new HomeFiles(home, spool).fingerprint();
    return UUID.nameUUIDFromBytes(all.getBytes(UTF_8)).toString();
  }

  /** Notes that no backup is needed for those settings, nor by the clock for a while. */
  void done(String settings, Instant now) {
    catalog.change(
        tables -> {
          tables.site().setNote(SiteTable.Note.LAST_BACKUP, now.toEpochMilli());
          tables.site().setNote(SiteTable.Note.BACKED_UP, settings);
        });
  }
}
