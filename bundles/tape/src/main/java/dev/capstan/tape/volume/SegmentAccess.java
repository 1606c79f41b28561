package dev.capstan.tape.volume;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;

/**
 * One reader's use of a segment, which stays in the cache meanwhile if it is there. One thread at a
 * time may call it. Failures are {@link CapstanException}s.
 */
public interface SegmentAccess extends AutoCloseable {
  /** Reads bytes of a copy, and throws {@link DamagedImageException} if they fail their check. */
  @FunctionalInterface
  interface Reading<T> {
    T from(InputStream in) throws IOException;
  }

  /** Empty if it is not in the cache. */
  List<Piece> pieces();

  /** Replaces the pieces that it gave, or leaves none. Fails by name if it has no good copy. */
  void repair(String problem);

  /**
   * Whether it is best read once and from its start: it is small, on a cartridge or in an archive.
   */
  boolean isReadWhole();

  /**
   * What a recall has brought, once that includes this frame. Empty if the frame is better had by
   * {@link #read}.
   */
  Optional<Piece> awaitFrame(int frame);

  /**
   * Says that the frame will soon be wanted, and returns how many a recall has brought. Never
   * waits.
   */
  int expect(int frame);

  /**
   * Reads from one copy after another, until the reading passes. A reading that goes on where the
   * last one stopped costs no new request.
   *
   * @param offset counts from the end if it is negative
   * @param length how much this reading and those that follow it may need
   */
  <T> T read(long offset, long length, Reading<T> reading);

  @Override
  void close();
}
