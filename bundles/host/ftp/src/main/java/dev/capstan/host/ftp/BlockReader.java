package dev.capstan.host.ftp;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/** Block mode: each block has a byte of flags and a count before it. RFC 959, section 3.4.2. */
final class BlockReader extends RecordReader {
  static final int END_OF_RECORD = 0x80;
  static final int END_OF_FILE = 0x40;
  private static final int SUSPECT = 0x20;
  private static final int RESTART_MARKER = 0x10;

  private final AfterEnd after;
  private int flags;
  private int left;
  private boolean ended;
  private long blocks;
  private long suspect;
  private long firstSuspect;

  BlockReader(InputStream in, AfterEnd after) {
    super(in);
    this.after = after;
  }

  @Override
  boolean next() throws IOException {
    while (!ended) {
      if (left == 0) {
        header();
      }
      int count = Math.min(left, LONGEST_SEGMENT);
      if (read(count) < count) {
        throw cutShort();
      }
      left -= count;
      if (left == 0 && (flags & END_OF_FILE) != 0) {
        checkNothingFollows(after, "block mode");
        ended = true;
      }
      boolean last = left == 0 && (flags & END_OF_RECORD) != 0;
      if ((flags & RESTART_MARKER) == 0 && (count > 0 || last)) {
        return give(count, last);
      }
    }
    return giveEnd();
  }

  private void header() throws IOException {
    flags = read();
    int high = read();
    int low = read();
    if (low < 0) {
      throw cutShort();
    }
    blocks++;
    if ((flags & 0x0F) != 0) {
      throw new IOException(
          String.format(
              "block %d has the flags %02X, which block mode lacks; check that the client itself uses block mode",
              blocks, flags));
    }
    if ((flags & SUSPECT) != 0 && suspect++ == 0) {
      firstSuspect = blocks;
    }
    left = high << 8 | low;
  }

  @Override
  List<String> warnings() {
    return suspect == 0
        ? List.of()
        : List.of(
            "the client marked "
                + suspect
                + " block(s) as having suspected errors, the first being block "
                + firstSuspect
                + "; they are kept as they came");
  }
}
