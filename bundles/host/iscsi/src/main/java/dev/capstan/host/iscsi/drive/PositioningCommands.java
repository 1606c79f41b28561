package dev.capstan.host.iscsi.drive;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiOperation;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.scsi.SenseCode;
import dev.capstan.host.iscsi.scsi.SenseData;
import dev.capstan.host.iscsi.scsi.UnitAttentions;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The commands that move the tape. Each flushes first, and is done when it answers, even if the
 * host asked for an immediate answer; what then goes wrong after the flush is a deferred error.
 */
record PositioningCommands(LoadedMedium medium, UnitAttentions attentions) {
  private static final int BEGINNING = 0x80;
  private static final int PAST_EARLY_WARNING = 0x40;
  private static final int BLOCK_COUNT_UNKNOWN = 0x20;
  private static final int BYTE_COUNT_UNKNOWN = 0x10;
  private static final int OVERFLOW = 0x02;
  private static final long MAX_INT = 0xFFFFFFFFL;
  private static final long MAX_MEDIUM = 0xFFFFFF;

  Stream<ScsiOperation> operations() {
    ScsiOperation.Kind moves = ScsiOperation.Kind.READ;
    return Stream.of(
        new ScsiOperation(
            "REWIND",
            "01 01 000000",
            moves,
            command -> move(command, tape -> outcome(tape.locate(0), tape))),
        new ScsiOperation(
            "SPACE(6)",
            "11 0F FFFFFF",
            moves,
            command -> space(command, command.number(2, 3) << 40 >> 40)),
        new ScsiOperation(
            "SPACE(16)",
            "91 0F 0000 FFFFFFFFFFFFFFFF 000000",
            moves,
            command -> space(command, command.number(4, 8))),
        new ScsiOperation(
            "LOCATE(10)",
            "2B 07 00 FFFFFFFF 00 FF",
            moves,
            command -> locate(command, 8, 0, command.number(3, 4))),
        new ScsiOperation(
            "LOCATE(16)",
            "92 3B 00 FF FFFFFFFFFFFFFFFF 000000",
            moves,
            command -> locate(command, 3, command.get(1) >> 3, command.number(4, 8))),
        new ScsiOperation("READ POSITION", "34 1F 0000000000 FFFF", moves, this::readPosition)
            .actions(0, 1, 6, 8),
        new ScsiOperation("ERASE(6)", "19 03 000000", ScsiOperation.Kind.WRITE, this::erase));
  }

  /** Tells why a read or a motion ended early. */
  static SenseData senseOf(Tape.Stop stop, Tape tape) {
    return switch (stop) {
      case DONE -> SenseCode.NONE.sense();
      case TAPE_MARK -> SenseCode.FILEMARK_DETECTED.sense().with(SenseData.FILEMARK);
      case BEGINNING -> SenseCode.BEGINNING_OF_MEDIUM.sense().with(SenseData.END_OF_MEDIUM);
      case END_OF_DATA ->
          SenseCode.END_OF_DATA.sense().with(tape.earlyWarning() ? SenseData.END_OF_MEDIUM : 0);
    };
  }

  private static Optional<SenseData> outcome(Tape.Motion motion, Tape tape) {
    return motion.stop() == Tape.Stop.DONE
        ? Optional.empty()
        : Optional.of(senseOf(motion.stop(), tape));
  }

  private ScsiReply move(ScsiCommand command, Function<Tape, Optional<SenseData>> motion) {
    return finish(command, command.flag(1, 0), false, motion);
  }

  private ScsiReply finish(
      ScsiCommand command,
      boolean immediate,
      boolean writes,
      Function<Tape, Optional<SenseData>> act) {
    Tape tape = medium.flushed(command);
    Optional<SenseData> failure;
    try {
      failure = act.apply(tape);
    } catch (CapstanException e) {
      failure = Optional.of(medium.explain(e, writes));
    }
    // A refusal comes before any change, so the command is never acknowledged.
    boolean refused =
        failure
            .filter(sense -> sense.condition() == SenseCode.WORM_OVERWRITE_ATTEMPTED)
            .isPresent();
    if (immediate && !refused) {
      failure.ifPresent(sense -> attentions.defer(command.nexus(), sense));
      return ScsiReply.GOOD;
    }
    return ScsiReply.of(failure.orElse(null));
  }

  private ScsiReply space(ScsiCommand command, long count) {
    int code = command.get(1);
    if (code != 0 && code != 1 && code != 3) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(1, 3);
    }
    Tape tape = medium.flushed(command);
    if (code == 3) {
      tape.spaceToEnd();
      return ScsiReply.GOOD;
    }
    Tape.Motion motion = code == 0 ? tape.spaceBlocks(count) : tape.spaceFiles(count);
    return ScsiReply.of(
        outcome(motion, tape).map(sense -> sense.residual(motion.residual())).orElse(null));
  }

  /** The destination is a block (0), the start of a file (1), or the end of data (3). */
  private ScsiReply locate(ScsiCommand command, int partitionAt, int destination, long unsigned) {
    if (command.flag(1, 1) && command.get(partitionAt) != 0) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(partitionAt, 7);
    }
    if (destination != 0 && destination != 1 && destination != 3) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(1, 5);
    }
    long target = unsigned < 0 ? Long.MAX_VALUE : unsigned;
    return move(
        command,
        tape -> {
          if (destination == 3) {
            tape.spaceToEnd();
            return Optional.empty();
          }
          if (destination == 1) {
            tape.rewind();
          }
          return outcome(destination == 1 ? tape.spaceFiles(target) : tape.locate(target), tape);
        });
  }

  /** Short or long, it ends the tape at the position. */
  private ScsiReply erase(ScsiCommand command) {
    if (medium.tape(command).status().writeProtected()) {
      return ScsiReply.of(
          medium.counters().alert(DriveCounters.Alert.WRITE_PROTECT, SenseCode.WRITE_PROTECTED));
    }
    return finish(
        command,
        command.flag(1, 1),
        true,
        tape -> {
          tape.erase();
          return Optional.empty();
        });
  }

  /** Does not flush. The second position is how far the tape is durable. */
  private ScsiReply readPosition(ScsiCommand command) {
    Tape tape = medium.tape(command);
    TapePosition at = tape.position();
    TapePosition durable = requireNonNullElse(medium.bufferedFrom(), at);
    long blocks = at.block() - durable.block();
    long bytes = at.bytes() - durable.bytes();
    int flags = at.block() == 0 ? BEGINNING : tape.earlyWarning() ? PAST_EARLY_WARNING : 0;
    if (command.get(1) == 6) {
      return ScsiReply.of(
          new ParameterDataBuilder()
              .put(flags)
              .zeros(7)
              .number(8, at.block())
              .number(8, at.file())
              .zeros(8),
          32);
    }
    flags |= blocks > MAX_MEDIUM ? BLOCK_COUNT_UNKNOWN : 0;
    if (command.get(1) == 8) {
      ParameterDataBuilder rest =
          new ParameterDataBuilder()
              .put(0)
              .number(3, blocks)
              .number(8, at.block())
              .number(8, durable.block())
              .number(8, bytes);
      return ScsiReply.of(
          new ParameterDataBuilder().put(flags, 0).counted(2, rest), command.number(7, 2));
    }
    flags |= (bytes > MAX_INT ? BYTE_COUNT_UNKNOWN : 0) | (at.block() > MAX_INT ? OVERFLOW : 0);
    return ScsiReply.of(
        new ParameterDataBuilder()
            .put(flags, 0, 0, 0)
            .number(4, at.block())
            .number(4, durable.block())
            .put(0)
            .number(3, blocks)
            .number(4, bytes),
        20);
  }
}
