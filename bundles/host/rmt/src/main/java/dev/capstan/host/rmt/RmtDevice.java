package dev.capstan.host.rmt;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.api.VolumeName;
import dev.capstan.support.text.Table;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** An open tape, behaving as Linux's st driver does, because that is what rmt clients expect. */
final class RmtDevice {
  private static final int MTGET_LENGTH = 48;
  private static final long MT_ISSCSI2 = 0x72;
  private static final long GMT_EOF = 0x80000000L;
  private static final long GMT_BOT = 0x40000000;
  private static final long GMT_EOT = 0x20000000;
  private static final long GMT_WR_PROT = 0x04000000;
  private static final long GMT_ONLINE = 0x01000000;

  private final Tape tape;
  private final OpenMode mode;
  private final @Nullable VolumeName name;
  private final boolean unloadsAtClose;
  private boolean needsMark;
  private boolean warned;
  private boolean failed;
  private boolean sawEnd;
  private boolean unloaded;

  /** A volume that was written takes {@code name} at a clean close. */
  RmtDevice(Tape tape, OpenMode mode, @Nullable VolumeName name, boolean unloadsAtClose) {
    this.tape = tape;
    this.mode = mode;
    this.name = name;
    this.unloadsAtClose = unloadsAtClose;
  }

  /**
   * A tape mark gives 0 bytes. So does the end of data, once, after a tape mark or on a blank tape.
   * Straight after a block it is an error, so that a file that was cut short does not look whole.
   */
  ByteBuffer read(int wanted, BlockBuffer buffer) throws RmtException {
    if (!mode.reads()) {
      throw new RmtException(RmtException.EBADF, "the device is not open for reading");
    }
    ByteBuffer into = buffer.roomAtHand(wanted);
    int room = into.remaining();
    int length = wanted == 0 ? 0 : tape.read(into);
    if (length > room && length <= wanted) {
      // Clients ask for far more than their blocks contain, so the buffer grows only for a block
      // that
      // needs it.
      tape.spaceBlocks(-1);
      into = buffer.room(length);
      length = tape.read(into);
    }
    if (length > wanted) {
      throw new RmtException(
          RmtException.ENOMEM,
          "the block has "
              + length
              + " bytes, and the read asked for "
              + wanted
              + "; raise the block size");
    }
    if (length == Tape.END_OF_DATA && tape.blockInFile() > 0) {
      throw new CapstanException(
          CapstanException.Reason.IO,
          "the tape ends with no tape mark, so its last file may have been cut short");
    }
    if (length == Tape.END_OF_DATA && sawEnd) {
      throw new RmtException(RmtException.EIO, "nothing more is on the tape");
    }
    sawEnd = length == Tape.END_OF_DATA;
    return into;
  }

  /** A block that the client sent could not even be taken in, so the volume gets no name. */
  void missBlock() {
    failed = true;
  }

  /** Past the early warning every second write fails, which still lets a client add its trailer. */
  void write(ByteBuffer block) throws RmtException {
    checkWrites();
    if (warned) {
      warned = false;
      throw new RmtException(
          RmtException.ENOSPC, "the end of the tape is near; go on with another volume");
    }
    if (block.hasRemaining()) {
      try {
        tape.write(block);
      } catch (CapstanException e) {
        failed |= e.reason() != CapstanException.Reason.END_OF_TAPE;
        throw e;
      }
      needsMark = true;
      warned = tape.earlyWarning();
    }
  }

  private void checkWrites() throws RmtException {
    if (!mode.writes()) {
      throw new RmtException(RmtException.EBADF, "the device is not open for writing");
    }
  }

  /** Runs one of Linux's MTIOCTOP operations. */
  void operate(int operation, int count) throws RmtException {
    try {
      move(operation, count);
    } catch (CapstanException e) {
      failed = true;
      throw e;
    }
  }

  private void move(int operation, int count) throws RmtException {
    switch (operation) {
      case 1 -> expect(tape.spaceFiles(count));
      case 2 -> expect(tape.spaceFiles(-(long) count - endFile()));
      case 3 -> expect(tape.spaceBlocks(count));
      case 4 -> expect(tape.spaceBlocks(-(long) count));
      case 5, 35 -> writeMarks(count);
      case 6, 9 -> {
        endFile();
        tape.rewind();
      }
      case 7, 31 -> unload();
      case 8 -> {
        return;
      }
      case 10 -> {
        expect(tape.spaceFiles(-(long) count - endFile()));
        expect(tape.spaceFiles(1));
      }
      case 11 -> {
        expect(tape.spaceFiles(count));
        expect(tape.spaceFiles(-1));
      }
      case 12 -> tape.spaceToEnd();
      case 13 -> {
        checkWrites();
        tape.erase();
      }
      case 22 -> {
        endFile();
        expect(tape.locate(count));
      }
      default ->
          throw new RmtException(
              RmtException.ENOSYS, "tape operation " + operation + " is not supported");
    }
    moved();
  }

  private void moved() {
    needsMark = false;
    warned = false;
    sawEnd = false;
  }

  private void expect(Tape.Motion motion) throws RmtException {
    moved();
    if (motion.stop() != Tape.Stop.DONE) {
      throw new RmtException(
          RmtException.EIO,
          "stopped "
              + motion.residual()
              + " short, at "
              + Table.text(motion.stop()).replace('_', ' '));
    }
  }

  private void writeMarks(int count) throws RmtException {
    checkWrites();
    if (count < 0 || count > 0xFFFFFF) {
      throw new RmtException(RmtException.EINVAL, count + " tape marks cannot be written");
    }
    tape.writeMarks(count);
    tape.synchronize();
  }

  /** Closes a file that is being written; returns the number of tape marks that this took. */
  private int endFile() {
    if (!needsMark) {
      return 0;
    }
    needsMark = false;
    tape.writeMarks(1);
    tape.synchronize();
    return 1;
  }

  private void unload() {
    endFile();
    if (name != null && !failed) {
      tape.name(name);
    }
    unloaded = true;
    tape.unload();
  }

  /** Linux's {@code struct mtget}, as on x86-64. */
  byte[] status() {
    DriveStatus drive = tape.status();
    TapePosition at = tape.position();
    long flags =
        GMT_ONLINE
            | (at.block() == 0 ? GMT_BOT : 0)
            | (drive.writeProtected() ? GMT_WR_PROT : 0)
            | (tape.earlyWarning() ? GMT_EOT : 0);
    long block = tape.blockInFile();
    flags |= block == 0 && at.file() > 0 ? GMT_EOF : 0;
    return ByteBuffer.allocate(MTGET_LENGTH)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putLong(MT_ISSCSI2)
        .putLong(0)
        .putLong(0)
        .putLong(flags)
        .putLong(0)
        .putInt((int) at.file())
        .putInt((int) block)
        .array();
  }

  /** One field of the status, by its letter in version 1 of the protocol. */
  int status(int field) throws RmtException {
    return switch (field) {
      case 'T' -> (int) MT_ISSCSI2;
      case 'F' -> (int) tape.position().file();
      case 'B' -> (int) tape.blockInFile();
      case 'D', 'E', 'R', 'f', 'b' -> 0;
      default -> throw new RmtException(RmtException.EINVAL, "the status has no such field");
    };
  }

  /** The client's own close: the file gets its tape mark, and the volume its name. */
  void close() {
    try {
      if (unloadsAtClose && !unloaded) {
        unload();
      } else {
        endFile();
      }
    } finally {
      abandon();
    }
  }

  /** The client has gone. What it wrote is kept, with no tape mark to make it look complete. */
  void abandon() {
    try (tape) {
      if (unloadsAtClose && !unloaded) {
        unloaded = true;
        tape.unload();
      }
    }
  }
}
