package dev.capstan.host.hercules;

import dev.capstan.api.Tape;
import dev.capstan.tape.image.TapeSink;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Makes a tape the same as the items that it is given, writing only from the first that differs.
 */
final class TapeUpdater implements TapeSink {
  /** Runs before the tape is first changed. */
  @FunctionalInterface
  interface BeforeFirstChange {
    void give() throws IOException;
  }

  private final Tape tape;
  private final BeforeFirstChange warning;
  private ByteBuffer old = ByteBuffer.allocate(1 << 16);
  private long same;
  private boolean changed;
  private boolean pastFirstFile;

  TapeUpdater(Tape tape, BeforeFirstChange warning) {
    this.tape = tape;
    this.warning = warning;
    tape.rewind();
  }

  @Override
  public void block(ByteBuffer block) throws IOException {
    if (!changed) {
      old =
          old.capacity() < block.remaining() ? ByteBuffer.allocate(block.remaining()) : old.clear();
      compared(tape.read(old) == block.remaining() && old.flip().equals(block));
    }
    if (changed) {
      tape.write(block);
    }
  }

  @Override
  public void mark() throws IOException {
    if (!changed) {
      compared(tape.read(old.clear()) == Tape.TAPE_MARK);
      pastFirstFile |= !changed;
    }
    if (changed) {
      tape.writeMarks(1);
    }
  }

  private void compared(boolean equal) throws IOException {
    if (equal) {
      same++;
    } else {
      warning.give();
      tape.locate(same);
      changed = true;
    }
  }

  boolean hasChanged() {
    return changed;
  }

  boolean hasChangedFirstFile() {
    return changed && !pastFirstFile;
  }

  /** Drops what the tape has beyond the items. */
  void finish() throws IOException {
    if (!changed && tape.read(old.clear()) != Tape.END_OF_DATA) {
      compared(false);
      tape.erase();
    }
  }
}
