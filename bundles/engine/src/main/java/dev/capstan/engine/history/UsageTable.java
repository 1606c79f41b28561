package dev.capstan.engine.history;

import dev.capstan.api.Chargeback.Resource;
import dev.capstan.api.Event;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.database.Sql;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The tables of chargeback: each day's use, what has yet to be counted, and what is closed. */
record UsageTable(Sql sql) {
  /** Who used what. Empty texts stand for none. */
  record Use(String account, String job, String dsn, Resource resource, String backstore) {}

  /** A day's use. {@code rate} is null until the day is closed. */
  record Row(LocalDate day, Use use, long quantity, @Nullable BigDecimal rate) {}

  /** What one rate is for. */
  record Rated(LocalDate day, Resource resource, String backstore) {}

  /** Days that were closed together. */
  record Period(LocalDate first, LocalDate last) {
    @Override
    public String toString() {
      return first + ".." + last;
    }
  }

  /** For a write. One node at a time changes these tables. */
  static UsageTable locked(Tables tables) {
    tables.sql().locks().require("chargeback");
    return new UsageTable(tables.sql());
  }

  private static LocalDate day(ResultSet row) throws SQLException {
    return LocalDate.parse(row.getString("usage_day"));
  }

  static Row row(ResultSet row) throws SQLException {
    return new Row(
        day(row),
        new Use(
            row.getString("account"),
            row.getString("job"),
            row.getString("dsn"),
            Resource.valueOf(row.getString("resource")),
            row.getString("backstore")),
        row.getLong("quantity"),
        Sql.optional(row, "rate", BigDecimal::new));
  }

  static Period period(ResultSet row) throws SQLException {
    return new Period(
        LocalDate.parse(row.getString("first_day")), LocalDate.parse(row.getString("last_day")));
  }

  /** In the order of their days. */
  Iterator<Row> rows(Period period) {
    return sql.cursor(
        "SELECT * FROM daily_usage LEFT JOIN closed_rate USING (usage_day, resource, backstore) WHERE usage_day >= ? AND usage_day <= ? ORDER BY usage_day",
        UsageTable::row,
        period.first(),
        period.last());
  }

  void add(LocalDate day, Use use, long quantity) {
    sql.execute(
        "INSERT INTO daily_usage VALUES (?, ?, ?, ?, ?, ?, ?)",
        day,
        use.account(),
        use.job(),
        use.dsn(),
        use.resource(),
        use.backstore(),
        quantity);
  }

  void delete(LocalDate day) {
    sql.execute("DELETE FROM daily_usage WHERE usage_day = ?", day);
  }

  /** Whether the day's volumes have been counted, by whichever node. */
  boolean hasVolumes(LocalDate day) {
    return sql.first(
            "SELECT 1 FROM daily_usage WHERE usage_day = ? AND resource = ? LIMIT 1",
            row -> true,
            day,
            Resource.VOLUME_DAYS)
        .isPresent();
  }

  /** Sets the first day whose volumes are to be counted, unless there is one. */
  void beginAt(LocalDate day) {
    if (nextDay().isEmpty()) {
      sql.execute("INSERT INTO uncounted_day VALUES (?)", day);
    }
  }

  /** The first day whose volumes have yet to be counted. */
  Optional<LocalDate> nextDay() {
    return sql.first("SELECT usage_day FROM uncounted_day", UsageTable::day);
  }

  /** The first day with volumes or mounts that have yet to be counted. */
  Optional<LocalDate> firstUncounted() {
    return sql.first(
        "SELECT usage_day FROM uncounted_day UNION ALL SELECT min(usage_day) FROM uncounted_mount HAVING min(usage_day) IS NOT NULL ORDER BY 1",
        UsageTable::day);
  }

  static boolean isMount(Event event) {
    return event.kind() == Event.Kind.MOUNT_SCRATCH
        || event.kind() == Event.Kind.MOUNT_HIT
        || event.kind() == Event.Kind.MOUNT_MISS;
  }

  void addMounts(List<Event> mounts, ZoneId zone) {
    for (Event mount : mounts) {
      sql.execute(
          "INSERT INTO uncounted_mount AS m VALUES (?, ?, 1) ON CONFLICT (usage_day, volser) DO UPDATE SET mounts = m.mounts + 1",
          LocalDate.ofInstant(mount.time(), zone),
          mount.volser());
    }
  }

  Map<Volser, Long> uncountedMounts(LocalDate day) {
    Map<Volser, Long> mounts = new HashMap<>();
    sql.list(
        "SELECT volser, mounts FROM uncounted_mount WHERE usage_day = ?",
        row -> mounts.put(new Volser(row.getString(1)), row.getLong(2)),
        day);
    return mounts;
  }

  long uncountedMountTotal(LocalDate day) {
    return sql.number("SELECT sum(mounts) FROM uncounted_mount WHERE usage_day = ?", day);
  }

  void markCounted(LocalDate day) {
    sql.execute("DELETE FROM uncounted_mount WHERE usage_day = ?", day);
    sql.execute("UPDATE uncounted_day SET usage_day = ? WHERE usage_day = ?", day.plusDays(1), day);
  }

  /** The closed periods that share a day with this one. */
  List<Period> closedWithin(Period period) {
    return sql.list(
        "SELECT * FROM closed_period WHERE first_day <= ? AND last_day >= ? ORDER BY first_day",
        UsageTable::period,
        period.last(),
        period.first());
  }

  /** Whether it has use that was billed. */
  boolean isBilled(LocalDate day) {
    return sql.number("SELECT count(*) FROM closed_rate WHERE usage_day = ?", day) > 0;
  }

  /** All for which a closing needs a rate. */
  List<Rated> rated(Period period) {
    return sql.list(
        "SELECT DISTINCT usage_day, resource, backstore FROM daily_usage WHERE usage_day >= ? AND usage_day <= ? ORDER BY usage_day",
        row -> new Rated(day(row), Resource.valueOf(row.getString(2)), row.getString(3)),
        period.first(),
        period.last());
  }

  void freeze(Rated rated, BigDecimal rate) {
    sql.execute(
        "INSERT INTO closed_rate VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
        rated.day(),
        rated.resource(),
        rated.backstore(),
        rate.toPlainString());
  }

  void markClosed(Period period) {
    sql.execute(
        "INSERT INTO closed_period VALUES (?, ?) ON CONFLICT DO NOTHING",
        period.first(),
        period.last());
  }
}
