package dev.capstan.host.iscsi.drive;

import dev.capstan.api.Tape;
import dev.capstan.host.iscsi.scsi.ModePage;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiOperation;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.scsi.SenseCode;
import dev.capstan.host.iscsi.scsi.UnitAttentions;
import io.netty.buffer.ByteBuf;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** MODE SENSE and MODE SELECT. All sessions share the modes. */
final class DriveModePages {
  private static final int DESCRIPTOR = 8;
  private static final int NO_CHANGE_OF_DENSITY = 0x7F;
  private static final int COMPRESSION_ENABLED = 0x80;
  private static final int UNREGISTERED_ALGORITHM = 0xFF;

  private final LoadedMedium medium;
  private final UnitAttentions attentions;
  private final Supplier<Density> density;

  /** Hosts may set this, as some insist on it; the volume's group decides how data is stored. */
  private final ModePage compression =
      new ModePage(
              0x0F,
              new ParameterDataBuilder()
                  .put(0xC0, 0x80)
                  .number(4, UNREGISTERED_ALGORITHM)
                  .number(4, UNREGISTERED_ALGORITHM)
                  .zeros(4))
          .changeable(2, COMPRESSION_ENABLED);

  /** Error recovery, disconnect, control, compression, configuration, partitions and exceptions. */
  private final List<ModePage> pages =
      List.of(
          new ModePage(0x01, new ParameterDataBuilder().zeros(10)),
          new ModePage(0x02, new ParameterDataBuilder().zeros(14)),
          ModePage.control(),
          compression,
          new ModePage(
                  0x10,
                  new ParameterDataBuilder()
                      .zeros(4)
                      .number(2, LoadedMedium.WRITE_DELAY.toMillis() / 100)
                      .put(0x40, 0, 0x10, 0, 0, 0, 0x01, 0))
              .changeable(14, 0x01),
          new ModePage(0x11, new ParameterDataBuilder().put(0, 0, 0, 0x03, 0, 0)),
          new ModePage(0x1C, new ParameterDataBuilder().put(0x08).zeros(9)));

  private int bufferedMode = 1;
  private int blockLength;

  DriveModePages(LoadedMedium medium, UnitAttentions attentions, Supplier<Density> density) {
    this.medium = medium;
    this.attentions = attentions;
    this.density = density;
  }

  Stream<ScsiOperation> operations() {
    return Stream.concat(
        ModePage.senses(this::sense),
        Stream.of(
            new ScsiOperation(
                "MODE SELECT(6)",
                "15 10 0000 FF",
                ScsiOperation.Kind.WRITE,
                command -> select(command, command.get(4), 4)),
            new ScsiOperation(
                "MODE SELECT(10)",
                "55 10 0000000000 FFFF",
                ScsiOperation.Kind.WRITE,
                command -> select(command, command.number(7, 2), 8))));
  }

  /** 0 in variable mode. */
  int blockLength() {
    return blockLength;
  }

  /** If not, every write is a sync point. */
  boolean isBuffered() {
    return bufferedMode != 0;
  }

  boolean compresses() {
    return (compression.get(2) & COMPRESSION_ENABLED) != 0;
  }

  void reset() {
    bufferedMode = 1;
    blockLength = 0;
    pages.forEach(ModePage::reset);
  }

  /**
   * With the medium configuration page, which shows a write-once volume, and that its last
   * filemarks may be overwritten.
   */
  private List<ModePage> allPages() {
    boolean worm = medium.status().writeOnce();
    return Stream.concat(
            pages.stream(),
            Stream.of(
                new ModePage(
                    0x1D,
                    new ParameterDataBuilder().put(worm ? 1 : 0, 0, 0, worm ? 3 : 0).zeros(26))))
        .toList();
  }

  private ScsiReply sense(ScsiCommand command) {
    int specific = (medium.status().writeProtected() ? 0x80 : 0) | bufferedMode << 4;
    return ModePage.sense(
        command,
        specific,
        new ParameterDataBuilder().put(density.get().code()).zeros(4).number(3, blockLength),
        allPages());
  }

  /** Changes nothing unless the whole list is good. */
  private ScsiReply select(ScsiCommand command, long length, int header) {
    if (length == 0) {
      return ScsiReply.GOOD;
    }
    ByteBuf list = command.data(length);
    need(list, header);
    int specificAt = header == 4 ? 2 : 3;
    int newMode = list.getUnsignedByte(specificAt) >> 4 & 7;
    if (newMode > 1) {
      throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(specificAt, 6);
    }
    int described = header == 4 ? list.getUnsignedByte(3) : list.getUnsignedShort(6);
    if (described != 0 && described != DESCRIPTOR) {
      throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(header == 4 ? 3 : 6, 7);
    }
    need(list, header + described);
    int newLength = described == 0 ? blockLength : checkDescriptor(list, header);
    Map<ModePage, byte[]> values = checkPages(list, header + described);
    boolean changed = newMode != bufferedMode || newLength != blockLength;
    for (Map.Entry<ModePage, byte[]> each : values.entrySet()) {
      changed |= each.getKey().set(each.getValue());
    }
    bufferedMode = newMode;
    blockLength = newLength;
    if (changed) {
      attentions.raise(SenseCode.MODE_PARAMETERS_CHANGED, nexus -> nexus != command.nexus());
    }
    return ScsiReply.GOOD;
  }

  /** Returns its block length. */
  private int checkDescriptor(ByteBuf list, int at) {
    int code = list.getUnsignedByte(at);
    if (code != 0 && code != NO_CHANGE_OF_DENSITY && code != density.get().code()) {
      throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(at, 7);
    }
    int length = list.getUnsignedMedium(at + 5);
    if (length > Tape.MAX_BLOCK) {
      throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(at + 5, 7);
    }
    return length;
  }

  private Map<ModePage, byte[]> checkPages(ByteBuf list, int from) {
    Map<ModePage, byte[]> values = new HashMap<>();
    for (int at = from; at < list.readableBytes(); at += 2 + list.getUnsignedByte(at + 1)) {
      need(list, at + 2);
      int code = list.getUnsignedByte(at) & 0x7F;
      ModePage page =
          allPages().stream().filter(each -> each.code() == code).findFirst().orElse(null);
      if (page == null) {
        throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(at, 5);
      }
      need(list, at + 2 + list.getUnsignedByte(at + 1));
      values.put(page, page.check(list, at));
    }
    return values;
  }

  private static void need(ByteBuf list, int length) {
    if (list.readableBytes() < length) {
      throw SenseCode.PARAMETER_LIST_LENGTH_ERROR.refusal();
    }
  }
}
