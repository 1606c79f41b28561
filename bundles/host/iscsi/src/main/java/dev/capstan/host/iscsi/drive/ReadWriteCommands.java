package dev.capstan.host.iscsi.drive;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiOperation;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.scsi.SenseCode;
import dev.capstan.host.iscsi.scsi.SenseData;
import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The commands that read and write the tape. */
record ReadWriteCommands(LoadedMedium medium, DriveModePages modes) {
  private static final int MAX_AT_ONCE = 1 << 20;

  Stream<ScsiOperation> operations() {
    return Stream.of(
        new ScsiOperation("READ(6)", "08 03 FFFFFF", ScsiOperation.Kind.READ, this::read)
            .orAtOnce(this::tryRead),
        new ScsiOperation("WRITE(6)", "0A 01 FFFFFF", ScsiOperation.Kind.WRITE, this::write)
            .orAtOnce(this::tryWrite),
        new ScsiOperation(
            "WRITE FILEMARKS(6)", "10 01 FFFFFF", ScsiOperation.Kind.WRITE, this::writeMarks),
        new ScsiOperation(
            "READ BLOCK LIMITS",
            "05 00000000",
            ScsiOperation.Kind.UNRESERVED,
            command ->
                ScsiReply.of(
                    new ParameterDataBuilder().put(0).number(3, Tape.MAX_BLOCK).number(2, 1), 6)));
  }

  private static boolean isFixed(ScsiCommand command) {
    return command.flag(1, 0);
  }

  /** Blocks in fixed mode, and bytes in variable mode. */
  private int count(ScsiCommand command) {
    int count = (int) command.number(2, 3);
    if (isFixed(command) && modes.blockLength() == 0) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(1, 0);
    }
    if (isFixed(command) && (long) count * modes.blockLength() > ScsiCommand.MAX_TRANSFER) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, 7);
    }
    return count;
  }

  private ScsiReply read(ScsiCommand command) {
    if (isFixed(command) && command.flag(1, 1)) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(1, 1);
    }
    int count = count(command);
    if (count == 0) {
      medium.checkReady();
      return ScsiReply.GOOD;
    }
    Tape tape = medium.flushed(command);
    ByteBuf data =
        command.buffer(
            isFixed(command) ? count * modes.blockLength() : Math.min(count, Tape.MAX_BLOCK));
    try {
      ByteBuffer into = data.nioBuffer(0, data.capacity());
      return delivered(
          data,
          into,
          isFixed(command) ? readFixed(tape, into, count) : judge(command, tape, tape.read(into)));
    } finally {
      data.release();
    }
  }

  private @Nullable ScsiReply tryRead(ScsiCommand command) {
    int count = count(command);
    Tape tape = medium.streaming(false);
    if (tape == null || isFixed(command) || count == 0 || count > MAX_AT_ONCE) {
      return null;
    }
    ByteBuf data = command.buffer(count);
    try {
      ByteBuffer into = data.nioBuffer(0, count);
      int length = tape.tryRead(into);
      return length == Tape.WOULD_BLOCK
          ? null
          : delivered(data, into, judge(command, tape, length));
    } finally {
      data.release();
    }
  }

  private ScsiReply delivered(ByteBuf data, ByteBuffer filled, @Nullable SenseData sense) {
    medium.counters().read += filled.position();
    return ScsiReply.of(data.writerIndex(filled.position()).retain(), sense);
  }

  /** What to say of a read in variable mode that found {@code length}. */
  private @Nullable SenseData judge(ScsiCommand command, Tape tape, int length) {
    int wanted = count(command);
    boolean tolerant = command.flag(1, 1);
    if (length == Tape.TAPE_MARK || length == Tape.END_OF_DATA) {
      return boundary(tape, length).residual(wanted);
    }
    boolean passes =
        length == wanted || (tolerant && (length < wanted || modes.blockLength() == 0));
    return passes ? null : incorrectLength(wanted - length);
  }

  /** A block of another length is passed and sent, as far as it fits, and is not counted. */
  private @Nullable SenseData readFixed(Tape tape, ByteBuffer into, int count) {
    for (int left = count; left > 0; left--) {
      int length;
      try {
        length = tape.read(into.limit(into.position() + modes.blockLength()));
      } catch (CapstanException e) {
        return medium.explain(e, false).residual(left);
      }
      if (length == Tape.TAPE_MARK || length == Tape.END_OF_DATA) {
        return boundary(tape, length).residual(left);
      }
      if (length != modes.blockLength()) {
        return incorrectLength(left);
      }
    }
    return null;
  }

  private static SenseData incorrectLength(int residual) {
    return SenseCode.NONE.sense().with(SenseData.INCORRECT_LENGTH).residual(residual);
  }

  private static SenseData boundary(Tape tape, int found) {
    return PositioningCommands.senseOf(
        found == Tape.TAPE_MARK ? Tape.Stop.TAPE_MARK : Tape.Stop.END_OF_DATA, tape);
  }

  private ScsiReply write(ScsiCommand command) {
    int count = count(command);
    if (!isFixed(command) && count > Tape.MAX_BLOCK) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, 7);
    }
    if (count == 0) {
      medium.checkReady();
      return ScsiReply.GOOD;
    }
    Tape tape = medium.tape(command);
    int blocks = isFixed(command) ? count : 1;
    int length = isFixed(command) ? modes.blockLength() : count;
    ByteBuf data = command.data((long) blocks * length);
    TapePosition start = tape.position();
    for (int done = 0; done < blocks; done++) {
      try {
        tape.write(data.nioBuffers(done * length, length));
      } catch (CapstanException e) {
        return ScsiReply.of(
            medium.explain(e, true).residual(isFixed(command) ? blocks - done : count));
      }
      medium.wrote(command.nexus(), start);
      medium.counters().written += length;
    }
    return written(modes.isBuffered() ? tape : medium.flushed(command));
  }

  private @Nullable ScsiReply tryWrite(ScsiCommand command) {
    int length = count(command);
    Tape tape = medium.streaming(true);
    if (tape == null
        || isFixed(command)
        || !modes.isBuffered()
        || !tape.tryWrite(command.data(length).nioBuffers())) {
      return null;
    }
    medium.counters().written += length;
    return written(tape);
  }

  /** With a count of 0 it only flushes. */
  private ScsiReply writeMarks(ScsiCommand command) {
    boolean immediate = command.flag(1, 0);
    if (immediate && !modes.isBuffered()) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(1, 0);
    }
    int count = (int) command.number(2, 3);
    Tape tape = medium.tape(command);
    TapePosition start = tape.position();
    try {
      tape.writeMarks(count);
    } catch (CapstanException e) {
      long done = Math.max(0, tape.position().block() - start.block());
      return ScsiReply.of(medium.explain(e, true).residual(count - done));
    }
    // Even with nothing buffered: a host must not be told that all is safe after writes were lost.
    medium.wrote(command.nexus(), start);
    if (!immediate) {
      medium.flushed(command);
    }
    return count == 0 ? ScsiReply.GOOD : written(tape);
  }

  private static ScsiReply written(Tape tape) {
    return ScsiReply.of(
        tape.earlyWarning()
            ? SenseCode.EARLY_WARNING.sense().with(SenseData.END_OF_MEDIUM).residual(0)
            : null);
  }
}
