package dev.capstan.host.ftp;

import java.io.IOException;
import java.io.InputStream;

/** Record structure in stream mode, where X'FF' starts a marker. RFC 959, section 3.4.1. */
final class EscapeReader extends RecordReader {
  static final int ESCAPE = 0xFF;
  static final int END_OF_RECORD = 1;
  static final int END_OF_FILE = 2;

  private final AfterEnd after;
  private boolean ended;

  EscapeReader(InputStream in, AfterEnd after) {
    super(in);
    this.after = after;
  }

  @Override
  boolean next() throws IOException {
    if (ended) {
      return giveEnd();
    }
    int count = 0;
    while (count < LONGEST_SEGMENT) {
      int value = required();
      if (value == ESCAPE) {
        int marker = required();
        if (marker != ESCAPE) {
          return mark(marker, count);
        }
      }
      segment[count++] = (byte) value;
    }
    return give(count, false);
  }

  private int required() throws IOException {
    int value = read();
    if (value < 0) {
      throw cutShort();
    }
    return value;
  }

  private boolean mark(int marker, int count) throws IOException {
    if (marker == 0 || marker > (END_OF_RECORD | END_OF_FILE)) {
      throw new IOException(
          String.format(
              "FF%02X is no marker of record structure; check that the client itself uses STRU R",
              marker));
    }
    if ((marker & END_OF_FILE) != 0) {
      checkNothingFollows(after, "STRU R");
      ended = true;
    }
    return (count == 0 && marker == END_OF_FILE) ? giveEnd() : give(count, true);
  }
}
