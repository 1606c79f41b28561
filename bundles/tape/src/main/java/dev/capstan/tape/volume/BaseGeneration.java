package dev.capstan.tape.volume;

import java.util.List;

/**
 * The generation from which a reader or a mounted volume starts, and its way to segments. Failures
 * are {@link CapstanException}s.
 */
public interface BaseGeneration {
  /** All of its tape. Fetches nothing. */
  List<Extent> extents();

  /**
   * The segment of an extent that contains that block or tape mark. The extent may be of any
   * generation.
   */
  Segment find(Extent in, Measure measure, long value);

  /** Fetches nothing. */
  SegmentAccess open(Segment segment);
}
