package dev.capstan.engine.event;

/**
 * The samples of one metric.
 *
 * @param sampled when the latest was taken, in milliseconds
 */
public record MetricSummary(long samples, long total, long peak, long latest, long sampled) {
  public static final MetricSummary NONE = new MetricSummary(0, 0, 0, 0, 0);

  /** What a summary is of. {@code subject} is empty for the whole site. */
  public record Key(long start, Metric metric, String subject) {}

  static MetricSummary of(long value, long sampled) {
    return new MetricSummary(1, value, value, value, sampled);
  }

  /** With more samples of the same thing. */
  public MetricSummary merge(MetricSummary more) {
    MetricSummary later = more.sampled >= sampled ? more : this;
    return new MetricSummary(
        samples + more.samples,
        total + more.total,
        Math.max(peak, more.peak),
        later.latest,
        later.sampled);
  }

  /** With the level of another part of a whole. The two peaks are taken to fall together. */
  MetricSummary plus(MetricSummary part) {
    return new MetricSummary(
        samples + part.samples,
        total + part.total,
        peak + part.peak,
        latest + part.latest,
        Math.max(sampled, part.sampled));
  }
}
