package dev.capstan.engine.cache;

import dev.capstan.api.Sizes;
import java.util.Optional;

/** How a cache is shared among drives, and when it is too small for them. */
public final class CacheShares {
  /** With smaller segments, a backstore spends more on the objects than on their bytes. */
  private static final long LEAST_SEGMENT = 8 << 20;

  private CacheShares() {}

  /**
   * Each writer fills one segment while another is copied, and one always leaves room for a second.
   */
  private static long segmentsFor(int writers) {
    return 2L * Math.max(2, writers);
  }

  static long segmentRoom(long room, int writers) {
    return room / segmentsFor(writers);
  }

  /**
   * Empty if a cache of this size is large enough for so many drives.
   *
   * @param which says in words what drives they are
   */
  public static Optional<Shortage> shortage(long size, int drives, String which) {
    return drives == 0 || segmentRoom(size, drives) >= LEAST_SEGMENT
        ? Optional.empty()
        : Optional.of(
            new Shortage(
                "the cache of "
                    + Sizes.format(size)
                    + " is too small for the "
                    + drives
                    + " drive(s) "
                    + which
                    + ": when all write, their segments shrink to "
                    + Sizes.format(segmentRoom(size, drives))
                    + " and hosts slow down",
                "cache.size in site.yaml to "
                    + ((LEAST_SEGMENT * segmentsFor(drives)) >> 20)
                    + "MiB or more"
                    + (drives > 2 ? ", or use fewer drives" : "")));
  }

  /** Why a cache is too small, and what to raise. */
  public record Shortage(String cause, String raise) {}
}
