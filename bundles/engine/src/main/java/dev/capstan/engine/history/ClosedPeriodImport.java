package dev.capstan.engine.history;

import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.database.SqliteDatabase;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.sqlite.SQLiteConfig;

/**
 * Takes the closed periods of chargeback from an SQLite file into the catalog, as they were billed.
 * They replace the open use of their days. A day that is billed in the catalog stays as it is, so
 * this can be repeated.
 */
public record ClosedPeriodImport(Catalog catalog) {
  private static final Logger LOG = LoggerFactory.getLogger(ClosedPeriodImport.class);

  /** Changes with each closing. */
  public long periodsInCatalog() {
    return catalog.read(tables -> tables.sql().number("SELECT count(*) FROM closed_period"));
  }

  /** The file is a backup's catalog, or its {@code history.db}. */
  public void from(Path file) {
    try (Sql source = Sql.open(Sql.location(file), new SQLiteConfig())) {
      from(source);
    } catch (Sql.Failure e) {
      throw SqliteDatabase.failure(file, e.sql);
    }
  }

  void from(Sql source) {
    List<String> tables = source.list(source.dialect().tables(), row -> row.getString(1));
    if (tables.contains("closed_period")) {
      take(
          source.list("SELECT * FROM closed_period", UsageTable::period),
          new UsageTable(source)::rows);
    } else if (tables.contains("closing")) {
      take(
          source.list("SELECT * FROM closing", UsageTable::period),
          period ->
              source.cursor(
                  "SELECT day AS usage_day, * FROM usage WHERE day >= ? AND day <= ? ORDER BY day",
                  UsageTable::row,
                  period.first(),
                  period.last()));
    }
  }

  private void take(
      List<UsageTable.Period> periods, Function<UsageTable.Period, Iterator<UsageTable.Row>> rows) {
    for (UsageTable.Period period : periods) {
      List<UsageTable.Period> closed =
          catalog.read(tables -> new UsageTable(tables.sql()).closedWithin(period));
      if (closed.contains(period)) {
        continue;
      } else if (!closed.isEmpty()) {
        LOG.warn(
            "{} was closed beside {}; the days in both keep the latter's bill", period, closed);
      }
      List<UsageTable.Row> day = new ArrayList<>();
      rows.apply(period)
          .forEachRemaining(
              row -> {
                if (!day.isEmpty() && !day.get(0).day().equals(row.day())) {
                  takeDay(day);
                  day.clear();
                }
                day.add(row);
              });
      takeDay(day);
      catalog.change(tables -> UsageTable.locked(tables).markClosed(period));
    }
  }

  private void takeDay(List<UsageTable.Row> rows) {
    Map<UsageTable.Rated, BigDecimal> rates = new HashMap<>();
    for (UsageTable.Row row : rows) {
      if (row.rate() != null) {
        rates.put(
            new UsageTable.Rated(row.day(), row.use().resource(), row.use().backstore()),
            row.rate());
      }
    }
    if (rates.isEmpty()) {
      return;
    }
    LocalDate day = rows.get(0).day();
    catalog.change(
        tables -> {
          UsageTable usage = UsageTable.locked(tables);
          if (!usage.isBilled(day)) {
            if (usage.hasVolumes(day)) {
              LOG.warn(
                  "{} was closed elsewhere, and that bill replaces the use that was open here",
                  day);
            }
            usage.delete(day);
            rows.forEach(row -> usage.add(day, row.use(), row.quantity()));
            rates.forEach(usage::freeze);
          }
        });
  }
}
