package dev.capstan.host.iscsi.scsi;

import io.netty.buffer.ByteBuf;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reservations that outlast sessions and resets. They do not outlast the server, and say so. */
final class PersistentReservations {
  private static final int LIST_LENGTH = 24;
  private static final int MAX_REGISTRATIONS = 256;
  private static final int REGISTER = 0;
  private static final int RESERVE = 1;
  private static final int RELEASE = 2;
  private static final int CLEAR = 3;
  private static final int REGISTER_AND_IGNORE = 6;

  private enum Type {
    WRITE_EXCLUSIVE(1),
    EXCLUSIVE_ACCESS(3),
    WRITE_EXCLUSIVE_REGISTRANTS_ONLY(5),
    EXCLUSIVE_ACCESS_REGISTRANTS_ONLY(6),
    WRITE_EXCLUSIVE_ALL_REGISTRANTS(7),
    EXCLUSIVE_ACCESS_ALL_REGISTRANTS(8);

    private final int code;

    Type(int code) {
      this.code = code;
    }

    static Type of(ScsiCommand command) {
      return Stream.of(values())
          .filter(type -> type.code == command.get(2))
          .findFirst()
          .orElseThrow(() -> SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, command.get(2) > 0xF ? 7 : 3));
    }

    boolean letsOthersRead() {
      return code == 1 || code == 5 || code == 7;
    }

    boolean admitsRegistrants() {
      return code >= 5;
    }

    boolean isHeldByAll() {
      return code >= 7;
    }
  }

  private record Reservation(String port, Type type) {}

  private final UnitAttentions attentions;
  private final Map<String, Long> keys = new LinkedHashMap<>();
  private @Nullable Reservation reservation;
  private int generation;

  PersistentReservations(UnitAttentions attentions) {
    this.attentions = attentions;
  }

  boolean hasRegistrations() {
    return !keys.isEmpty();
  }

  boolean allow(Nexus nexus, ScsiOperation.Kind kind) {
    return reservation == null
        || holds(nexus.port())
        || (reservation.type().admitsRegistrants() && keys.containsKey(nexus.port()))
        || (reservation.type().letsOthersRead() && kind == ScsiOperation.Kind.READ);
  }

  private boolean holds(String port) {
    return reservation != null
        && (reservation.type().isHeldByAll()
            ? keys.containsKey(port)
            : reservation.port().equals(port));
  }

  private long holdersKey(Reservation held) {
    return held.type().isHeldByAll() ? 0 : keys.getOrDefault(held.port(), 0L);
  }

  ScsiReply report(ScsiCommand command) {
    ParameterDataBuilder list = new ParameterDataBuilder();
    switch (command.get(1)) {
      case 0 -> keys.values().forEach(key -> list.number(8, key));
      case 1 -> {
        if (reservation != null) {
          list.number(8, holdersKey(reservation)).zeros(5).put(reservation.type().code, 0, 0);
        }
      }
      case 2 -> {
        // Every type, and none of the options: no other ports, and nothing through a power loss.
        return ScsiReply.of(
            new ParameterDataBuilder().put(0, 8, 0, 0x80, 0xEA, 0x01, 0, 0), command.number(7, 2));
      }
      default -> keys.forEach((port, key) -> describe(port, key, list));
    }
    return ScsiReply.of(
        new ParameterDataBuilder().number(4, generation).counted(4, list), command.number(7, 2));
  }

  private void describe(String port, long key, ParameterDataBuilder list) {
    int type = reservation != null && holds(port) ? reservation.type().code : 0;
    ParameterDataBuilder transportId =
        new ParameterDataBuilder()
            .put(0x45, 0)
            .counted(2, new ParameterDataBuilder().terminated(port));
    list.number(8, key)
        .zeros(4)
        .put(type == 0 ? 0 : 1, type)
        .zeros(4)
        .number(2, 1)
        .counted(4, transportId);
  }

  ScsiReply change(ScsiCommand command) {
    if (command.number(5, 4) != LIST_LENGTH) {
      throw SenseCode.PARAMETER_LIST_LENGTH_ERROR.inCdb(5, 7);
    }
    ByteBuf list = command.data(LIST_LENGTH);
    int action = command.get(1);
    boolean registers = action == REGISTER || action == REGISTER_AND_IGNORE;
    int options = list.getUnsignedByte(20) & (registers ? 0x0D : 0x08);
    if (options != 0) {
      throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(
          20, Integer.numberOfTrailingZeros(options));
    }
    String port = command.nexus().port();
    long key = keys.getOrDefault(port, 0L);
    if ((action != REGISTER_AND_IGNORE && list.getLong(0) != key) || (key == 0 && !registers)) {
      return ScsiReply.RESERVATION_CONFLICT;
    }
    return switch (action) {
      case REGISTER, REGISTER_AND_IGNORE -> register(port, list.getLong(8));
      case RESERVE -> reserve(port, Type.of(command));
      case RELEASE -> release(port, Type.of(command));
      case CLEAR -> clear(port);
      default -> preempt(port, list.getLong(8), command);
    };
  }

  private ScsiReply register(String port, long key) {
    if (key != 0 && !keys.containsKey(port) && keys.size() == MAX_REGISTRATIONS) {
      throw SenseCode.TOO_MANY_REGISTRATIONS.refusal();
    }
    if (key != 0) {
      keys.put(port, key);
    } else {
      if (reservation != null
          && holds(port)
          && (!reservation.type().isHeldByAll() || keys.size() == 1)) {
        release(port, reservation.type());
      }
      keys.remove(port);
    }
    generation++;
    return ScsiReply.GOOD;
  }

  private ScsiReply reserve(String port, Type type) {
    if (reservation == null) {
      reservation = new Reservation(port, type);
    }
    return reservation.type() == type && holds(port)
        ? ScsiReply.GOOD
        : ScsiReply.RESERVATION_CONFLICT;
  }

  private ScsiReply release(String port, Type type) {
    if (reservation != null && holds(port)) {
      if (reservation.type() != type) {
        throw SenseCode.INVALID_RELEASE_OF_RESERVATION.refusal();
      }
      reservation = null;
      if (type.admitsRegistrants()) {
        tellOtherRegistrants(port, SenseCode.RESERVATIONS_RELEASED);
      }
    }
    return ScsiReply.GOOD;
  }

  private ScsiReply clear(String port) {
    tellOtherRegistrants(port, SenseCode.RESERVATIONS_PREEMPTED);
    keys.clear();
    reservation = null;
    generation++;
    return ScsiReply.GOOD;
  }

  /**
   * Aborting adds nothing: a command that waits is checked against the reservation when it starts.
   */
  private ScsiReply preempt(String port, long victim, ScsiCommand command) {
    Reservation old = reservation;
    boolean takesOver = old != null && holdersKey(old) == victim;
    if (!takesOver && victim == 0) {
      throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(8, 7);
    }
    if (!takesOver && !keys.containsValue(victim)) {
      return ScsiReply.RESERVATION_CONFLICT;
    }
    if (takesOver) {
      reservation = new Reservation(port, Type.of(command));
    }
    Set<String> losers =
        keys.entrySet().stream()
            .filter(
                each -> (victim == 0 || each.getValue() == victim) && !each.getKey().equals(port))
            .map(Map.Entry::getKey)
            .collect(Collectors.toSet());
    keys.keySet().removeAll(losers);
    attentions.raise(SenseCode.REGISTRATIONS_PREEMPTED, nexus -> losers.contains(nexus.port()));
    if (old != null && takesOver && old.type() != Type.of(command)) {
      tellOtherRegistrants(port, SenseCode.RESERVATIONS_RELEASED);
    }
    generation++;
    return ScsiReply.GOOD;
  }

  private void tellOtherRegistrants(String port, SenseCode condition) {
    attentions.raise(
        condition, nexus -> keys.containsKey(nexus.port()) && !nexus.port().equals(port));
  }
}
