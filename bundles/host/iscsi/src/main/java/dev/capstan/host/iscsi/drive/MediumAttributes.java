package dev.capstan.host.iscsi.drive;

import dev.capstan.api.Tape;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiOperation;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.scsi.SenseCode;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** READ ATTRIBUTE and WRITE ATTRIBUTE. The hosts' own are kept as the list that they write. */
record MediumAttributes(LoadedMedium medium, Supplier<Density> density) {
  private static final int BINARY = 0;
  private static final int ASCII = 1;
  private static final int WORM_MEDIUM = 0x80;
  private static final int READ_ONLY = 0x80;
  private static final int HEADER = 5;
  private static final int BARCODE = 0x0806;

  private record Attribute(int format, ParameterDataBuilder value) {}

  Stream<ScsiOperation> operations() {
    return Stream.of(
        new ScsiOperation(
                "READ ATTRIBUTE",
                "8C 1F 000000000000 FFFF FFFFFFFF 01",
                ScsiOperation.Kind.READ,
                this::read)
            .actions(0, 1, 2, 3),
        new ScsiOperation(
            "WRITE ATTRIBUTE",
            "8D 01 0000000000000000 FFFFFFFF 00",
            ScsiOperation.Kind.WRITE,
            this::write));
  }

  private ScsiReply read(ScsiCommand command) {
    SortedMap<Integer, Attribute> all = all(medium.tape(command));
    ParameterDataBuilder list = new ParameterDataBuilder();
    switch (command.get(1)) {
      case 0 -> {
        int first = (int) command.number(8, 2);
        if (!all.containsKey(first)) {
          throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(8, 7);
        }
        list.counted(4, encode(all.tailMap(first)));
      }
      case 1 -> {
        list.number(4, 2L * all.size());
        all.keySet().forEach(id -> list.number(2, id));
      }
      // The list of volumes, and that of partitions: one each, numbered 0.
      default -> list.put(0, 2, 0, 1);
    }
    return ScsiReply.of(list, command.number(10, 4));
  }

  private SortedMap<Integer, Attribute> all(Tape tape) {
    Tape.Usage usage = tape.usage();
    String volser = String.valueOf(tape.status().volser());
    byte[] memory = tape.memory();
    SortedMap<Integer, Attribute> all = new TreeMap<>();
    all.put(0x0000, number(8, Math.max(0, usage.capacity() - usage.bytes()) >> 20));
    all.put(0x0001, number(8, usage.capacity() >> 20));
    all.put(0x0002, number(8, medium.counters().alerts));
    all.put(0x0004, number(8, Tape.MAX_MEMORY - memory.length));
    all.put(0x0006, number(1, density.get().code()));
    all.put(
        0x0400, new Attribute(READ_ONLY | ASCII, new ParameterDataBuilder().text(8, "CAPSTAN")));
    all.put(0x0401, new Attribute(READ_ONLY | ASCII, new ParameterDataBuilder().text(32, volser)));
    all.put(0x0405, number(1, density.get().code()));
    all.put(0x0407, number(8, Tape.MAX_MEMORY));
    all.put(0x0408, number(1, tape.status().writeOnce() ? WORM_MEDIUM : 0));
    all.put(BARCODE, new Attribute(ASCII, new ParameterDataBuilder().text(32, volser)));
    decode(Unpooled.wrappedBuffer(memory), 0, all);
    return all;
  }

  private static Attribute number(int length, long value) {
    return new Attribute(READ_ONLY | BINARY, new ParameterDataBuilder().number(length, value));
  }

  /** An attribute of length 0 is deleted. */
  private ScsiReply write(ScsiCommand command) {
    Tape tape = medium.tape(command);
    long length = command.number(10, 4);
    if (length > 2L * Tape.MAX_MEMORY) {
      throw SenseCode.AUXILIARY_MEMORY_FULL.refusal();
    }
    SortedMap<Integer, Attribute> kept = new TreeMap<>();
    decode(Unpooled.wrappedBuffer(tape.memory()), 0, kept);
    decode(command.data(length), length == 0 ? 0 : 4, kept);
    ParameterDataBuilder memory = encode(kept);
    if (memory.size() > Tape.MAX_MEMORY) {
      throw SenseCode.AUXILIARY_MEMORY_FULL.refusal();
    }
    tape.setMemory(memory.toArray());
    return ScsiReply.GOOD;
  }

  private static ParameterDataBuilder encode(SortedMap<Integer, Attribute> attributes) {
    ParameterDataBuilder list = new ParameterDataBuilder();
    attributes.forEach(
        (id, each) -> list.number(2, id).put(each.format()).counted(2, each.value()));
    return list;
  }

  private static void decode(ByteBuf list, int from, Map<Integer, Attribute> into) {
    for (int at = from; at != list.readableBytes(); ) {
      if (at + HEADER > list.readableBytes()
          || at + HEADER + list.getUnsignedShort(at + 3) > list.readableBytes()) {
        throw SenseCode.PARAMETER_LIST_LENGTH_ERROR.refusal();
      }
      int id = list.getUnsignedShort(at);
      int length = list.getUnsignedShort(at + 3);
      if (!isTheHosts(id)) {
        throw SenseCode.INVALID_FIELD_IN_PARAMETER_LIST.inList(at, 7);
      }
      into.remove(id);
      if (length > 0) {
        into.put(
            id,
            new Attribute(
                list.getByte(at + 2) & 3,
                new ParameterDataBuilder().put(ByteBufUtil.getBytes(list, at + HEADER, length))));
      }
      at += HEADER + length;
    }
  }

  /** The standard ones, and those left to the host's vendor. */
  private static boolean isTheHosts(int id) {
    return (id >= 0x0800 && id < 0x0C00) || (id >= 0x1400 && id < 0x1800);
  }
}
