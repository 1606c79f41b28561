package dev.capstan.tape.volume;

import java.nio.ByteBuffer;
import java.util.Optional;

/** A recall that is under way, as one reader sees it. Failures are {@link CapstanException}s. */
public interface RunningRecall {
  RecallFile landing();

  /** The piece that it will be. */
  Piece piece();

  /** Whether it has ended, well or not. */
  boolean isOver();

  /** Waits until so many frames have landed. */
  void await(int frames);

  /**
   * Reads a part of the copy out of turn; a negative offset counts from its end. Empty if that
   * cannot be done, for whatever reason. The bytes are unchecked.
   */
  Optional<ByteBuffer> fetch(long offset, int length);
}
