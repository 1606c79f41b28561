package dev.capstan.engine.history;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Chargeback;
import dev.capstan.api.Event;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.database.SqliteDatabase;
import dev.capstan.engine.node.CatalogFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.sqlite.SQLiteConfig;

/**
 * Takes a home's {@code history.db}, in which release 0.1.0 kept each node's history, into the
 * catalog, and renames it. With each batch the catalog notes the time up to which it has that
 * folder's history. So a crash, a backup's older copy of the file, or the same file again adds
 * nothing twice, and a catalog that was restored or made anew is filled from the renamed file.
 */
public final class HistoryFileImport {
  private static final Logger LOG = LoggerFactory.getLogger(HistoryFileImport.class);

  /** What the catalog notes of a folder. The names are stored. */
  private enum Part {
    /** The day from which mounts are taken from the events, and not from the counted use. */
    FIRST_UNCOUNTED_DAY,
    USAGE,
    EVENTS,
    STATISTICS
  }

  private final CatalogFolder folder;
  private final Catalog catalog;
  private final ZoneId zone;
  private boolean done;

  public HistoryFileImport(Path home, Catalog catalog, ZoneId zone) {
    folder = new CatalogFolder(home);
    this.catalog = catalog;
    this.zone = zone;
  }

  /** Does nothing once it has succeeded. */
  synchronized void run() {
    if (done) {
      return;
    }
    try {
      for (Path file : folder.historyFiles()) {
        take(file);
      }
      done = true;
    } catch (IOException e) {
      throw new CapstanException(
          CapstanException.Reason.IO,
          "the history of the earlier release cannot be taken in: " + e,
          e);
    }
  }

  /** A damaged one is put aside: tapes matter more than their history. */
  private void take(Path file) throws IOException {
    try (Sql source = Sql.open(Sql.location(file), new SQLiteConfig())) {
      if (source.number("PRAGMA user_version") > 0) {
        new Source(source, folder.id()).take();
      }
    } catch (Sql.Failure e) {
      if (!SqliteDatabase.isDamage(e.sql)) {
        throw new IOException(file + ": " + e.sql.getMessage(), e);
      }
      LOG.error(
          "The history of the earlier release is damaged, and was not taken in whole; it is now {}",
          Files.move(
              file, file.resolveSibling("history.db.damaged-" + System.currentTimeMillis())));
      return;
    }
    if (!CatalogFolder.isImported(file)) {
      LOG.info(
          "The history is in the catalog; its file is now {}", CatalogFolder.markImported(file));
    }
  }

  /** One open file. */
  private final class Source {
    private final Sql sql;
    private final String folderId;

    Source(Sql sql, String folderId) {
      this.sql = sql;
      this.folderId = folderId;
    }

    void take() {
      new ClosedPeriodImport(catalog).from(sql);
      LocalDate uncounted = firstUncountedDay();
      copy(
          Part.USAGE,
          "SELECT unixepoch(day), day AS usage_day, * FROM usage WHERE unixepoch(day) > ? AND NOT closed ORDER BY day",
          UsageTable::row,
          (tables, rows) -> addUsage(UsageTable.locked(tables), rows, uncounted));
      copy(
          Part.EVENTS,
          "SELECT time AS moment, * FROM event WHERE time > ? ORDER BY time, rowid",
          EventTable::event,
          (tables, events) -> addEvents(tables, events, uncounted));
      copy(
          Part.STATISTICS,
          "SELECT start AS sampled, 0 AS node, * FROM statistic WHERE start > ? ORDER BY start",
          StatisticTable::row,
          (tables, rows) -> {
            StatisticTable statistics = new StatisticTable(tables.sql());
            statistics.lockOldRows();
            rows.forEach(row -> statistics.add(catalog.node(), row.key(), row.summary()));
          });
    }

    private LocalDate firstUncountedDay() {
      LocalDate own =
          sql.first("SELECT next_day FROM census", row -> LocalDate.parse(row.getString(1)))
              .orElseGet(() -> catalog.read(tables -> LocalDate.ofInstant(tables.now(), zone)));
      return catalog.write(
          tables -> {
            UsageTable.locked(tables).beginAt(own);
            Optional<Long> noted = reached(tables, Part.FIRST_UNCOUNTED_DAY);
            if (noted.isEmpty()) {
              note(tables, Part.FIRST_UNCOUNTED_DAY, own.toEpochDay());
            }
            return noted.map(LocalDate::ofEpochDay).orElse(own);
          });
    }

    /** Each node counted all the site's volumes, and only its own mounts. */
    private void addUsage(UsageTable usage, List<UsageTable.Row> rows, LocalDate uncounted) {
      for (LocalDate day : rows.stream().map(UsageTable.Row::day).distinct().toList()) {
        if (usage.isBilled(day)) {
          LOG.warn(
              "{} was closed on another node, so this node's mounts of that day are not billed",
              day);
        } else {
          boolean volumes = !usage.hasVolumes(day);
          for (UsageTable.Row row : rows) {
            boolean mounts = row.use().resource() == Chargeback.Resource.MOUNTS;
            if (row.day().equals(day) && (mounts ? day.isBefore(uncounted) : volumes)) {
              usage.add(day, row.use(), row.quantity());
            }
          }
        }
      }
    }

    private void addEvents(Tables tables, List<Event> events, LocalDate uncounted) {
      UsageTable.locked(tables)
          .addMounts(
              events.stream()
                  .filter(UsageTable::isMount)
                  .filter(mount -> !LocalDate.ofInstant(mount.time(), zone).isBefore(uncounted))
                  .toList(),
              zone);
      events.forEach(new EventTable(tables.sql())::add);
    }

    /** The query takes a time, and gives the later rows in order, each with its time first. */
    private <T> void copy(
        Part part, String query, Sql.Mapper<T> mapper, BiConsumer<Tables, List<T>> add) {
      long stored = catalog.read(tables -> reached(tables, part)).orElse(0L);
      long last = stored;
      List<T> batch = new ArrayList<>();
      for (Iterator<Map.Entry<Long, T>> rows =
              sql.cursor(query, row -> Map.entry(row.getLong(1), mapper.map(row)), stored);
          rows.hasNext(); ) {
        Map.Entry<Long, T> row = rows.next();
        if (batch.size() >= EventTable.BATCH && row.getKey() > last) {
          store(part, stored, last, batch, add);
          stored = last;
          batch.clear();
        }
        last = row.getKey();
        batch.add(row.getValue());
      }
      if (!batch.isEmpty()) {
        store(part, stored, last, batch, add);
      }
    }

    private <T> void store(
        Part part, long from, long to, List<T> batch, BiConsumer<Tables, List<T>> add) {
      catalog.change(
          tables -> {
            UsageTable.locked(tables);
            new StatisticTable(tables.sql()).lockOldRows();
            if (reached(tables, part).orElse(0L) != from) {
              throw new CapstanException(
                  CapstanException.Reason.BUSY,
                  "another node is taking in a copy of this node's history; try again shortly");
            }
            add.accept(tables, batch);
            note(tables, part, to);
          });
    }

    private Optional<Long> reached(Tables tables, Part part) {
      return tables
          .sql()
          .first(
              "SELECT reached FROM history_import WHERE folder = ? AND part = ?",
              row -> row.getLong(1),
              folderId,
              part);
    }

    private void note(Tables tables, Part part, long reached) {
      tables
          .sql()
          .execute(
              "INSERT INTO history_import VALUES (?, ?, ?) ON CONFLICT (folder, part) DO UPDATE SET reached = excluded.reached",
              folderId,
              part,
              reached);
    }
  }
}
