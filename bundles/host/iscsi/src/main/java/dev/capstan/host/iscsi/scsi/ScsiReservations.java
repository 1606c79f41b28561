package dev.capstan.host.iscsi.scsi;

import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * RESERVE and RELEASE, which last as long as the session, and how they meet the persistent kind.
 */
final class ScsiReservations {
  private final PersistentReservations persistent;
  private @Nullable Nexus holder;

  ScsiReservations(UnitAttentions attentions) {
    persistent = new PersistentReservations(attentions);
  }

  Stream<ScsiOperation> operations() {
    ScsiOperation.Kind kind = ScsiOperation.Kind.UNRESERVED;
    return Stream.of(
        new ScsiOperation("RESERVE(6)", "16 00000000", kind, this::reserve),
        new ScsiOperation("RESERVE(10)", "56 0000000000000000", kind, this::reserve),
        new ScsiOperation("RELEASE(6)", "17 00000000", kind, this::release),
        new ScsiOperation("RELEASE(10)", "57 0000000000000000", kind, this::release),
        new ScsiOperation(
                "PERSISTENT RESERVE IN",
                "5E 1F 0000000000 FFFF",
                kind,
                command ->
                    holder == null ? persistent.report(command) : ScsiReply.RESERVATION_CONFLICT)
            .actions(0, 1, 2, 3),
        new ScsiOperation(
                "PERSISTENT RESERVE OUT",
                "5F 1F FF 0000 FFFFFFFF",
                kind,
                command ->
                    holder == null ? persistent.change(command) : ScsiReply.RESERVATION_CONFLICT)
            .actions(0, 1, 2, 3, 4, 5, 6));
  }

  boolean allow(Nexus nexus, ScsiOperation.Kind kind) {
    return switch (kind) {
      case ALWAYS, UNRESERVED -> true;
      case PROBE -> holder == null || holder == nexus;
      case READ, WRITE -> (holder == null || holder == nexus) && persistent.allow(nexus, kind);
    };
  }

  private ScsiReply reserve(ScsiCommand command) {
    if (persistent.hasRegistrations() || !allow(command.nexus(), ScsiOperation.Kind.PROBE)) {
      return ScsiReply.RESERVATION_CONFLICT;
    }
    holder = command.nexus();
    return ScsiReply.GOOD;
  }

  private ScsiReply release(ScsiCommand command) {
    forget(command.nexus());
    return persistent.hasRegistrations() ? ScsiReply.RESERVATION_CONFLICT : ScsiReply.GOOD;
  }

  void forget(Nexus nexus) {
    holder = holder == nexus ? null : holder;
  }

  void reset() {
    holder = null;
  }
}
