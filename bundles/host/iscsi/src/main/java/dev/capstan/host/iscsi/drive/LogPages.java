package dev.capstan.host.iscsi.drive;

import dev.capstan.api.Tape;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiOperation;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.scsi.SenseCode;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** LOG SENSE and LOG SELECT. Counters start at each load. */
record LogPages(LoadedMedium medium, DriveModePages modes) {
  private static final int TAPE_ALERT = 0x2E;
  private static final int MEGABYTE = 1_000_000;
  private static final int MEBIBYTE = 1 << 20;

  private record Parameter(int code, int length, long value) {}

  Stream<ScsiOperation> operations() {
    return Stream.of(
        new ScsiOperation(
            "LOG SENSE", "4D 00 FF FF 00 FFFF FFFF", ScsiOperation.Kind.UNRESERVED, this::sense),
        new ScsiOperation(
            "LOG SELECT", "4C 02 C0 000000000000", ScsiOperation.Kind.WRITE, this::select));
  }

  private ScsiReply select(ScsiCommand command) {
    if (command.flag(1, 1) || command.get(2) >> 6 == 3) {
      medium.counters().clear();
    }
    return ScsiReply.GOOD;
  }

  private ScsiReply sense(ScsiCommand command) {
    int page = command.get(2) & 0x3F;
    if (command.get(3) != 0) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(3, 7);
    }
    long allocation = command.number(7, 2);
    ParameterDataBuilder body = new ParameterDataBuilder();
    if (page == 0) {
      body.put(0x00, 0x02, 0x03, 0x0C, 0x1B, TAPE_ALERT, 0x31);
    } else {
      boolean defaults = command.flag(2, 7);
      parameters(page, command).stream()
          .filter(each -> each.code() >= command.number(5, 2))
          .forEach(
              each ->
                  body.number(2, each.code())
                      .put(0x60, each.length())
                      .number(each.length(), defaults ? 0 : fit(each)));
      if (body.size() == 0) {
        throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(5, 7);
      }
      // Reading clears the flags, but programs first ask only for the page's length.
      if (page == TAPE_ALERT && !defaults && allocation >= 4 + body.size()) {
        medium.counters().alerts = 0;
      }
    }
    return ScsiReply.of(new ParameterDataBuilder().put(page, 0).counted(2, body), allocation);
  }

  private static long fit(Parameter parameter) {
    return parameter.length() == 8
        ? parameter.value()
        : Math.min(parameter.value(), (1L << (8 * parameter.length())) - 1);
  }

  private List<Parameter> parameters(int page, ScsiCommand command) {
    DriveCounters counters = medium.counters();
    return switch (page) {
      case 0x02 -> errors(counters.written, counters.writeErrors);
      case 0x03 -> errors(counters.read, counters.readErrors);
      case 0x0C -> sequentialAccess(usage(command));
      case 0x1B -> compression(usage(command));
      case TAPE_ALERT ->
          IntStream.rangeClosed(1, Long.SIZE)
              .mapToObj(flag -> new Parameter(flag, 1, counters.alerts >>> (Long.SIZE - flag) & 1))
              .toList();
      case 0x31 -> capacity(usage(command));
      default -> throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, 5);
    };
  }

  private Tape.Usage usage(ScsiCommand command) {
    return medium.status().position() == null
        ? new Tape.Usage(0, 0, 0)
        : medium.tape(command).usage();
  }

  private static List<Parameter> errors(long bytes, long uncorrected) {
    return List.of(
        new Parameter(3, 4, 0), new Parameter(5, 8, bytes), new Parameter(6, 4, uncorrected));
  }

  /** What so many of the host's bytes take on this volume, going by its ratio. */
  private static long stored(long bytes, Tape.Usage usage) {
    return usage.bytes() == 0
        ? bytes
        : Math.round((double) bytes * usage.storedBytes() / usage.bytes());
  }

  private List<Parameter> sequentialAccess(Tape.Usage usage) {
    DriveCounters counters = medium.counters();
    return List.of(
        new Parameter(0, 8, counters.written), new Parameter(1, 8, stored(counters.written, usage)),
        new Parameter(2, 8, stored(counters.read, usage)), new Parameter(3, 8, counters.read),
        new Parameter(4, 4, usage.bytes() / MEGABYTE),
            new Parameter(5, 4, usage.capacity() / MEGABYTE));
  }

  /** The two ratios in hundredths, then four totals, each as megabytes and the bytes left over. */
  private List<Parameter> compression(Tape.Usage usage) {
    DriveCounters counters = medium.counters();
    long ratio =
        usage.storedBytes() == 0 ? 0 : Math.round(100.0 * usage.bytes() / usage.storedBytes());
    List<Parameter> all =
        new ArrayList<>(
            List.of(
                new Parameter(0, 2, counters.read == 0 ? 0 : ratio),
                new Parameter(1, 2, counters.written == 0 ? 0 : ratio)));
    for (long total :
        List.of(
            counters.read,
            stored(counters.read, usage),
            counters.written,
            stored(counters.written, usage))) {
      all.add(new Parameter(all.size(), 4, total / MEGABYTE));
      all.add(new Parameter(all.size(), 4, total % MEGABYTE));
    }
    all.add(new Parameter(0x100, 1, modes.compresses() ? 1 : 0));
    return all;
  }

  /** What remains and what fits, in the main partition and in a second that does not exist. */
  private static List<Parameter> capacity(Tape.Usage usage) {
    return List.of(
        new Parameter(1, 4, Math.max(0, usage.capacity() - usage.bytes()) / MEBIBYTE),
            new Parameter(2, 4, 0),
        new Parameter(3, 4, usage.capacity() / MEBIBYTE), new Parameter(4, 4, 0));
  }
}
