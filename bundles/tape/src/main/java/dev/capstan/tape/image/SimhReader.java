package dev.capstan.tape.image;

import dev.capstan.api.Tape;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads SIMH {@code .tap}: each record between two copies of its length, whose top four bits are
 * its class. E11 is the same without the byte that pads an odd record.
 */
final class SimhReader extends ContainerReader {
  private static final int END_OF_MEDIUM = 0xFFFFFFFF;
  private static final int GAP = 0xFFFFFFFE;
  private static final int HALF_GAP = 0xFFFEFFFF;
  private static final int LENGTH = 0x0FFFFFFF;
  private static final int GOOD = 0;
  private static final int PRIVATE_MARKER = 7;
  private static final int BAD = 8;
  private static final int RESERVED_MARKER = 15;

  /** Keeps other files from looking like the start of a long private record. */
  private static final int LONGEST_PRIVATE = ImageSniffer.SAMPLE / 2;

  /** The bytes after an odd record; negative until the first such record tells. */
  private int pad = -1;

  private String firstOdd = "";
  private BadBlocks bad = BadBlocks.NONE;
  private BadBlocks lost = BadBlocks.NONE;
  private long privateItems;
  private long privateBytes;
  private long afterEnd;

  SimhReader(InputStream in, BlockMemory memory) {
    super(in, memory, Integer.BYTES);
  }

  @Override
  @Nullable ByteBuffer item() throws IOException {
    // What is skipped counts only if the tape goes on, or ends, in good order after it.
    long skipped = 0;
    long skippedBytes = 0;
    ByteBuffer item = null;
    while (item == null && in.has(1)) {
      long start = in.offset();
      if (!in.has(4)) {
        throw new DamagedImageException(start, "the image ends inside a length word");
      }
      int word = in.i32(0);
      int kind = word >>> 28;
      if (word == END_OF_MEDIUM) {
        afterEnd = in.skipRest() - 4;
      } else if (word == GAP || word == HALF_GAP) {
        in.skip(word == GAP ? 4 : 2);
      } else if (word == 0) {
        item = in.slice(0, 0);
        in.skip(4);
      } else if (kind == GOOD || kind == BAD) {
        item = takeBlock(word);
      } else {
        skipPrivate(word);
        skipped++;
        skippedBytes += in.offset() - start;
      }
    }
    if (item == null && skipped > 0 && blocks() + marksInARow() == 0) {
      throw new DamagedImageException(0, "it has nothing but private markers and records");
    }
    privateItems += skipped;
    privateBytes += skippedBytes;
    return item;
  }

  /** Null for a bad block of which nothing could be read. */
  private @Nullable ByteBuffer takeBlock(int word) throws IOException {
    ByteBuffer block = takeRecord(word);
    if (!block.hasRemaining()) {
      lost = lost.and(blocks() + 1);
      return null;
    } else if (word < 0) {
      bad = bad.and(blocks() + 1);
    }
    return block;
  }

  private void skipPrivate(int word) throws IOException {
    if (word >>> 28 == PRIVATE_MARKER) {
      in.skip(4);
    } else if (word >>> 28 == RESERVED_MARKER || (word & LENGTH) > LONGEST_PRIVATE) {
      throw new DamagedImageException(in.offset(), String.format("unknown SIMH marker %08X", word));
    } else {
      takeRecord(word);
    }
  }

  private ByteBuffer takeRecord(int word) throws IOException {
    int length = word & LENGTH;
    if (length > Tape.MAX_BLOCK) {
      throw new DamagedImageException(
          in.offset(), "a block of " + length + " bytes is longer than the limit of 8 MiB");
    }
    boolean odd = (length & 1) != 0;
    int padding =
        !odd ? 0 : pad >= 0 ? pad : in.has(length + 8) && in.i32(4 + length) == word ? 0 : 1;
    int trailer = 4 + length + padding;
    if (!in.has(trailer + 4)) {
      throw new DamagedImageException(in.offset(), "the image ends inside a block");
    }
    if (in.i32(trailer) != word) {
      throw new DamagedImageException(
          in.offset(), "a block's trailing length differs from its leading one");
    }
    if (odd && pad < 0) {
      pad = padding;
      firstOdd = "block " + (blocks() + 1) + ", at offset " + in.offset();
    }
    ByteBuffer block = in.slice(4, length);
    in.skip(trailer + 4);
    return block;
  }

  @Override
  public String container() {
    return pad == 0 ? "e11" : "simh";
  }

  @Override
  public ReadErrors readErrors() {
    ReadErrors errors = ReadErrors.NONE;
    if (bad.count() > 0) {
      errors =
          errors.and(
              bad.first().get(0),
              bad
                  + " of the tape "
                  + (bad.count() == 1 ? "is" : "are")
                  + " flagged as read with errors; the data is kept as it was read, and may be wrong");
    }
    if (lost.count() > 0) {
      errors =
          errors.and(
              lost.first().get(0),
              "a block that was read with errors has no data, and is missing before "
                  + lost
                  + " of the tape");
    }
    return errors;
  }

  @Override
  List<String> oddities() {
    List<String> warnings = new ArrayList<>(readErrors().warnings());
    if (pad == 0) {
      warnings.add(
          "it is read as E11, because "
              + firstOdd
              + ", has an odd length and lacks SIMH's pad byte");
    }
    if (privateItems > 0) {
      warnings.add(
          privateItems
              + " description record(s), private record(s) or private marker(s), of "
              + privateBytes
              + " bytes, are not part of the tape and were passed over");
    }
    if (afterEnd > 0) {
      warnings.add(afterEnd + " byte(s) after the end-of-medium marker are not part of the tape");
    }
    return warnings;
  }
}
