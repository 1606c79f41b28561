package dev.capstan.engine.history;

import dev.capstan.api.Interval;
import dev.capstan.engine.event.Metric;
import dev.capstan.engine.event.MetricSummary;
import java.time.Instant;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Adds up the statistics of one step of time: first across the nodes, and then over the time. */
final class IntervalTotals {
  private final Map<Metric, Map<String, MetricSummary>> byMetric = new EnumMap<>(Metric.class);

  /** The rows that have the latest start. */
  private final Map<MetricSummary.Key, MetricSummary> simultaneous = new HashMap<>();

  private long latestStart;

  /** Rows must come in the order of their starts. */
  void add(StatisticTable.Row row) {
    if (row.key().start() != latestStart) {
      settle();
      latestStart = row.key().start();
    }
    simultaneous.merge(row.key(), row.summary(), row.key().metric()::acrossNodes);
  }

  private void settle() {
    simultaneous.forEach(
        (key, summary) ->
            byMetric
                .computeIfAbsent(key.metric(), metric -> new TreeMap<>())
                .merge(key.subject(), summary, MetricSummary::merge));
    simultaneous.clear();
  }

  private MetricSummary of(Metric metric, String subject) {
    return byMetric.getOrDefault(metric, Map.of()).getOrDefault(subject, MetricSummary.NONE);
  }

  private MetricSummary of(Metric metric) {
    return of(metric, "");
  }

  private Stream<String> subjects(Metric... metrics) {
    return Stream.of(metrics)
        .flatMap(metric -> byMetric.getOrDefault(metric, Map.of()).keySet().stream())
        .distinct();
  }

  private Interval.Mounts mounts(Metric metric) {
    return new Interval.Mounts(of(metric).samples(), of(metric).total(), of(metric).peak());
  }

  Interval interval(Instant start, Instant end) {
    settle();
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
        subjects(Metric.STORE_BYTES, Metric.COPIED, Metric.RECALLED, Metric.STORE_REQUESTS)
            .map(
                name ->
                    new Interval.Store(
                        name,
                        of(Metric.STORE_BYTES, name).latest(),
                        of(Metric.STORE_SIZE, name).latest(),
                        of(Metric.COPIED, name).total(),
                        of(Metric.RECALLED, name).total(),
                        of(Metric.COPY_FAILED, name).samples(),
                        of(Metric.STORE_REQUESTS, name).total(),
                        of(Metric.STORE_SENT, name).total(),
                        of(Metric.STORE_RECEIVED, name).total()))
            .toList());
  }
}
