package dev.capstan.engine.event;

import dev.capstan.api.Event;
import dev.capstan.api.History;
import dev.capstan.tape.drive.TapeDrive;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Takes what happens, in memory, until the recorder stores it. Never blocks for long, and never
 * fails.
 */
public final class EventBuffer {
  public static final long QUARTER = Duration.ofMinutes(15).toMillis();
  private static final int MAX_WAITING = 200_000;

  /** What has gathered. */
  public record Batch(List<Event> events, Map<MetricSummary.Key, MetricSummary> statistics) {}

  /** The drives' totals since the start. */
  public record Traffic(long written, long read, int drives) {}

  /** Follows one drive's counters, which the host's thread only adds to. */
  public final class Meter implements AutoCloseable {
    private final TapeDrive drive;
    private long written;
    private long read;

    private Meter(TapeDrive drive) {
      this.drive = drive;
    }

    private void collect(Instant now) {
      long newlyWritten = drive.bytesWritten() - written;
      long newlyRead = drive.bytesRead() - read;
      written += newlyWritten;
      read += newlyRead;
      totalWritten += newlyWritten;
      totalRead += newlyRead;
      count(now, Metric.WRITTEN, "", newlyWritten);
      count(now, Metric.READ, "", newlyRead);
    }

    @Override
    public void close() {
      synchronized (EventBuffer.this) {
        if (meters.remove(this)) {
          collect(clock.instant());
        }
      }
    }
  }

  private final Clock clock;
  private final Set<Meter> meters = new HashSet<>();
  private final Map<Event.Kind, History.Count> counts = new EnumMap<>(Event.Kind.class);
  private Batch batch = new Batch(new ArrayList<>(), new LinkedHashMap<>());
  private long totalWritten;
  private long totalRead;
  private long dropped;
  private volatile Runnable collector = () -> {};

  public EventBuffer(Clock clock) {
    this.clock = clock;
    Stream.of(Event.Kind.values())
        .forEach(kind -> counts.put(kind, new History.Count(kind, 0, 0, 0)));
  }

  public synchronized void record(PendingEvent what) {
    Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
    if (batch.events().size() < MAX_WAITING) {
      batch
          .events()
          .add(
              new Event(
                  now,
                  what.kind(),
                  what.volser(),
                  what.subject(),
                  what.bytes(),
                  what.millis(),
                  what.detail()));
    } else {
      dropped++;
    }
    counts.computeIfPresent(
        what.kind(),
        (kind, old) ->
            new History.Count(
                kind, old.events() + 1, old.bytes() + what.bytes(), old.millis() + what.millis()));
    switch (what.kind()) {
      case MOUNT_SCRATCH, MOUNT_HIT, MOUNT_MISS, MOUNT_FAILED ->
          count(now, Metric.valueOf(what.kind().name()), "", what.millis());
      case COPIED, COPY_FAILED, RECALLED ->
          count(
              now,
              Metric.valueOf(what.kind().name()),
              String.valueOf(what.subject()),
              what.bytes());
      default -> {}
    }
  }

  public synchronized Meter meter(TapeDrive drive) {
    Meter meter = new Meter(drive);
    meters.add(meter);
    count(clock.instant(), Metric.DRIVES, "", meters.size());
    return meter;
  }

  public synchronized void count(Instant when, Metric metric, String subject, long value) {
    batch
        .statistics()
        .merge(
            new MetricSummary.Key(when.toEpochMilli() / QUARTER * QUARTER, metric, subject),
            MetricSummary.of(value, when.toEpochMilli()),
            MetricSummary::merge);
  }

  public synchronized Traffic traffic() {
    Instant now = clock.instant();
    meters.forEach(meter -> meter.collect(now));
    return new Traffic(totalWritten, totalRead, meters.size());
  }

  public synchronized boolean hasEvents() {
    return !batch.events().isEmpty();
  }

  /** Sets what adds the figures that are counted elsewhere, each time that a batch is taken. */
  public void beforeTaking(Runnable collect) {
    collector = collect;
  }

  public Batch take() {
    collector.run();
    return swap();
  }

  private synchronized Batch swap() {
    Batch taken = batch;
    batch = new Batch(new ArrayList<>(), new LinkedHashMap<>());
    return taken;
  }

  /** For a batch that could not be stored. */
  public synchronized void giveBack(Batch earlier) {
    int room = Math.min(batch.events().size(), MAX_WAITING - earlier.events().size());
    dropped += batch.events().size() - room;
    earlier.events().addAll(batch.events().subList(0, room));
    batch
        .statistics()
        .forEach((key, summary) -> earlier.statistics().merge(key, summary, MetricSummary::merge));
    batch = earlier;
  }

  public synchronized long dropped() {
    return dropped;
  }

  public synchronized List<History.Count> counts() {
    return List.copyOf(counts.values());
  }
}
