package dev.capstan.host.iscsi.scsi;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** A mode page's values, without its two-byte header. */
public final class ModePage {
  private static final int ALL = 0x3F;

  private final int code;
  private final byte[] defaults;
  private final byte[] changeable;
  private byte[] current;

  public ModePage(int code, ParameterDataBuilder defaults) {
    this.code = code;
    this.defaults = defaults.toArray();
    this.changeable = new byte[defaults.size()];
    this.current = this.defaults;
  }

  /**
   * Says that each session has a task set of its own, and is told of commands that others abort.
   */
  public static ModePage control() {
    return new ModePage(0x0A, new ParameterDataBuilder().put(0x20).zeros(2).put(0x40).zeros(6));
  }

  /** Lets hosts change these bits of a byte, counted from the start of the page. */
  public ModePage changeable(int at, int bits) {
    changeable[at - 2] = (byte) bits;
    return this;
  }

  public int code() {
    return code;
  }

  public int get(int at) {
    return Byte.toUnsignedInt(current[at - 2]);
  }

  public void reset() {
    current = defaults;
  }

  /** Checks the page that starts at {@code at} in a parameter list, and returns its values. */
  public byte[] check(ByteBuf list, int at) {
    if (list.getUnsignedByte(at + 1) != current.length) {
      throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(at + 1, 7);
    }
    byte[] values = ByteBufUtil.getBytes(list, at + 2, current.length);
    for (int i = 0; i < values.length; i++) {
      int fixed = (values[i] ^ current[i]) & ~changeable[i] & 0xFF;
      if (fixed != 0) {
        throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(
            at + 2 + i, 31 - Integer.numberOfLeadingZeros(fixed));
      }
    }
    return values;
  }

  /** Returns whether that changed anything. */
  public boolean set(byte[] values) {
    boolean changed = !Arrays.equals(values, current);
    current = values;
    return changed;
  }

  /** Both forms of MODE SENSE. */
  public static Stream<ScsiOperation> senses(Function<ScsiCommand, ScsiReply> handler) {
    return Stream.of(
        new ScsiOperation("MODE SENSE(6)", "1A 08 FF FF FF", ScsiOperation.Kind.READ, handler),
        new ScsiOperation(
            "MODE SENSE(10)", "5A 18 FF FF 000000 FFFF", ScsiOperation.Kind.READ, handler));
  }

  /** Answers MODE SENSE. Page 0 is the header and the block descriptor alone. */
  public static ScsiReply sense(
      ScsiCommand command,
      int deviceSpecific,
      ParameterDataBuilder descriptor,
      List<ModePage> pages) {
    int control = command.get(2) >> 6;
    int wanted = command.get(2) & ALL;
    if (control == 3) {
      throw SenseCode.SAVING_NOT_SUPPORTED.inCdb(2, 7);
    }
    List<ModePage> chosen =
        pages.stream().filter(page -> wanted == ALL || page.code == wanted).toList();
    if (chosen.isEmpty() && wanted != 0) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, 5);
    }
    if (command.get(3) != 0 && command.get(3) != 0xFF) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(3, 7);
    }
    int width = command.get(0) == 0x1A ? 1 : 2;
    ParameterDataBuilder rest =
        new ParameterDataBuilder()
            .put(0, deviceSpecific)
            .zeros(2 * (width - 1))
            .counted(width, command.flag(1, 3) ? new ParameterDataBuilder() : descriptor);
    for (ModePage page : chosen) {
      rest.put(page.code, page.current.length)
          .put(control == 0 ? page.current : control == 1 ? page.changeable : page.defaults);
    }
    return ScsiReply.of(
        new ParameterDataBuilder().counted(width, rest),
        width == 1 ? command.get(4) : command.number(7, 2));
  }
}
