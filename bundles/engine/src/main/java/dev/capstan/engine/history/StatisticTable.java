package dev.capstan.engine.history;

import dev.capstan.engine.database.Sql;
import dev.capstan.engine.event.Metric;
import dev.capstan.engine.event.MetricSummary;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.Iterator;
import java.util.Optional;

/** Each node's statistics, by the quarter of an hour or by the hour. */
record StatisticTable(Sql sql) {
  static final long HOUR = Duration.ofHours(1).toMillis();

  /** One node's figure. */
  record Row(int node, MetricSummary.Key key, MetricSummary summary) {}

  static Row row(ResultSet row) throws SQLException {
    return new Row(
        row.getInt("node"),
        new MetricSummary.Key(
            row.getLong("start"),
            Metric.valueOf(row.getString("metric")),
            row.getString("subject")),
        new MetricSummary(
            row.getLong("samples"),
            row.getLong("total"),
            row.getLong("peak"),
            row.getLong("latest"),
            row.getLong("sampled")));
  }

  /** For a change to rows of the past. Those of the present have only their node as a writer. */
  void lockOldRows() {
    sql.locks().require("old statistics");
  }

  /** Merges it with the row that there is, as {@link MetricSummary#merge} does. */
  void add(int node, MetricSummary.Key key, MetricSummary summary) {
    sql.execute(
        """
        INSERT INTO statistic AS s VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
        ON CONFLICT (start, node, metric, subject) DO UPDATE SET
          samples = s.samples + excluded.samples,
          total = s.total + excluded.total,
          peak = CASE WHEN excluded.peak > s.peak THEN excluded.peak ELSE s.peak END,
          latest = CASE WHEN excluded.sampled >= s.sampled THEN excluded.latest ELSE s.latest END,
          sampled = CASE WHEN excluded.sampled >= s.sampled THEN excluded.sampled ELSE s.sampled END""",
        key.start(),
        node,
        key.metric(),
        key.subject(),
        summary.samples(),
        summary.total(),
        summary.peak(),
        summary.latest(),
        summary.sampled());
  }

  /** The oldest first. */
  Iterator<Row> between(Instant from, Instant to) {
    return sql.cursor(
        "SELECT * FROM statistic WHERE start >= ? AND start < ? ORDER BY start",
        StatisticTable::row,
        from,
        to);
  }

  /** The start of the first hour between those times that still has quarters. */
  Optional<Long> firstHourWithQuarters(long from, long to) {
    return sql.first(
        "SELECT start FROM statistic WHERE start >= ? AND start < ? AND start % ? <> 0 ORDER BY start LIMIT 1",
        row -> row.getLong(1) / HOUR * HOUR, from, to, HOUR);
  }

  /** Merges an hour's later quarters into its first. */
  void rollUp(long hour) {
    lockOldRows();
    sql.returning(
            "DELETE FROM statistic WHERE start > ? AND start < ? RETURNING *",
            StatisticTable::row,
            hour,
            hour + HOUR)
        .forEach(
            row ->
                add(
                    row.node(),
                    new MetricSummary.Key(hour, row.key().metric(), row.key().subject()),
                    row.summary()));
  }

  /** Deletes one batch, and says whether there was any. */
  boolean deleteSomeBefore(long time) {
    lockOldRows();
    return sql.update(
            "DELETE FROM statistic WHERE start IN (SELECT start FROM statistic WHERE start < ? ORDER BY start LIMIT ?)",
            time,
            EventTable.BATCH)
        > 0;
  }
}
