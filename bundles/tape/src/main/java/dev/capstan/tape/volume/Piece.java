package dev.capstan.tape.volume;

import dev.capstan.api.TapePosition;
import java.util.List;

/**
 * The first {@code frames} frames of a file in the cache. A cached segment is a list of pieces,
 * each starting where the one before it ends.
 *
 * @param storedBytes what those frames and their descriptors take
 */
public record Piece(String file, int frames, TapePosition end, long storedBytes) {
  public static TapePosition endOf(List<Piece> pieces) {
    return pieces.isEmpty() ? TapePosition.START : pieces.get(pieces.size() - 1).end();
  }
}
