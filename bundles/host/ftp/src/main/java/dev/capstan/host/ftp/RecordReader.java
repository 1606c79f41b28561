package dev.capstan.host.ftp;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/** Takes records off a data connection a segment at a time, so that none need fit in memory. */
abstract class RecordReader {
  static final int LONGEST_SEGMENT = 32 << 10;

  /** Says whether the client sends more after its end-of-file marker. */
  @FunctionalInterface
  interface AfterEnd {
    boolean hasMore() throws IOException;
  }

  /** Has the segment that {@link #next} gave, from its start. */
  final byte[] segment = new byte[LONGEST_SEGMENT];

  private final InputStream in;
  private final byte[] buffer = new byte[64 << 10];
  private int position;
  private int limit;
  private int length;
  private boolean inRecord;

  RecordReader(InputStream in) {
    this.in = in;
  }

  /** Reads a segment, and returns {@link #give} or {@link #giveEnd}. */
  abstract boolean next() throws IOException;

  final int length() {
    return length;
  }

  final boolean endsRecord() {
    return !inRecord;
  }

  List<String> warnings() {
    return List.of();
  }

  final boolean give(int bytes, boolean last) {
    length = bytes;
    inRecord = !last;
    return true;
  }

  /** The end of the file also ends a record that has begun. */
  final boolean giveEnd() {
    return inRecord && give(0, true);
  }

  private boolean fill() throws IOException {
    if (position == limit) {
      position = 0;
      limit = Math.max(in.read(buffer, 0, buffer.length), 0);
    }
    return position < limit;
  }

  /** The next byte, or -1. */
  final int read() throws IOException {
    return fill() ? buffer[position++] & 0xFF : -1;
  }

  /** Reads into {@link #segment}, and gives fewer bytes only at the end. */
  final int read(int count) throws IOException {
    int done = 0;
    while (done < count && fill()) {
      int part = Math.min(count - done, limit - position);
      System.arraycopy(buffer, position, segment, done, part);
      position += part;
      done += part;
    }
    return done;
  }

  /** A file that was sent in another mode could have a marker by chance, and would be cut there. */
  final void checkNothingFollows(AfterEnd after, String mode) throws IOException {
    if (position < limit || after.hasMore()) {
      throw new IOException(
          "data follows the end-of-file marker; check that the client itself uses " + mode);
    }
  }

  static IOException cutShort() {
    return new IOException("the data ends without its end-of-file marker, so it was cut short");
  }
}
