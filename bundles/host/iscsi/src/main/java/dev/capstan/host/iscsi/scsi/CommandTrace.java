package dev.capstan.host.iscsi.scsi;

import dev.capstan.api.TapePosition;
import dev.capstan.api.TracedCommand;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A logical unit's latest commands. Thread-safe. */
final class CommandTrace {
  private static final int CAPACITY = 1000;

  /** Nothing is put in words until somebody asks. */
  private record Entry(
      long millis,
      Nexus nexus,
      @Nullable ScsiOperation operation,
      PackedBytes cdb,
      int bytes,
      int status,
      @Nullable SenseData sense,
      @Nullable TapePosition position,
      long nanos) {
    TracedCommand describe() {
      String hex = HexFormat.of().toHexDigits(cdb.high()) + HexFormat.of().toHexDigits(cdb.low());
      String outcome =
          sense != null
              ? sense.toString()
              : status == ScsiReply.GOOD.status() ? "good" : "reservation conflict";
      return new TracedCommand(
          Instant.ofEpochMilli(millis),
          nexus.initiator(),
          operation == null ? "unknown" : operation.name(),
          operation == null ? hex : hex.substring(0, 2 * operation.length()),
          bytes,
          outcome,
          position,
          nanos / 1000);
    }
  }

  private record PackedBytes(long high, long low) {}

  private final Deque<Entry> entries = new ArrayDeque<>();

  synchronized void add(
      ScsiCommand command,
      @Nullable ScsiOperation operation,
      ScsiReply reply,
      @Nullable TapePosition position,
      long nanos) {
    if (entries.size() == CAPACITY) {
      entries.remove();
    }
    entries.add(
        new Entry(
            System.currentTimeMillis(),
            command.nexus(),
            operation,
            new PackedBytes(command.number(0, 8), command.number(8, 8)),
            command.wanted() + reply.data().readableBytes(),
            reply.status(),
            reply.sense(),
            position,
            nanos));
  }

  List<TracedCommand> list() {
    List<Entry> copy;
    synchronized (this) {
      copy = List.copyOf(entries);
    }
    return copy.stream().map(Entry::describe).toList();
  }
}
