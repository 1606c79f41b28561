package dev.capstan.tape.volume;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import java.util.OptionalLong;

/** Records what a mounted volume writes. Failures are {@link CapstanException}s. */
public interface DraftOwner {
  /** Records the intent to write, durably, and names the new generation. */
  GenerationIdentity begin(TapePosition at);

  /**
   * How many bytes a segment should take now, before compression. Empty if the generation must be
   * one segment, and share none.
   */
  OptionalLong segmentSize();

  /**
   * Takes over a full segment, whose files are durable. After a failure it is called again.
   *
   * @param layout its pieces, and what comes before them
   */
  void add(GenerationId segment, Layout layout);

  /** Is told of the file that starts the next segment, before that is made. */
  default void intend(String file) {}

  /** Is told that the next item starts a frame. */
  default void frameEnded() {}
}
