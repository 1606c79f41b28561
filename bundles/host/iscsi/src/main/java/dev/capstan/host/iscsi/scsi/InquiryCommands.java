package dev.capstan.host.iscsi.scsi;

import dev.capstan.api.Library;
import java.util.UUID;
import java.util.stream.IntStream;

/** INQUIRY and REPORT LUNS: how a host finds out what is there. */
public final class InquiryCommands {
  static final String USAGE = "12 01 FF FFFF";
  static final String REPORT_LUNS_USAGE = "A0 00 FF 000000 FFFFFFFF 00";

  private static final int SAM_5 = 0x00A0;
  private static final int ISCSI = 0x0960;
  private static final int SPC_4 = 0x0460;
  private static final int SEQUENTIAL_ACCESS_CAPABILITIES = 0xB0;
  private static final int NO_DEVICE = 0x7F;

  private InquiryCommands() {}

  /** Vendor, product and serial, as the identification page and the changer both give them. */
  public static ParameterDataBuilder identifier(Library.Nameplate nameplate) {
    return new ParameterDataBuilder()
        .text(8, nameplate.vendor())
        .text(16, nameplate.product())
        .text(nameplate.serial());
  }

  static ScsiReply answer(ScsiCommand command, ScsiDevice device, Library library) {
    int page = command.get(2);
    if (!command.flag(1, 0) && page != 0) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, 7);
    }
    ParameterDataBuilder data =
        command.flag(1, 0)
            ? new ParameterDataBuilder()
                .put(device.type().code, page)
                .counted(2, page(page, device, library.target()))
            : standard(device.type(), device.nameplate());
    return ScsiReply.of(data, command.number(3, 2));
  }

  static ScsiReply ofNoDevice(ScsiCommand command) {
    if (command.flag(1, 0)) {
      throw SenseCode.LOGICAL_UNIT_NOT_SUPPORTED.refusal();
    }
    return ScsiReply.of(
        new ParameterDataBuilder()
            .put(NO_DEVICE, 0, 0x06, 0x12)
            .counted(1, new ParameterDataBuilder().zeros(3).text(28, "")),
        command.number(3, 2));
  }

  private static ParameterDataBuilder standard(ScsiDevice.Type type, Library.Nameplate nameplate) {
    // Byte 55 is the vendor's; mtx reads its low bit as "has a barcode reader".
    ParameterDataBuilder rest =
        new ParameterDataBuilder()
            .put(0, 0, 0x02)
            .text(8, nameplate.vendor())
            .text(16, nameplate.product())
            .text(4, nameplate.revision())
            .zeros(19)
            .put(type == ScsiDevice.Type.CHANGER ? 1 : 0, 0, 0)
            .number(2, SAM_5)
            .number(2, ISCSI)
            .number(2, SPC_4)
            .number(2, type.standard)
            .zeros(30);
    return new ParameterDataBuilder().put(type.code, 0x80, 0x06, 0x12).counted(1, rest);
  }

  private static ParameterDataBuilder page(int page, ScsiDevice device, String target) {
    Library.Nameplate nameplate = device.nameplate();
    boolean drive = device.type() != ScsiDevice.Type.CHANGER;
    if (drive && page == SEQUENTIAL_ACCESS_CAPABILITIES) {
      // It takes write-once media.
      return new ParameterDataBuilder().put(0x01, 0);
    }
    return switch (page) {
      case 0x00 ->
          drive
              ? new ParameterDataBuilder().put(0x00, 0x80, 0x83, SEQUENTIAL_ACCESS_CAPABILITIES)
              : new ParameterDataBuilder().put(0x00, 0x80, 0x83);
      case 0x80 -> new ParameterDataBuilder().text(nameplate.serial());
      case 0x83 -> designators(identifier(nameplate), target);
      default -> throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, 7);
    };
  }

  /** The unit by its T10 name and a locally assigned NAA name, then its port and its target. */
  private static ParameterDataBuilder designators(ParameterDataBuilder identifier, String target) {
    long naa =
        3L << 60 | UUID.nameUUIDFromBytes(identifier.toArray()).getMostSignificantBits() >>> 4;
    return new ParameterDataBuilder()
        .put(0x02, 0x01, 0)
        .counted(1, identifier)
        .put(0x01, 0x03, 0)
        .counted(1, new ParameterDataBuilder().number(8, naa))
        .put(0x51, 0x94, 0)
        .counted(1, new ParameterDataBuilder().number(4, 1))
        .put(0x53, 0x98, 0)
        .counted(1, new ParameterDataBuilder().terminated(target + ",t,0x0001"))
        .put(0x53, 0xA8, 0)
        .counted(1, new ParameterDataBuilder().terminated(target));
  }

  static ScsiReply reportLuns(ScsiCommand command, Library library) {
    int select = command.get(2);
    if (select > 2) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(2, 7);
    }
    int count = select == 1 ? 0 : library.drives().size() + 1;
    ParameterDataBuilder data = new ParameterDataBuilder().number(4, 8L * count).zeros(4);
    IntStream.range(0, count).forEach(lun -> data.number(2, lun).zeros(6));
    return ScsiReply.of(data, command.number(6, 4));
  }
}
