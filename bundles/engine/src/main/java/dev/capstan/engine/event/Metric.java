package dev.capstan.engine.event;

/** What is counted for each quarter of an hour. The names are stored. */
public enum Metric {
  /** Milliseconds of running. */
  OBSERVED,
  /** Each sample is a mount, and its value the milliseconds that it took. */
  MOUNT_SCRATCH,
  MOUNT_HIT,
  MOUNT_MISS,
  MOUNT_FAILED,
  WRITTEN,
  READ,
  DRIVE_MILLIS,
  DRIVES,
  CACHE_SIZE,
  CACHE_USED,
  UNCOPIED,
  QUEUED,
  QUEUE_AGE,
  /** Its subject is a pool. Those of the rest are backstores. */
  POOL_SCRATCH,
  STORE_BYTES,
  STORE_SIZE,
  COPIED,
  COPY_FAILED,
  RECALLED,
  STORE_REQUESTS,
  STORE_SENT,
  STORE_RECEIVED;

  /** The site's figure, from those that two nodes have for the same time. */
  public MetricSummary acrossNodes(MetricSummary one, MetricSummary other) {
    return switch (this) {
      // The site was running for as long as the node that ran longest.
      case OBSERVED -> one.total() >= other.total() ? one : other;
      // Each node has drives and a cache of its own.
      case DRIVES, CACHE_SIZE, CACHE_USED, UNCOPIED -> one.plus(other);
      // Counters are read by their totals, and the site's own levels by their peak or latest.
      default -> one.merge(other);
    };
  }
}
