package dev.capstan.tape.volume;

import dev.capstan.api.TapePosition;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * What survives a write at a position.
 *
 * @param before the whole frames before it, which are shared and not copied
 * @param frameStart where those end
 * @param kept the AWS content between there and {@code at}, to be written anew
 * @param lastChunk the length of the AWS chunk before {@code at}
 */
record OverwriteCut(
    List<Piece> before, TapePosition frameStart, ByteBuffer kept, TapePosition at, int lastChunk) {
  static OverwriteCut atStart() {
    return new OverwriteCut(
        List.of(), TapePosition.START, ByteBuffer.allocate(0), TapePosition.START, 0);
  }
}
