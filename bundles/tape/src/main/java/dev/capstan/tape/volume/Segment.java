package dev.capstan.tape.volume;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;

/**
 * A run of whole frames that is stored, evicted and recalled as one.
 *
 * @param storedBefore what the frames before it on the tape take
 */
public record Segment(
    GenerationId id,
    TapePosition start,
    TapePosition end,
    int frames,
    long storedBytes,
    long storedBefore) {
  /** What these pieces make when they follow those extents. */
  public static Segment of(GenerationId id, Layout layout) {
    return new Segment(
        id,
        Extent.endOf(layout.extents()),
        layout.end(),
        layout.pieces().stream().mapToInt(Piece::frames).sum(),
        layout.pieces().stream().mapToLong(Piece::storedBytes).sum(),
        Extent.storedBytesOf(layout.extents()));
  }
}
