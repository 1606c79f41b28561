package dev.capstan.host.ftp;

import java.nio.ByteBuffer;

/** Records in the engine's form {@code rdw}. */
final class RdwInput extends RecordInput {
  static final int NOT_LAST = 1;
  private static final int NOT_FIRST = 2;
  private static final byte BLANK = 0x40;

  private final int padTo;
  private long inRecord;
  private boolean first = true;
  private long padded;

  /** A record that is shorter than {@code padTo} is filled with EBCDIC blanks. */
  RdwInput(RecordReader records, int padTo) {
    super(records);
    this.padTo = padTo;
  }

  @Override
  void encode(byte[] segment, int length, boolean endsRecord, ByteBuffer to) {
    inRecord += length;
    int padding = endsRecord ? (int) Math.max(padTo - inRecord, 0) : 0;
    to.putShort((short) (4 + length + padding))
        .put((byte) ((first ? 0 : NOT_FIRST) | (endsRecord ? 0 : NOT_LAST)))
        .put((byte) 0)
        .put(segment, 0, length);
    for (int i = 0; i < padding; i++) {
      to.put(BLANK);
    }
    padded += Math.min(padding, 1);
    first = endsRecord;
    inRecord = endsRecord ? 0 : inRecord;
  }

  /** How many records were filled. */
  long padded() {
    return padded;
  }
}
