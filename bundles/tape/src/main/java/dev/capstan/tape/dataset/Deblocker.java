package dev.capstan.tape.dataset;

import dev.capstan.tape.image.BlockMemory;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Cuts blocks into records, and checks every descriptor. */
final class Deblocker implements RecordSink {
  /** Drives drop shorter blocks as noise, so systems pad to this. */
  private static final int SHORTEST_BLOCK = 18;

  private static final byte PADDING = '^';

  private final Layout layout;
  private final boolean ansi;
  private final int offset;
  private final RecordSink records;
  private final SpannedRecordJoiner segments;
  private long count;

  /** {@code offset} is the length of the prefix that ANSI labels allow each block. */
  Deblocker(Layout layout, boolean ansi, int offset, BlockMemory memory, RecordSink records) {
    this.layout = layout;
    this.ansi = ansi;
    this.offset = offset;
    this.records = records;
    segments = new SpannedRecordJoiner(this::record, memory);
  }

  long records() {
    return count;
  }

  private void record(byte[] bytes, int at, int length) throws IOException {
    count++;
    records.take(bytes, at, length);
  }

  /** What a block descriptor says, itself included. */
  static int described(byte[] bytes, int at) throws BadRecordException {
    int word = ByteBuffer.wrap(bytes).getInt(at);
    if (word >= 0 && (word & 0xFFFF) != 0) {
      throw new BadRecordException(String.format("%08X is not a block descriptor", word));
    }
    return word < 0 ? word & Integer.MAX_VALUE : word >> 16;
  }

  @Override
  public void take(byte[] bytes, int start, int length) throws IOException {
    if (length < offset) {
      throw new BadRecordException("the block is shorter than the buffer offset, " + offset);
    }
    int at = start + offset;
    int end = start + length;
    if (layout.isFixed()) {
      fixed(bytes, at, end);
    } else if (layout.isVariable()) {
      variable(bytes, at, end);
    } else if (layout.isAnsi()) {
      decimal(bytes, at, end);
    } else {
      record(bytes, at, end - at);
    }
  }

  private void fixed(byte[] bytes, int start, int end) throws IOException {
    int lrecl = layout.lrecl() > 0 ? layout.lrecl() : end - start;
    for (int at = start; at < end && !(ansi && isPadding(bytes, at, end)); at += lrecl) {
      if (end - at < lrecl) {
        throw new BadRecordException(
            "its " + (end - start) + " bytes are not a whole number of " + lrecl + "-byte records");
      }
      record(bytes, at, lrecl);
    }
  }

  private static boolean isPadding(byte[] bytes, int from, int to) {
    int at = from;
    while (at < to && bytes[at] == PADDING) {
      at++;
    }
    return at == to;
  }

  private void variable(byte[] bytes, int start, int limit) throws IOException {
    int length = limit - start;
    if (length < 8) {
      throw new BadRecordException(
          "its " + length + " bytes cannot contain a block and a record descriptor");
    }
    int said = described(bytes, start);
    if (said != length && !(length == SHORTEST_BLOCK && said >= 8 && said < length)) {
      throw new BadRecordException("its descriptor says " + said + " bytes, and it has " + length);
    }
    int end = start + said;
    for (int at = start + 4; at < end; ) {
      int size = end - at < 4 ? 0 : (bytes[at] & 0xFF) << 8 | (bytes[at + 1] & 0xFF);
      if (size < 4 || size > end - at) {
        throw new BadRecordException(
            "the record descriptor at offset "
                + (at - start)
                + " says "
                + size
                + " bytes, where "
                + (end - at)
                + " are left");
      }
      int kind = bytes[at + 2] & 0xFF;
      if (kind > (layout.isSpanned() ? SpannedRecordJoiner.MIDDLE : SpannedRecordJoiner.WHOLE)
          || bytes[at + 3] != 0) {
        throw new BadRecordException(
            String.format(
                "the record descriptor at offset %d ends in %02X%02X, which %s does not allow",
                at - start, kind, bytes[at + 3], layout.recfm()));
      }
      segments.add(kind, bytes, at + 4, size - 4);
      at += size;
    }
  }

  private void decimal(byte[] bytes, int start, int end) throws IOException {
    int word = layout.isSpanned() ? 5 : 4;
    for (int at = start; !isPadding(bytes, at, end); ) {
      int size = end - at < word ? -1 : digits(bytes, at + word - 4);
      int indicator = word == 5 ? bytes[at] - '0' : 0;
      if (size < word || size > end - at || indicator < 0 || indicator > 3) {
        throw new BadRecordException(
            "the control word at offset "
                + (at - start)
                + " gives no length within the "
                + (end - at)
                + " bytes that are left");
      }
      // ANSI numbers the middle and the last segment the other way round.
      segments.add(indicator < 2 ? indicator : 5 - indicator, bytes, at + word, size - word);
      at += size;
    }
  }

  private static int digits(byte[] bytes, int at) {
    int value = 0;
    for (int i = at; i < at + 4; i++) {
      if (bytes[i] < '0' || bytes[i] > '9') {
        return -1;
      }
      value = 10 * value + bytes[i] - '0';
    }
    return value;
  }

  void finish() throws BadRecordException {
    segments.finish();
  }
}
