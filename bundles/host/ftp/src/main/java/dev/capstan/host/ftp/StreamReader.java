package dev.capstan.host.ftp;

import java.io.IOException;
import java.io.InputStream;

/** A plain stream. In EBCDIC the character NL ends each record, and otherwise nothing does. */
final class StreamReader extends RecordReader {
  static final int NEW_LINE = 0x15;

  private final boolean ebcdic;

  StreamReader(InputStream in, boolean ebcdic) {
    super(in);
    this.ebcdic = ebcdic;
  }

  @Override
  boolean next() throws IOException {
    if (!ebcdic) {
      int count = read(LONGEST_SEGMENT);
      return count > 0 && give(count, false);
    }
    int count = 0;
    while (count < LONGEST_SEGMENT) {
      int value = read();
      if (value < 0 && count == 0) {
        return giveEnd();
      }
      if (value < 0 || value == NEW_LINE) {
        return give(count, true);
      }
      segment[count++] = (byte) value;
    }
    return give(count, false);
  }
}
