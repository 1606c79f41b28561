package dev.capstan.tape.volume;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * What precedes each data frame.
 *
 * @param plainLength the length of the frame's AWS content
 * @param storedLength the length of the Zstandard frame
 * @param lastChunk the length of its last AWS chunk, which an append must name
 * @param dataCrc see {@link #dataCrc(GenerationId, long, ByteBuffer)}
 */
record FrameDescriptor(
    TapePosition start,
    TapePosition end,
    int plainLength,
    int storedLength,
    int lastChunk,
    int dataCrc) {
  static final int LENGTH = 64;

  /** Binds a frame to its place and its writer, so that no other frame can stand in for it. */
  static int dataCrc(GenerationId writer, long firstBlock, ByteBuffer stored) {
    ByteBuffer key = FrameFields.allocate(24);
    FrameFields.putId(key, writer.value());
    CRC32C crc = new CRC32C();
    crc.update(key.putLong(firstBlock).flip());
    crc.update(stored.duplicate());
    return (int) crc.getValue();
  }

  boolean vouchesFor(GenerationId writer, ByteBuffer stored) {
    return stored.remaining() == storedLength && dataCrc == dataCrc(writer, start.block(), stored);
  }

  /** The bytes that the descriptor and its frame take in a file. */
  int span() {
    return LENGTH + storedLength;
  }

  void putInStream(ByteBuffer out) {
    putBody(out.putInt(FrameFields.DESCRIPTOR_MAGIC).putInt(LENGTH - FrameFields.PREFIX));
  }

  /** An index entry is a descriptor with its file offset in place of the frame prefix. */
  void putInIndex(ByteBuffer out, long offset) {
    putBody(out.putLong(offset));
  }

  private void putBody(ByteBuffer out) {
    int from = out.position();
    FrameFields.putPosition(out, start);
    out.putInt((int) (end.block() - start.block()))
        .putInt((int) (end.file() - start.file()))
        .putInt((int) (end.bytes() - start.bytes()))
        .putInt(plainLength)
        .putInt(storedLength)
        .putInt(lastChunk)
        .putInt(dataCrc);
    out.putInt(FrameFields.crc(out, from, out.position()));
  }

  /** Decodes the first 64 bytes of a stream's buffer; null if they are not a sound descriptor. */
  static @Nullable FrameDescriptor fromStream(ByteBuffer in) {
    boolean framed =
        in.limit() >= LENGTH
            && in.getInt(0) == FrameFields.DESCRIPTOR_MAGIC
            && in.getInt(4) == LENGTH - FrameFields.PREFIX;
    return framed ? fromIndex(in) : null;
  }

  /** Likewise for an index entry. */
  static @Nullable FrameDescriptor fromIndex(ByteBuffer in) {
    if (in.limit() < LENGTH
        || in.getInt(LENGTH - 4) != FrameFields.crc(in, FrameFields.PREFIX, LENGTH - 4)) {
      return null;
    }
    TapePosition start = FrameFields.getPosition(in.position(FrameFields.PREFIX));
    TapePosition end =
        new TapePosition(
            start.block() + in.getInt(), start.file() + in.getInt(), start.bytes() + in.getInt());
    FrameDescriptor read =
        new FrameDescriptor(start, end, in.getInt(), in.getInt(), in.getInt(), in.getInt());
    in.position(LENGTH);
    boolean sound =
        end.block() > start.block()
            && read.plainLength > 0
            && read.plainLength <= Frames.MAX_PLAIN
            && read.storedLength > 0
            && read.storedLength <= Frames.storedBound(read.plainLength);
    return sound ? read : null;
  }
}
