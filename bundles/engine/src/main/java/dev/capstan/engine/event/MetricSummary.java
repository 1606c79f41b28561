package dev.capstan.engine.event;

/** The samples of one metric, in order of time. */
public record MetricSummary(long samples, long total, long peak, long latest) {
  public static final MetricSummary NONE = new MetricSummary(0, 0, 0, 0);

  /** What a tally is of. {@code subject} is empty for the whole site. */
  public record Key(long start, Metric metric, String subject) {}

  public static MetricSummary of(long value) {
    return new MetricSummary(1, value, value, value);
  }

  public MetricSummary then(MetricSummary later) {
    return new MetricSummary(
        samples + later.samples, total + later.total, Math.max(peak, later.peak), later.latest);
  }
}
