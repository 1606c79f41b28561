package dev.capstan.host.iscsi.scsi;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A command that a device has. */
public final class ScsiOperation {
  /** What stands in a command's way. Each kind is stopped by all that stops those before it. */
  public enum Kind {
    /** Nothing, not even a unit attention. */
    ALWAYS,
    /** No reservation. */
    UNRESERVED,
    /** Only a reservation made with RESERVE. */
    PROBE,
    /** A persistent reservation for exclusive access, too. */
    READ,
    /** Any reservation. */
    WRITE
  }

  /** The control byte's vendor bits, which some programs set and which mean nothing here. */
  private static final byte CONTROL = (byte) 0xC0;

  private final String name;
  private final byte[] usage;
  private final Kind kind;
  private final Function<ScsiCommand, ScsiReply> handler;
  private List<Integer> serviceActions = List.of();
  private Predicate<ScsiCommand> unreserved = command -> false;
  private @Nullable Function<ScsiCommand, @Nullable ScsiReply> atOnce;

  /**
   * {@code usage} is hex: the operation code, then the bits that may be set, up to the control
   * byte.
   */
  public ScsiOperation(
      String name, String usage, Kind kind, Function<ScsiCommand, ScsiReply> handler) {
    byte[] parsed = HexFormat.of().parseHex(usage.replace(" ", ""));
    this.usage = Arrays.copyOf(parsed, parsed.length + 1);
    this.usage[parsed.length] = CONTROL;
    this.name = name;
    this.kind = kind;
    this.handler = handler;
  }

  /** The values that the low five bits of byte 1 may have. */
  public ScsiOperation actions(Integer... actions) {
    serviceActions = List.of(actions);
    return this;
  }

  /**
   * A way to run it that never waits. It gives null, having changed nothing, if it would have to.
   */
  public ScsiOperation orAtOnce(Function<ScsiCommand, @Nullable ScsiReply> attempt) {
    atOnce = attempt;
    return this;
  }

  /** The forms of it that no reservation stops. */
  public ScsiOperation unreservedIf(Predicate<ScsiCommand> forms) {
    unreserved = forms;
    return this;
  }

  boolean isUnreserved(ScsiCommand command) {
    return unreserved.test(command);
  }

  @Nullable Function<ScsiCommand, @Nullable ScsiReply> atOnce() {
    return atOnce;
  }

  String name() {
    return name;
  }

  int code() {
    return Byte.toUnsignedInt(usage[0]);
  }

  int length() {
    return usage.length;
  }

  byte[] usage() {
    return usage.clone();
  }

  Kind kind() {
    return kind;
  }

  List<Integer> serviceActions() {
    return serviceActions;
  }

  /** Why a CDB asks for what the command does not have; null if it does not. */
  @Nullable CheckCondition objection(ScsiCommand command) {
    if (!serviceActions.isEmpty() && !serviceActions.contains(command.get(1) & 0x1F)) {
      return SenseCode.INVALID_FIELD_IN_CDB.inCdb(1, 4);
    }
    for (int at = 1; at < usage.length; at++) {
      int unknown = command.get(at) & ~usage[at];
      if (unknown != 0) {
        return SenseCode.INVALID_FIELD_IN_CDB.inCdb(at, 31 - Integer.numberOfLeadingZeros(unknown));
      }
    }
    return null;
  }

  ScsiReply run(ScsiCommand command) {
    return handler.apply(command);
  }
}
