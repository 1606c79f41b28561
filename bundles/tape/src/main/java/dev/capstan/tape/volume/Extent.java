package dev.capstan.tape.volume;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Segments of a tape that follow each other in one run. Each is used whole, but for the last, which
 * may be cut at a frame.
 *
 * @param lastBytes what the frames take that are used of the last
 * @param storedBytes what all the tape's frames take, up to {@code end}
 */
public record Extent(
    GenerationId first, GenerationId last, TapePosition end, long lastBytes, long storedBytes) {
  public static TapePosition endOf(List<Extent> extents) {
    return extents.isEmpty() ? TapePosition.START : extents.get(extents.size() - 1).end();
  }

  public static long storedBytesOf(List<Extent> extents) {
    return extents.isEmpty() ? 0 : extents.get(extents.size() - 1).storedBytes();
  }

  /**
   * These, and then a whole segment. One that is next in its run must follow a segment that is not
   * cut.
   */
  public static List<Extent> append(List<Extent> extents, Segment next) {
    if (next.frames() == 0) {
      return extents;
    }
    List<Extent> all = new ArrayList<>(extents);
    boolean continues =
        !all.isEmpty()
            && SegmentIds.isNumbered(next.id())
            && SegmentIds.plus(all.get(all.size() - 1).last(), 1).equals(next.id());
    GenerationId first = continues ? all.remove(all.size() - 1).first() : next.id();
    all.add(
        new Extent(
            first,
            next.id(),
            next.end(),
            next.storedBytes(),
            next.storedBefore() + next.storedBytes()));
    return List.copyOf(all);
  }

  public long count() {
    return SegmentIds.number(last) - SegmentIds.number(first) + 1;
  }

  public Stream<GenerationId> ids() {
    return LongStream.range(0, count()).mapToObj(place -> SegmentIds.plus(first, place));
  }

  /** This one, up to the end of one of its segments. */
  public Extent upTo(Segment whole) {
    return cut(whole, whole.end(), whole.storedBytes());
  }

  /** This one, up to a frame of one of its segments. */
  Extent cut(Segment in, TapePosition at, long usedBytes) {
    return new Extent(first, in.id(), at, usedBytes, in.storedBefore() + usedBytes);
  }
}
