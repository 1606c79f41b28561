package dev.capstan.engine.history;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Column;
import dev.capstan.api.Event;
import dev.capstan.api.History;
import dev.capstan.api.Interval;
import dev.capstan.api.Span;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.select.Field;
import dev.capstan.engine.select.Where;
import dev.capstan.engine.text.Units;
import java.time.Clock;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Reads the history of the whole site. Pulses and counts are this node's own. */
public record HistoryService(
    Catalog catalog, Clock clock, EventBuffer events, HistoryRecorder recorder) implements History {
  private static final int MAX_STEPS = 40_000;
  private static final List<Field> FIELDS =
      List.of(
          Field.of("time", Column.Type.TIME, "moment"),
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
    Units.checkPageSize(limit, "; the report 'events' has them all");

    recorder.flushEvents();
    return catalog.scan(
        tables ->
            new EventTable(tables.sql())
                .latest(Where.compile(where, FIELDS, now(), tables.sql().dialect()), limit));
  }

  /** The oldest first. */
  public void forEach(Span span, Consumer<Event> each) {
    recorder.flushEvents();
    catalog.scan(
        tables -> {
          new EventTable(tables.sql())
              .between(span.from(), span.to())
              .forEachRemaining(
                  event ->
                      Stream.of(event).filter(found -> span.contains(found.time())).forEach(each));
          return true;
        });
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
    return starts.isEmpty()
        ? List.of()
        : catalog.scan(tables -> addUp(new StatisticTable(tables.sql()), span, step, starts));
  }

  private static List<Interval> addUp(
      StatisticTable statistics, Span span, Span.Step step, List<ZonedDateTime> starts) {
    Iterator<StatisticTable.Row> rows =
        statistics.between(
            starts.get(0).toInstant(), step.next(starts.get(starts.size() - 1)).toInstant());
    StatisticTable.Row row = rows.hasNext() ? rows.next() : null;
    List<Interval> intervals = new ArrayList<>();
    for (ZonedDateTime start : starts) {
      Instant end = step.next(start).toInstant();
      IntervalTotals totals = new IntervalTotals();
      while (row != null && row.key().start() < end.toEpochMilli()) {
        if (span.contains(Instant.ofEpochMilli(row.key().start()))) {
          totals.add(row);
        }
        row = rows.hasNext() ? rows.next() : null;
      }
      // The span's hours and days may leave nothing of a step.
      if (Stream.iterate(
              start.toInstant(), end::isAfter, time -> time.plusMillis(EventBuffer.QUARTER))
          .anyMatch(span::contains)) {
        intervals.add(totals.interval(start.toInstant(), end));
      }
    }
    return intervals;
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
