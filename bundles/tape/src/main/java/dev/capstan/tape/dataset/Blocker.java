package dev.capstan.tape.dataset;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Packs records into blocks. */
final class Blocker implements RecordSink {
  private final Layout layout;
  private final RecordSink blocks;
  private final byte[] block;
  private final int empty;
  private int used;
  private long count;

  Blocker(Layout layout, RecordSink blocks) {
    this.layout = layout;
    this.blocks = blocks;
    block = new byte[layout.blksize()];
    empty = layout.isVariable() ? 4 : 0;
    used = empty;
  }

  long records() {
    return count;
  }

  @Override
  public void take(byte[] bytes, int at, int length) throws IOException {
    int longest = layout.longestRecord();
    int shortest = layout.isFixed() ? longest : layout.isVariable() ? 0 : 1;
    if (length < shortest || length > longest) {
      throw new BadRecordException(
          "it has "
              + length
              + " bytes, and these "
              + layout.recfm()
              + " records have "
              + (shortest == longest ? "exactly " : shortest + " to ")
              + longest);
    }
    if (layout.isVariable()) {
      variable(bytes, at, length);
    } else {
      System.arraycopy(bytes, at, block, used, length);
      used += length;
    }
    if (!layout.isBlocked() || used == block.length) {
      finish();
    }
    count++;
  }

  private void variable(byte[] bytes, int start, int length) throws IOException {
    int done = 0;
    do {
      int left = length - done;
      if (block.length - used - 4 < (layout.isSpanned() ? Math.min(left, 1) : left)) {
        finish();
      }
      int part = Math.min(left, Math.min(block.length - used, Layout.CLASSIC) - 4);
      SpannedRecordJoiner.describe(block, used, part, done == 0, part == left);
      System.arraycopy(bytes, start + done, block, used + 4, part);
      used += 4 + part;
      done += part;
      if (done < length) {
        // A block has one segment of a record at most.
        finish();
      }
    } while (done < length);
  }

  /** Writes the block that is being filled. */
  void finish() throws IOException {
    if (used > empty) {
      if (layout.isVariable()) {
        ByteBuffer.wrap(block)
            .putInt(0, used > Layout.CLASSIC ? Integer.MIN_VALUE | used : used << 16);
      }
      blocks.take(block, 0, used);
      used = empty;
    }
  }
}
