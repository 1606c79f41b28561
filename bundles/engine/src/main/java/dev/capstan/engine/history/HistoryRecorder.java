package dev.capstan.engine.history;

import dev.capstan.api.Event;
import dev.capstan.api.History;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.Metric;
import dev.capstan.engine.event.MetricSummary;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.CurrentPolicy;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.stream.Stream;

/** Samples this node and the site, and stores what has gathered in the {@link EventBuffer}. */
public final class HistoryRecorder implements AutoCloseable {
  /** A longer time between two samples is a gap: the machine slept, or its clock was set. */
  private static final long LONGEST_STEP = Duration.ofMinutes(2).toMillis();

  private static final Duration SURVEY = Duration.ofMinutes(1);
  private static final int PULSES = 450;

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Cache cache;

  private final EventBuffer events;
  private final Site site;
  private final Deque<History.Pulse> pulses = new ConcurrentLinkedDeque<>();
  private long sampled;
  private Instant surveyed = Instant.EPOCH;

  /** The latest survey that is in the catalog. */
  private Instant stored = Instant.EPOCH;

  /** What hosts had written and read at the last store. */
  private long storedTraffic;

  public HistoryRecorder(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Cache cache,
      EventBuffer events,
      Site site) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.cache = cache;
    this.events = events;
    this.site = site;
    sampled = clock.millis();
    events.record(PendingEvent.about(Event.Kind.STARTED, null, null));
  }

  /** For every two seconds. While nothing happens, it writes to the catalog only once a minute. */
  public synchronized void tick() {
    History.Pulse pulse = sample();
    pulses.add(pulse);
    if (pulses.size() > PULSES) {
      pulses.remove();
    }
    long traffic = pulse.written() + pulse.read();
    if (events.hasEvents() || traffic != storedTraffic || !stored.equals(surveyed)) {
      store();
      storedTraffic = traffic;
    }
  }

  /** Brings this node's events in the catalog up to this moment. */
  synchronized void flushEvents() {
    sample();
    if (events.hasEvents()) {
      store();
    }
  }

  /** Likewise, with its statistics. */
  synchronized void flush() {
    sample();
    store();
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

  private History.Pulse sample() {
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

  /** What cannot be stored goes back to the buffer. */
  private void store() {
    EventBuffer.Batch batch = events.take();
    try {
      do {
        List<Event> some =
            batch.events().subList(0, Math.min(batch.events().size(), EventTable.BATCH));
        catalog.change(tables -> add(tables, some, batch.statistics()));
        some.clear();
        batch.statistics().clear();
      } while (!batch.events().isEmpty());
    } catch (RuntimeException e) {
      events.giveBack(batch);
      throw e;
    }
    stored = surveyed;
  }

  private void add(
      Tables tables, List<Event> happened, Map<MetricSummary.Key, MetricSummary> statistics) {
    List<Event> mounts = happened.stream().filter(UsageTable::isMount).toList();
    if (!mounts.isEmpty()) {
      UsageTable.locked(tables).addMounts(mounts, clock.getZone());
    }
    happened.forEach(new EventTable(tables.sql())::add);
    StatisticTable table = new StatisticTable(tables.sql());
    statistics.forEach(
        (key, summary) -> {
          table.add(catalog.node(), key, summary);
          switch (key.metric()) {
            case STORE_REQUESTS -> tables.traffic().add(key.subject(), summary.total(), 0, 0);
            case STORE_SENT -> tables.traffic().add(key.subject(), 0, summary.total(), 0);
            case STORE_RECEIVED -> tables.traffic().add(key.subject(), 0, 0, summary.total());
            default -> {}
          }
        });
  }

  @Override
  public void close() {
    events.record(PendingEvent.about(Event.Kind.STOPPED, null, null));
    flush();
  }
}
