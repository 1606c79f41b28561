package dev.capstan.host.iscsi.changer;

import dev.capstan.api.Element;
import dev.capstan.api.Library;
import dev.capstan.api.Place;
import dev.capstan.api.Volser;
import dev.capstan.host.iscsi.scsi.InquiryCommands;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.scsi.SenseCode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** One READ ELEMENT STATUS. */
record ElementStatus(
    ScsiCommand command, Library library, Map<Place, Element> inventory, Predicate<Place> offline) {
  private static final int HEADER = 8;
  private static final int FULL = 0x01;
  private static final int BY_OPERATOR = 0x02;
  private static final int ACCESSIBLE = 0x08;
  private static final int IMPORTS_AND_EXPORTS = 0x30;
  private static final int DATA_MEDIUM = 0x01;
  private static final int DISABLED = 0x08;
  private static final int SOURCE_VALID = 0x80;

  /** Only whole descriptors are sent. The headers count them all, whether they fit or not. */
  ScsiReply answer() {
    int wantedType = command.get(1) & 0x0F;
    if (wantedType > 4) {
      throw SenseCode.INVALID_FIELD_IN_CDB.inCdb(1, 3);
    }
    int allocation = (int) command.number(7, 3);
    int limit = (int) command.number(4, 2);
    List<Integer> reported = new ArrayList<>();
    ParameterDataBuilder pages = new ParameterDataBuilder();
    int fits = HEADER;
    for (ElementType type : ElementType.values()) {
      List<Integer> addresses =
          IntStream.range(type.firstAddress, type.firstAddress + type.count(library))
              .filter(
                  address ->
                      address >= command.number(2, 2)
                          && (wantedType == 0 || wantedType == type.code))
              .limit((long) limit - reported.size())
              .boxed()
              .toList();
      if (!addresses.isEmpty()) {
        ParameterDataBuilder descriptors = new ParameterDataBuilder();
        addresses.forEach(address -> descriptors.put(describe(type, address)));
        int each = descriptors.size() / addresses.size();
        int start = 2 * HEADER + pages.size();
        if (allocation >= start) {
          fits = start + Math.min(descriptors.size(), (allocation - start) / each * each);
        }
        pages.put(type.code, hasTags() ? 0x80 : 0).number(2, each).put(0).counted(3, descriptors);
        reported.addAll(addresses);
      }
    }
    if (reported.isEmpty() && limit > 0) {
      throw SenseCode.INVALID_ELEMENT_ADDRESS.inCdb(2, 7);
    }
    ParameterDataBuilder data =
        new ParameterDataBuilder()
            .number(2, reported.isEmpty() ? 0 : reported.get(0))
            .number(2, reported.size())
            .put(0)
            .counted(3, pages);
    return ScsiReply.of(data, Math.min(fits, allocation));
  }

  private boolean hasTags() {
    return command.flag(1, 4);
  }

  private ParameterDataBuilder describe(ElementType type, int address) {
    Element element = ElementType.placeAt(address, library).map(inventory::get).orElse(null);
    Volser volser = element == null ? null : element.volser();
    Place source = element == null ? null : element.source();
    boolean disabled = element != null && offline.test(element.place());
    int flags = (volser == null ? 0 : FULL) | (element == null || disabled ? 0 : ACCESSIBLE);
    if (element != null && type == ElementType.IMPORT_EXPORT) {
      flags |= IMPORTS_AND_EXPORTS | (element.inserted() ? BY_OPERATOR : 0);
    }
    ParameterDataBuilder descriptor =
        new ParameterDataBuilder()
            .number(2, address)
            .put(flags)
            .zeros(6)
            .put(
                (source == null ? 0 : SOURCE_VALID)
                    | (disabled ? DISABLED : 0)
                    | (volser == null ? 0 : DATA_MEDIUM))
            .number(2, source == null ? 0 : ElementType.addressOf(source));
    if (hasTags()) {
      descriptor
          .put(
              volser == null
                  ? new ParameterDataBuilder().zeros(32)
                  : new ParameterDataBuilder().text(32, volser.value()))
          .zeros(4);
    }
    return type == ElementType.DATA_TRANSFER && command.flag(6, 0)
        ? descriptor.put(identify(address - type.firstAddress))
        : descriptor.zeros(4);
  }

  /** Padded to the longest, as the descriptors of a page have one length. */
  private ParameterDataBuilder identify(int drive) {
    ParameterDataBuilder identifier =
        InquiryCommands.identifier(library.drives().get(drive).nameplate());
    int longest =
        library.drives().stream()
            .mapToInt(each -> InquiryCommands.identifier(each.nameplate()).size())
            .max()
            .orElseThrow();
    return new ParameterDataBuilder()
        .put(0x02, 0x01, 0)
        .counted(1, identifier)
        .zeros(longest - identifier.size());
  }
}
