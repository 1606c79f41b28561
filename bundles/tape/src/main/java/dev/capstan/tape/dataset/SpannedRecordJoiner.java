package dev.capstan.tape.dataset;

import dev.capstan.tape.image.BlockMemory;
import java.io.IOException;
import java.util.Arrays;

/** Joins the segments of spanned records. */
final class SpannedRecordJoiner {
  static final int WHOLE = 0;
  static final int FIRST = 1;
  static final int LAST = 2;
  static final int MIDDLE = 3;

  private final RecordSink records;
  private final BlockMemory memory;
  private byte[] joined = new byte[0];
  private int size = -1;

  SpannedRecordJoiner(RecordSink records, BlockMemory memory) {
    this.memory = memory;
    this.records = records;
  }

  /** Writes a segment descriptor. */
  static void describe(byte[] into, int at, int length, boolean first, boolean last) {
    into[at] = (byte) ((length + 4) >> 8);
    into[at + 1] = (byte) (length + 4);
    into[at + 2] = (byte) ((last ? 0 : FIRST) | (first ? 0 : LAST));
    into[at + 3] = 0;
  }

  void add(int kind, byte[] bytes, int at, int length) throws IOException {
    boolean starts = kind == WHOLE || kind == FIRST;
    if (starts != size < 0) {
      throw new BadRecordException(
          starts
              ? "a record starts before the spanned one has ended"
              : "a segment continues no record");
    }
    if (kind == WHOLE) {
      records.take(bytes, at, length);
      return;
    }
    size = Math.max(size, 0);
    if (size + length > Layout.MAX_RECORD) {
      throw new BadRecordException("a spanned record is longer than the limit of 16 MiB");
    }
    if (size + length > joined.length) {
      memory.admit(size + length);
      joined = Arrays.copyOf(joined, Math.min(2 * (size + length), Layout.MAX_RECORD));
    }
    System.arraycopy(bytes, at, joined, size, length);
    size += length;
    if (kind == LAST) {
      records.take(joined, 0, size);
      size = -1;
    }
  }

  void finish() throws BadRecordException {
    if (size >= 0) {
      throw new BadRecordException("the data ends inside a spanned record");
    }
  }
}
