package dev.capstan.tape.image;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads TPC: each record after a 2-byte length, and padded to an even length. */
final class TpcReader extends ContainerReader {
  private static final int HEADER = 2;

  /** A longer run of marks is a run of zeros in some other file. */
  private static final int MOST_MARKS = 16;

  private static final int MANY_BLOCKS = 32;

  TpcReader(InputStream in, BlockMemory memory) {
    super(in, memory, HEADER);
  }

  /**
   * TPC has nothing to check, so almost any bytes can be read as it. This asks for the marks or the
   * repeated lengths of a real tape, and for a start that no damaged AWS or SIMH image has.
   */
  static boolean recognises(byte[] sample) {
    ByteBuffer bytes = ByteBuffer.wrap(sample).order(ByteOrder.LITTLE_ENDIAN);
    if (sample.length < 4 || bytes.getShort(2) == 0) {
      return false;
    }
    int blocks = 0;
    int previous = -1;
    int marksInARow = 0;
    boolean marked = false;
    boolean repeated = false;
    int at = 0;
    while (at + HEADER <= sample.length) {
      int length = Short.toUnsignedInt(bytes.getShort(at));
      at += HEADER + length + (length & 1);
      marksInARow = length == 0 ? marksInARow + 1 : 0;
      if (marksInARow > MOST_MARKS
          || ((length & 1) != 0 && at <= sample.length && sample[at - 1] != 0)) {
        return false;
      }
      blocks += length == 0 ? 0 : 1;
      marked |= length == 0;
      // A run of one byte repeats a length too.
      repeated |= length == previous && length >> 8 != (length & 0xFF);
      previous = length;
    }
    return repeated
        || (sample.length < ImageSniffer.SAMPLE
            ? at == sample.length && marksInARow > 0
            : marked || blocks >= MANY_BLOCKS);
  }

  @Override
  @Nullable ByteBuffer item() throws IOException {
    if (!in.has(1)) {
      return null;
    }
    int length = in.has(HEADER) ? in.u16(0) : 1;
    if (!in.has(HEADER + length + (length & 1))) {
      throw new DamagedImageException(in.offset(), "the image ends inside a block");
    }
    if (length == 0 && marksInARow() == MOST_MARKS) {
      throw new DamagedImageException(in.offset(), "it has a run of zeros");
    }
    ByteBuffer item = in.slice(HEADER, length);
    in.skip(HEADER + length + (length & 1));
    return item;
  }

  @Override
  public String container() {
    return "tpc";
  }

  @Override
  List<String> oddities() {
    return List.of("it is read as TPC, which has no check that would show damage");
  }
}
