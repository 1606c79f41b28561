package dev.capstan.tape.volume;

import dev.capstan.api.TapePosition;
import java.util.List;
import java.util.stream.Stream;

/**
 * Where a tape's frames are: first in segments, and then in the cache files of a segment that is
 * still being written.
 */
public record Layout(List<Extent> extents, List<Piece> pieces) {
  public static final Layout BLANK = new Layout(List.of(), List.of());

  public TapePosition end() {
    return pieces.isEmpty() ? Extent.endOf(extents) : Piece.endOf(pieces);
  }

  public long storedBytes() {
    return Extent.storedBytesOf(extents) + pieces.stream().mapToLong(Piece::storedBytes).sum();
  }

  Layout then(Piece piece) {
    return new Layout(extents, Stream.concat(pieces.stream(), Stream.of(piece)).toList());
  }
}
