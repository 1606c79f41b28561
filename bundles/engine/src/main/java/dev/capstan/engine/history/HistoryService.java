package dev.capstan.engine.history;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Column;
import dev.capstan.api.Event;
import dev.capstan.api.History;
import dev.capstan.api.Interval;
import dev.capstan.api.Page;
import dev.capstan.api.Span;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.Metric;
import dev.capstan.engine.event.MetricSummary;
import dev.capstan.engine.select.Condition;
import dev.capstan.engine.select.Field;
import dev.capstan.engine.select.Where;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Reads the history. */
public record HistoryService(
    Clock clock, EventBuffer events, HistoryStore store, HistoryRecorder recorder)
    implements History {
  private static final int MAX_STEPS = 40_000;
  private static final List<Field> FIELDS =
      List.of(
          Field.of("time", Column.Type.TIME, "time"),
          Field.of("kind", Column.Type.TEXT, "kind")
              .oneOf(
                  Stream.of(Event.Kind.values())
                      .map(kind -> kind.name().toLowerCase(Locale.ROOT))
                      .toArray(String[]::new)),
          Field.of("volser", Column.Type.TEXT, "volser"),
          Field.of("subject", Column.Type.TEXT, "upper(subject)"),
          Field.of("bytes", Column.Type.SIZE, "bytes"),
          Field.of("millis", Column.Type.NUMBER, "millis"),
          Field.of("detail", Column.Type.TEXT, "upper(detail)"));

  @Override
  public ZonedDateTime now() {
    return ZonedDateTime.now(clock);
  }

  @Override
  public List<Event> events(String where, int limit) {
    if (limit < 1 || limit > Page.MAX_SIZE) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "the limit must be from 1 to " + Page.MAX_SIZE + "; the report 'events' has them all");
    }
    Condition condition = Where.compile(where, FIELDS, now());
    recorder.flush();
    return store.read(
        sql ->
            sql.list(
                "SELECT * FROM event WHERE "
                    + condition.sql()
                    + " ORDER BY time DESC, rowid DESC LIMIT ?",
                HistoryService::event,
                condition.valuesAnd(limit)));
  }

  /** The oldest first. */
  public void forEach(Span span, Consumer<Event> each) {
    recorder.flush();
    store.read(
        sql -> {
          sql.cursor(
                  "SELECT * FROM event WHERE time >= ? AND time < ? ORDER BY time, rowid",
                  HistoryService::event,
                  span.from(),
                  span.to())
              .forEachRemaining(
                  event ->
                      Stream.of(event).filter(found -> span.contains(found.time())).forEach(each));
          return true;
        });
  }

  private static Event event(ResultSet row) throws SQLException {
    return new Event(
        Instant.ofEpochMilli(row.getLong("time")),
        Event.Kind.valueOf(row.getString("kind")),
        Sql.optional(row, "volser", Volser::new),
        row.getString("subject"),
        row.getLong("bytes"),
        row.getLong("millis"),
        row.getString("detail"));
  }

  @Override
  public List<Interval> intervals(Span span, Span.Step step) {
    List<ZonedDateTime> starts =
        Stream.iterate(
                step.start(span.from().atZone(span.zone())),
                start -> start.toInstant().isBefore(span.to()) && !start.isAfter(now()),
                step::next)
            .limit(MAX_STEPS + 1)
            .toList();
    if (starts.size() > MAX_STEPS) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "that is more than " + MAX_STEPS + " steps; choose a shorter period or a longer step");
    }
    recorder.flush();
    return store.read(
        sql ->
            starts.stream()
                .flatMap(
                    start ->
                        interval(sql, span, start.toInstant(), step.next(start).toInstant())
                            .stream())
                .toList());
  }

  /** Empty if the span's hours and days leave nothing of it. */
  private static Optional<Interval> interval(Sql sql, Span span, Instant start, Instant end) {
    if (Stream.iterate(start, end::isAfter, time -> time.plusMillis(EventBuffer.QUARTER))
        .noneMatch(span::contains)) {
      return Optional.empty();
    }
    Tallies found = new Tallies(new EnumMap<>(Metric.class));
    sql.cursor(
            "SELECT * FROM statistic WHERE start >= ? AND start < ? ORDER BY start",
            row ->
                Map.entry(
                    new MetricSummary.Key(
                        row.getLong(1), Metric.valueOf(row.getString(2)), row.getString(3)),
                    new MetricSummary(
                        row.getLong(4), row.getLong(5), row.getLong(6), row.getLong(7))),
            start,
            end)
        .forEachRemaining(
            row -> {
              if (span.contains(Instant.ofEpochMilli(row.getKey().start()))) {
                found
                    .byMetric()
                    .computeIfAbsent(row.getKey().metric(), metric -> new TreeMap<>())
                    .merge(row.getKey().subject(), row.getValue(), MetricSummary::then);
              }
            });
    return Optional.of(found.interval(start, end));
  }

  private record Tallies(Map<Metric, Map<String, MetricSummary>> byMetric) {
    MetricSummary of(Metric metric, String subject) {
      return byMetric.getOrDefault(metric, Map.of()).getOrDefault(subject, MetricSummary.NONE);
    }

    MetricSummary of(Metric metric) {
      return of(metric, "");
    }

    Stream<String> subjects(Metric... metrics) {
      return Stream.of(metrics)
          .flatMap(metric -> byMetric.getOrDefault(metric, Map.of()).keySet().stream())
          .distinct();
    }

    Interval.Mounts mounts(Metric metric) {
      return new Interval.Mounts(of(metric).samples(), of(metric).total(), of(metric).peak());
    }

    Interval interval(Instant start, Instant end) {
      return new Interval(
          start,
          end,
          byMetric.isEmpty() ? 0 : Math.max(1, (of(Metric.OBSERVED).total() + 500) / 1000),
          mounts(Metric.MOUNT_SCRATCH),
          mounts(Metric.MOUNT_HIT),
          mounts(Metric.MOUNT_MISS),
          of(Metric.MOUNT_FAILED).samples(),
          of(Metric.WRITTEN).total(),
          of(Metric.READ).total(),
          (of(Metric.DRIVE_MILLIS).total() + 500) / 1000,
          of(Metric.DRIVES).peak(),
          of(Metric.CACHE_SIZE).latest(),
          of(Metric.CACHE_USED).latest(),
          of(Metric.UNCOPIED).latest(),
          of(Metric.UNCOPIED).peak(),
          of(Metric.QUEUED).peak(),
          of(Metric.QUEUE_AGE).peak(),
          subjects(Metric.POOL_SCRATCH)
              .map(pool -> new Interval.Pool(pool, of(Metric.POOL_SCRATCH, pool).latest()))
              .toList(),
          subjects(Metric.STORE_BYTES, Metric.COPIED, Metric.RECALLED)
              .map(
                  name ->
                      new Interval.Store(
                          name,
                          of(Metric.STORE_BYTES, name).latest(),
                          of(Metric.STORE_SIZE, name).latest(),
                          of(Metric.COPIED, name).total(),
                          of(Metric.RECALLED, name).total(),
                          of(Metric.COPY_FAILED, name).samples()))
              .toList());
    }
  }

  @Override
  public List<Pulse> pulses() {
    return recorder.pulses();
  }

  @Override
  public List<Count> counts() {
    return events.counts();
  }
}
