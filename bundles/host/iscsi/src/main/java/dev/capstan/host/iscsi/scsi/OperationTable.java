package dev.capstan.host.iscsi.scsi;

import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A device's commands by their codes, and REPORT SUPPORTED OPERATION CODES. */
final class OperationTable {
  private final SortedMap<Integer, ScsiOperation> byCode = new TreeMap<>();

  OperationTable(Stream<ScsiOperation> operations) {
    ScsiOperation report =
        new ScsiOperation(
                "REPORT SUPPORTED OPERATION CODES",
                "A3 1F 07 FF FFFF FFFFFFFF 00",
                ScsiOperation.Kind.PROBE,
                this::report)
            .actions(0x0C);
    Stream.concat(operations, Stream.of(report)).forEach(each -> byCode.put(each.code(), each));
  }

  @Nullable ScsiOperation find(int code) {
    return byCode.get(code);
  }

  private ScsiReply report(ScsiCommand command) {
    int options = command.get(2);
    if (options > 3) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, 2);
    }
    return ScsiReply.of(
        options == 0 ? all() : one(find(command.get(3)), (int) command.number(4, 2), options),
        command.number(6, 4));
  }

  private ParameterDataBuilder all() {
    ParameterDataBuilder list = new ParameterDataBuilder();
    for (ScsiOperation each : byCode.values()) {
      boolean plain = each.serviceActions().isEmpty();
      for (int action : plain ? List.of(0) : each.serviceActions()) {
        list.put(each.code(), 0).number(2, action).put(0, plain ? 0 : 1).number(2, each.length());
      }
    }
    return new ParameterDataBuilder().counted(4, list);
  }

  private static ParameterDataBuilder one(
      @Nullable ScsiOperation operation, int action, int options) {
    boolean plain = operation != null && operation.serviceActions().isEmpty();
    if (operation != null && options == (plain ? 2 : 1)) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, 2);
    }
    if (operation == null || !(plain || operation.serviceActions().contains(action))) {
      return new ParameterDataBuilder().put(0, 1, 0, 0);
    }
    byte[] usage = operation.usage();
    if (!plain) {
      usage[1] = (byte) ((usage[1] & 0xE0) | action);
    }
    return new ParameterDataBuilder().put(0, 3).counted(2, new ParameterDataBuilder().put(usage));
  }
}
