package dev.capstan.tape.image;

import java.nio.ByteBuffer;

/** The AWSTAPE chunk header: this length, the previous length, and two flag bytes. */
public final class AwsChunks {
  public static final int HEADER = 6;
  public static final int MAX_DATA = 0xFFFF;
  public static final int FIRST = 0x80;
  public static final int MARK = 0x40;
  public static final int LAST = 0x20;
  static final int ZLIB = 0x01;
  static final int BZIP2 = 0x02;

  private AwsChunks() {}

  /** The bytes that a block of this length takes, with its headers. */
  public static int encodedLength(int blockLength) {
    return blockLength + HEADER * ((blockLength + MAX_DATA - 1) / MAX_DATA);
  }

  /**
   * Moves a block, whose parts have {@code length} bytes in all, into the little-endian {@code out}
   * as chunks.
   *
   * @return the length of the last chunk, which the next header must name
   */
  public static int putBlock(
      ByteBuffer out, ByteBuffer[] parts, int length, int previous, int method) {
    int last = previous;
    int part = 0;
    for (int left = length; left > 0; left -= last) {
      int chunk = Math.min(left, MAX_DATA);
      int flags = method | (left == length ? FIRST : 0) | (chunk == left ? LAST : 0);
      out.putShort((short) chunk).putShort((short) last).putShort((short) flags);
      for (int end = out.position() + chunk; out.position() < end; ) {
        ByteBuffer from = parts[part];
        int count = Math.min(from.remaining(), end - out.position());
        out.put(out.position(), from, from.position(), count).position(out.position() + count);
        from.position(from.position() + count);
        part += from.hasRemaining() ? 0 : 1;
      }
      last = chunk;
    }
    return last;
  }

  public static void putMark(ByteBuffer out, int previous) {
    out.putShort((short) 0).putShort((short) previous).putShort((short) MARK);
  }
}
