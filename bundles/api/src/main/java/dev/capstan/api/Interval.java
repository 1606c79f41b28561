package dev.capstan.api;

import java.time.Instant;
import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/**
 * The statistics of one step of time.
 *
 * @param seconds how much of it the site was running; with none, it is a gap, and its figures mean
 *     nothing
 * @param written what hosts wrote to drives, before compression
 * @param driveSeconds the time that drives had a volume, added up
 * @param mostUncopied the most bytes in the cache that lacked a copy
 * @param oldestQueued the longest that a volume had waited for its copies, in seconds
 */
@ProviderType
public record Interval(
    Instant start,
    Instant end,
    long seconds,
    Mounts scratch,
    Mounts hits,
    Mounts misses,
    long failedMounts,
    long written,
    long read,
    long driveSeconds,
    long mostDrives,
    long cacheSize,
    long cacheUsed,
    long uncopied,
    long mostUncopied,
    long mostQueued,
    long oldestQueued,
    List<Pool> pools,
    List<Store> backstores) {
  /** How many there were, the time that they took together, and the longest. */
  public record Mounts(long count, long millis, long longestMillis) {}

  /** A pool's scratch volumes at the end. */
  public record Pool(String name, long scratch) {}

  /**
   * A backstore's traffic, and what it stored at the end.
   *
   * @param size the most that it may store; 0 if none is set
   * @param requests like the bytes sent and received, for every purpose and with retries
   */
  public record Store(
      String name,
      long bytes,
      long size,
      long copied,
      long recalled,
      long failures,
      long requests,
      long bytesSent,
      long bytesReceived) {
    /** With no requests. */
    public Store(String name, long bytes, long size, long copied, long recalled, long failures) {
      this(name, bytes, size, copied, recalled, failures, 0, 0, 0);
    }
  }

  public boolean isGap() {
    return seconds == 0;
  }
}
