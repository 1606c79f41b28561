package dev.capstan.tape.volume;

import java.nio.ByteBuffer;
import java.util.stream.IntStream;

/**
 * Compresses one piece's frames while that pays. After a frame that did not shrink, it first tries
 * samples. Thread-safe.
 */
final class FrameCompressor {
  private static final int SAMPLES = 4;
  private static final int SAMPLE = 4096;

  private final Frames frames;
  private final Compression compression;
  private volatile boolean paying = true;

  FrameCompressor(Frames frames, Compression compression) {
    this.frames = frames;
    this.compression = compression;
  }

  /** Appends {@code plain} to {@code out} as one Zstandard frame. */
  void encode(ByteBuffer plain, ByteBuffer out) {
    if (compression == Compression.NONE || !(paying || isPromising(plain, out))) {
      frames.encode(plain, out, Compression.NONE);
    } else {
      paying = shrinks(plain, out);
    }
  }

  private boolean isPromising(ByteBuffer plain, ByteBuffer room) {
    int stride = plain.remaining() / SAMPLES;
    return stride < 4 * SAMPLE
        || IntStream.range(0, SAMPLES)
            .anyMatch(
                i -> shrinks(plain.slice(plain.position() + i * stride, SAMPLE), room.duplicate()));
  }

  private boolean shrinks(ByteBuffer plain, ByteBuffer out) {
    int length = plain.remaining();
    int start = out.position();
    frames.encode(plain, out, compression);
    return out.position() - start < length - length / 32;
  }
}
