package dev.capstan.tape.image;

import dev.capstan.api.Tape;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Reads SIMH {@code .tap}: each record between two copies of its length. */
final class SimhReader implements ImageReader {
  private static final int END_OF_MEDIUM = 0xFFFFFFFF;
  private static final int GAP = 0xFFFFFFFE;
  private static final int HALF_GAP = 0xFFFEFFFF;

  private final StreamWindow in;
  private long flaggedBad;
  private long afterEnd;

  SimhReader(InputStream in, BlockMemory memory) {
    this.in = new StreamWindow(in, memory);
  }

  @Override
  public boolean next(TapeSink sink) throws IOException {
    while (in.has(1)) {
      if (!in.has(4)) {
        throw new DamagedImageException(in.offset(), "the image ends inside a length word");
      }
      int word = in.i32(0);
      switch (word) {
        case GAP -> in.skip(4);
        case HALF_GAP -> in.skip(2);
        case END_OF_MEDIUM -> {
          afterEnd = in.skipRest() - 4;
          return false;
        }
        case 0 -> {
          in.skip(4);
          sink.mark();
          return true;
        }
        default -> {
          sink.block(takeRecord(word));
          return true;
        }
      }
    }
    return false;
  }

  private ByteBuffer takeRecord(int word) throws IOException {
    int length = word & 0xFFFFFF;
    if ((word & 0x7F000000) != 0 || length == 0) {
      throw new DamagedImageException(in.offset(), String.format("unknown SIMH marker %08X", word));
    }
    if (length > Tape.MAX_BLOCK) {
      throw new DamagedImageException(
          in.offset(), "a block of " + length + " bytes is longer than the limit of 8 MiB");
    }
    int trailer = 4 + length + (length & 1);
    if (!in.has(trailer + 4)) {
      throw new DamagedImageException(in.offset(), "the image ends inside a block");
    }
    if (in.i32(trailer) != word) {
      throw new DamagedImageException(
          in.offset(), "a block's trailing length differs from its leading one");
    }
    if (word < 0) {
      flaggedBad++;
    }
    ByteBuffer block = in.slice(4, length);
    in.skip(trailer + 4);
    return block;
  }

  @Override
  public String container() {
    return "simh";
  }

  @Override
  public List<String> warnings() {
    List<String> warnings = new ArrayList<>();
    if (flaggedBad > 0) {
      warnings.add(
          flaggedBad
              + " block(s) are flagged as read with errors; their data is kept, the flag is not");
    }
    if (afterEnd > 0) {
      warnings.add(afterEnd + " byte(s) after the end-of-medium marker are not part of the tape");
    }
    return warnings;
  }
}
