package dev.capstan.tape.volume;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;

/** Where the frames of one file come from. */
interface FrameSource extends Closeable {
  /** Finds an entry. */
  @FunctionalInterface
  interface Index {
    PieceFile.Entry entry(int frame) throws IOException;
  }

  VolumeFileHeader header() throws IOException;

  boolean isOpen();

  PieceFile.Entry entry(int frame) throws IOException;

  /** The descriptor and its checked frame, in a pooled buffer. */
  ByteBuffer readStored(PieceFile.Entry entry) throws IOException;

  /** The frame's AWS content, in a pooled buffer. */
  ByteBuffer readPlain(PieceFile.Entry entry) throws IOException;

  /** Whether any thread can read that frame, with no wait for a backstore. */
  default boolean isLocal(int frame) {
    return true;
  }

  /**
   * A frame that is not local, for any thread to unpack. Empty if it cannot be had now; reading it
   * in its turn says why.
   */
  default Optional<Fetched> fetch(int frame) {
    return Optional.empty();
  }

  /** What {@link #readStored} gave for an entry. */
  record Fetched(PieceFile.Entry entry, ByteBuffer stored) {}

  /** The first of so many frames whose end lies beyond {@code value}. */
  default int find(Measure measure, long value, int frames) throws IOException {
    return search(this::entry, measure, value, frames);
  }

  static int search(Index index, Measure measure, long value, int frames) throws IOException {
    int low = 0;
    int high = frames - 1;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (measure.of(index.entry(middle).descriptor().end()) > value) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }
}
