package dev.capstan.engine.history;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Event;
import dev.capstan.api.History;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.Metric;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.ReportingPolicy;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.stream.Stream;

/**
 * Samples the site, stores what the happenings has gathered, and rolls up and drops what is old.
 */
public final class HistoryRecorder implements AutoCloseable {
  /** A longer time between two samples is a gap: the machine slept, or its clock was set. */
  private static final long LONGEST_STEP = Duration.ofMinutes(2).toMillis();

  private static final Duration SURVEY = Duration.ofMinutes(1);
  private static final int PULSES = 450;
  private static final long HOUR = Duration.ofHours(1).toMillis();
  private static final String MERGE =
      " ON CONFLICT DO UPDATE SET samples = samples + excluded.samples, total = total + excluded.total, peak = max(peak, excluded.peak), latest = excluded.latest";

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Cache cache;

  private final EventBuffer events;
  private final HistoryStore store;
  private final Site site;
  private final Deque<History.Pulse> pulses = new ConcurrentLinkedDeque<>();
  private long sampled;
  private Instant surveyed = Instant.EPOCH;
  private Instant tidied = Instant.EPOCH;

  public HistoryRecorder(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Cache cache,
      EventBuffer events,
      HistoryStore store,
      Site site) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.cache = cache;
    this.events = events;
    this.store = store;
    this.site = site;
    sampled = clock.millis();
    events.record(PendingEvent.about(Event.Kind.STARTED, null, null));
  }

  /** For every two seconds. */
  public void tick() {
    pulses.add(flush());
    if (pulses.size() > PULSES) {
      pulses.remove();
    }
    Instant now = clock.instant();
    if (Duration.between(tidied, now).abs().toHours() > 0) {
      tidied = now;
      tidy(now);
    }
  }

  List<History.Pulse> pulses() {
    return Stream.concat(pulses.stream(), Stream.of(pulse(clock.instant()))).toList();
  }

  private History.Pulse pulse(Instant now) {
    EventBuffer.Traffic traffic = events.traffic();
    return new History.Pulse(
        now.truncatedTo(ChronoUnit.MILLIS),
        traffic.written(),
        traffic.read(),
        traffic.drives(),
        cache.usedBytes(),
        catalog.read(tables -> tables.lines().queuedCopies()));
  }

  /** Brings the store up to this moment. */
  synchronized History.Pulse flush() {
    Instant now = clock.instant();
    History.Pulse pulse = pulse(now);
    long end = now.toEpochMilli();
    for (long from = end > sampled && end - sampled <= LONGEST_STEP ? sampled : end; from < end; ) {
      long to = Math.min(end, (from / EventBuffer.QUARTER + 1) * EventBuffer.QUARTER);
      events.count(Instant.ofEpochMilli(from), Metric.OBSERVED, "", to - from);
      events.count(
          Instant.ofEpochMilli(from), Metric.DRIVE_MILLIS, "", (to - from) * pulse.drivesInUse());
      from = to;
    }
    sampled = end;
    events.count(now, Metric.DRIVES, "", pulse.drivesInUse());
    events.count(now, Metric.CACHE_USED, "", pulse.cacheUsed());
    events.count(now, Metric.QUEUED, "", pulse.queued());
    if (Duration.between(surveyed, now).abs().compareTo(SURVEY) >= 0
        || surveyed.toEpochMilli() / EventBuffer.QUARTER != end / EventBuffer.QUARTER) {
      surveyed = now;
      survey(now);
    }
    store();
    return pulse;
  }

  /** The figures that take a count of the catalog. */
  private void survey(Instant now) {
    SiteStatus status = site.status();
    events.count(now, Metric.CACHE_SIZE, "", status.cache().size());
    events.count(now, Metric.UNCOPIED, "", status.cache().uncopied());
    events.count(
        now,
        Metric.QUEUE_AGE,
        "",
        catalog
            .read(tables -> Optional.ofNullable(tables.safety().atRisk().since()))
            .map(since -> Math.max(0, Duration.between(since, now).toSeconds()))
            .orElse(0L));
    status
        .pools()
        .forEach(pool -> events.count(now, Metric.POOL_SCRATCH, pool.name(), pool.scratch()));
    for (SiteStatus.Backstore each : status.backstores()) {
      long size = currentPolicy.get().limitsOf(each.name()).size();
      events.count(now, Metric.STORE_BYTES, each.name(), each.bytes());
      events.count(now, Metric.STORE_SIZE, each.name(), size == BackstoreLimits.NONE ? 0 : size);
    }
  }

  private void store() {
    EventBuffer.Batch batch = events.take();
    try {
      store.write(
          sql -> {
            batch
                .events()
                .forEach(
                    event ->
                        sql.update(
                            "INSERT INTO event VALUES (?, ?, ?, ?, ?, ?, ?)",
                            event.time(),
                            event.kind(),
                            event.volser(),
                            event.subject(),
                            event.bytes(),
                            event.millis(),
                            event.detail()));
            batch
                .tallies()
                .forEach(
                    (key, tally) ->
                        sql.update(
                            "INSERT INTO statistic VALUES (?, ?, ?, ?, ?, ?, ?)" + MERGE,
                            key.start(),
                            key.metric(),
                            key.subject(),
                            tally.samples(),
                            tally.total(),
                            tally.peak(),
                            tally.latest()));
            return true;
          });
    } catch (CapstanException e) {
      events.giveBack(batch);
      throw e;
    }
  }

  private void tidy(Instant now) {
    ReportingPolicy policy = currentPolicy.get().reporting();
    long detail = now.minus(policy.detail()).toEpochMilli() / HOUR * HOUR;
    store.write(
        sql -> {
          // The mounts of days that have yet to be charged for stay.
          String uncounted =
              sql.first("SELECT next_day FROM census", row -> row.getString(1))
                  .orElse("1970-01-01");
          sql.update(
              "DELETE FROM event WHERE time < ?",
              Math.min(
                  detail,
                  LocalDate.parse(uncounted)
                      .atStartOfDay(clock.getZone())
                      .toInstant()
                      .toEpochMilli()));
          sql.update("DELETE FROM statistic WHERE start < ?", now.minus(policy.keep()));
          sql.update(
              "INSERT INTO statistic SELECT start / ? * ?, metric, subject, samples, total, peak, latest FROM statistic WHERE start < ? AND start % ? <> 0 ORDER BY start"
                  + MERGE,
              HOUR,
              HOUR,
              detail,
              HOUR);
          return sql.update(
              "DELETE FROM statistic WHERE start < ? AND start % ? <> 0", detail, HOUR);
        });
  }

  @Override
  public void close() {
    events.record(PendingEvent.about(Event.Kind.STOPPED, null, null));
    flush();
  }
}
