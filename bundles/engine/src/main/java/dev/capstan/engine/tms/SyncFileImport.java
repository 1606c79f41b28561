package dev.capstan.engine.tms;

import dev.capstan.api.Sync;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.node.CatalogFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteOpenMode;

/**
 * Takes the files {@code ID.db}, in which release 0.1.0 kept each sync's decisions, into the
 * catalog. A file that has been renamed still serves a catalog that lacks its decisions, as one
 * from an old backup does.
 */
final class SyncFileImport {
  private static final Logger LOG = LoggerFactory.getLogger(SyncFileImport.class);
  private static final Pattern NAME =
      Pattern.compile("(\\d{1,18})\\.db(" + CatalogFolder.IMPORTED + ")?");

  private final Catalog catalog;
  private final FeedStore store;

  /** By the id of the sync. */
  private final NavigableMap<Long, Path> files = new ConcurrentSkipListMap<>();

  SyncFileImport(Catalog catalog, FeedStore store) throws IOException {
    this.catalog = catalog;
    this.store = store;
    try (Stream<Path> all = Files.list(store.folder())) {
      for (Path file : all.sorted().toList()) {
        Matcher name = NAME.matcher(file.getFileName().toString());
        if (name.matches()) {
          files.putIfAbsent(Long.valueOf(name.group(1)), file);
        }
      }
    }
  }

  /**
   * Takes in every file, the latest first, and renames those that the catalog had already. That
   * waits for the next call, as a backup that has just copied the catalog still needs the file.
   */
  void run() throws IOException {
    for (long sync : List.copyOf(files.descendingKeySet())) {
      if (store.of(sync).isEmpty()) {
        take(sync);
      } else {
        Path file = files.remove(sync);
        if (file != null && !CatalogFolder.isImported(file)) {
          CatalogFolder.markImported(file);
        }
      }
    }
  }

  /** Takes in one sync's file, if this node has it. Any other file of that name is left alone. */
  synchronized Optional<FeedTable.Feed> take(long id) {
    Path file = files.get(id);
    if (file != null && store.of(id).isEmpty()) {
      SQLiteConfig config = new SQLiteConfig();
      // It is not created if it has gone, and may have a crash's journal to roll back.
      config.resetOpenMode(SQLiteOpenMode.CREATE);
      Optional<Sync> sync = catalog.read(tables -> tables.syncs().find(id));
      try (Sql sql = Sql.open(Sql.location(file), config)) {
        if (sync.isPresent() && isOf(sql, sync.get())) {
          store.add(pages -> read(sql, pages), tables -> id);
        } else {
          files.remove(id);
        }
      } catch (Sql.Failure e) {
        files.remove(id);
        LOG.error("The decisions in {} cannot be read: {}", file, e.sql.getMessage());
      }
    }
    return store.of(id);
  }

  /** Files of version 1 have neither the sync's time nor the data that it planned to scratch. */
  private static boolean hasPlan(Sql sql) {
    return sql.number("PRAGMA user_version") >= 2;
  }

  /** An id alone cannot tell, as a catalog that is restored or made anew gives ids again. */
  private static boolean isOf(Sql sql, Sync sync) {
    if (hasPlan(sql)) {
      return sql.number("SELECT arrived FROM sync") == sync.arrived().toEpochMilli();
    }
    return sql.number("SELECT count(*) FROM volume") == sync.volumes()
        && sql.number("SELECT count(outcome) FROM volume")
            == sync.scratchedCount() + sync.skippedCount();
  }

  private static void read(Sql sql, Consumer<List<FeedEntry>> pages) {
    List<FeedEntry> page = new ArrayList<>();
    sql.cursor(
            hasPlan(sql)
                ? "SELECT * FROM volume LEFT JOIN planned USING (volser) ORDER BY volser"
                : "SELECT *, NULL AS generation FROM volume ORDER BY volser",
            FeedEntry::of)
        .forEachRemaining(
            entry -> {
              page.add(entry);
              if (page.size() == FeedPage.SIZE) {
                pages.accept(page);
                page.clear();
              }
            });
    if (!page.isEmpty()) {
      pages.accept(page);
    }
  }
}
