package dev.capstan.tape.image;

import dev.capstan.api.Tape;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads AWSTAPE, and its compressed dialects: HET and Bus-Tech. */
public final class AwsReader extends ContainerReader {
  private static final int BUS_TECH_ZLIB = 0x80;

  private final BlockMemory memory;
  private final BlockInflater inflater;
  private ByteBuffer joined = ByteBuffer.allocate(0);
  private int previous;
  private long wrongBackPointers;
  private boolean compressed;
  private boolean startsBlock;

  public AwsReader(InputStream in, BlockMemory memory) {
    super(in, memory, AwsChunks.HEADER);
    this.memory = memory;
    inflater = new BlockInflater(memory);
  }

  @Override
  @Nullable ByteBuffer item() throws IOException {
    if (!in.has(1)) {
      return null;
    }
    startsBlock =
        in.has(AwsChunks.HEADER)
            && in.u16(0) > 0
            && in.u16(2) == previous
            && (in.u8(4) & ~(AwsChunks.LAST | 3)) == AwsChunks.FIRST
            && (in.u8(5) & ~BUS_TECH_ZLIB) == 0;
    long start = in.offset();
    int flags = header(start, true);
    if ((flags & AwsChunks.MARK) != 0) {
      return takeChunk();
    }
    int method = method();
    ByteBuffer block = (flags & AwsChunks.LAST) != 0 ? takeChunk() : join(start, method);
    if (method != 0) {
      compressed = true;
      block = inflater.inflate(block, method == AwsChunks.BZIP2, start);
    }
    if (!block.hasRemaining()) {
      throw new DamagedImageException(start, "a block is empty");
    }
    return block;
  }

  @Override
  boolean goesOn() {
    return startsBlock;
  }

  private ByteBuffer join(long start, int method) throws IOException {
    joined.clear();
    int flags = in.u8(4);
    while (true) {
      ByteBuffer chunk = takeChunk();
      int length = joined.position() + chunk.remaining();
      if (length > Tape.MAX_BLOCK) {
        throw new DamagedImageException(start, "a block is longer than the limit of 8 MiB");
      }
      if (length > joined.capacity()) {
        memory.admit(length);
        joined = ByteBuffer.allocate(Math.min(2 * length, Tape.MAX_BLOCK)).put(joined.flip());
      }
      joined.put(chunk);
      if ((flags & AwsChunks.LAST) != 0) {
        return joined.flip();
      }
      flags = header(start, false);
      if (method() != method) {
        throw new DamagedImageException(start, "the chunks of one block differ in compression");
      }
    }
  }

  /** Checks the next header, makes its data visible, and returns its first flag byte. */
  private int header(long start, boolean first) throws IOException {
    if (!in.has(AwsChunks.HEADER)) {
      throw new DamagedImageException(start, "the image ends where a chunk header should be");
    }
    int flags = in.u8(4);
    int flags2 = in.u8(5);
    if ((flags & 0x0C) != 0 || (flags2 & ~BUS_TECH_ZLIB) != 0) {
      throw new DamagedImageException(
          start, String.format("unknown chunk flags %02X%02X", flags, flags2));
    }
    if ((flags & 3) == 3 || ((flags & 3) != 0 && flags2 != 0)) {
      throw new DamagedImageException(
          start,
          String.format(
              "unknown compression method in chunk flags %02X%02X (known: zlib, bzip2)",
              flags, flags2));
    }
    if ((flags & AwsChunks.MARK) != 0) {
      if (!first || in.u16(0) != 0) {
        throw new DamagedImageException(start, "a tape mark has a length, or lies inside a block");
      }
    } else if (((flags & AwsChunks.FIRST) != 0) != first) {
      throw new DamagedImageException(start, "the start-of-block flag is missing or repeated");
    }
    if (!in.has(AwsChunks.HEADER + in.u16(0))) {
      throw new DamagedImageException(start, "the image ends inside a block");
    }
    return flags;
  }

  private int method() {
    return (in.u8(4) & 3) | in.u8(5);
  }

  private ByteBuffer takeChunk() {
    if (in.u16(2) != previous) {
      wrongBackPointers++;
    }
    previous = in.u16(0);
    ByteBuffer data = in.slice(AwsChunks.HEADER, previous);
    in.skip(AwsChunks.HEADER + previous);
    return data;
  }

  @Override
  public String container() {
    return compressed ? "het" : "aws";
  }

  @Override
  List<String> oddities() {
    return wrongBackPointers == 0
        ? List.of()
        : List.of(
            wrongBackPointers
                + " chunk header(s) give a wrong previous length; the blocks are whole");
  }
}
