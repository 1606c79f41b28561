package dev.capstan.host.iscsi.changer;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.Element;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.Place;
import dev.capstan.host.iscsi.scsi.ModePage;
import dev.capstan.host.iscsi.scsi.ParameterDataBuilder;
import dev.capstan.host.iscsi.scsi.ScsiCommand;
import dev.capstan.host.iscsi.scsi.ScsiDevice;
import dev.capstan.host.iscsi.scsi.ScsiOperation;
import dev.capstan.host.iscsi.scsi.ScsiReply;
import dev.capstan.host.iscsi.scsi.SenseCode;
import dev.capstan.host.iscsi.scsi.SenseData;
import dev.capstan.host.iscsi.scsi.UnitAttentions;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A library's robot as a medium changer. */
public final class ChangerDevice implements ScsiDevice {
  private static final Logger LOG = LoggerFactory.getLogger(ChangerDevice.class);

  /** Slots, mail slots and drives can all have a volume, and pass it to each other. */
  private static final int EVERY_PLACE = 0x0E;

  private final Supplier<Library> library;
  private final Libraries libraries;
  private final Drives drives;
  private final Predicate<DriveAddress> removalPrevented;
  private final UnitAttentions attentions;
  private Map<Place, Element> inventory = Map.of();

  public ChangerDevice(
      Supplier<Library> library,
      Libraries libraries,
      Drives drives,
      Predicate<DriveAddress> removalPrevented,
      UnitAttentions attentions) {
    this.library = library;
    this.libraries = libraries;
    this.drives = drives;
    this.removalPrevented = removalPrevented;
    this.attentions = attentions;
  }

  @Override
  public Type type() {
    return Type.CHANGER;
  }

  @Override
  public Library.Nameplate nameplate() {
    return library.get().changer();
  }

  /** Some commands have nothing to do: the inventory is always current, and there is no door. */
  @Override
  public List<ScsiOperation> operations() {
    ScsiOperation.Kind acts = ScsiOperation.Kind.WRITE;
    return Stream.concat(
            ModePage.senses(
                command -> ModePage.sense(command, 0, new ParameterDataBuilder(), pages())),
            Stream.of(
                new ScsiOperation("MOVE MEDIUM", "A5 00 FFFF FFFF FFFF 000000", acts, this::move),
                new ScsiOperation(
                        "READ ELEMENT STATUS",
                        "B8 1F FFFF FFFF 03 FFFFFF 00",
                        ScsiOperation.Kind.READ,
                        command ->
                            new ElementStatus(command, library.get(), inventory, this::isOffline)
                                .answer())
                    .unreservedIf(command -> command.flag(6, 1)),
                new ScsiOperation(
                    "POSITION TO ELEMENT", "2B 00 FFFF FFFF 000000", acts, this::position),
                new ScsiOperation(
                    "INITIALIZE ELEMENT STATUS", "07 00000000", acts, command -> ScsiReply.GOOD),
                new ScsiOperation(
                    "INITIALIZE ELEMENT STATUS WITH RANGE",
                    "37 03 FFFF 0000 FFFF 00",
                    acts,
                    command -> ScsiReply.GOOD),
                new ScsiOperation(
                        "PREVENT ALLOW MEDIUM REMOVAL",
                        "1E 000000 01",
                        ScsiOperation.Kind.READ,
                        command -> ScsiReply.GOOD)
                    .unreservedIf(command -> !command.flag(4, 0))))
        .toList();
  }

  /** Control, element addresses, transport geometry, and capabilities. */
  private List<ModePage> pages() {
    ParameterDataBuilder addresses = new ParameterDataBuilder();
    Stream.of(ElementType.values())
        .sorted(Comparator.comparingInt(type -> type.code))
        .forEach(
            type -> addresses.number(2, type.firstAddress).number(2, type.count(library.get())));
    return List.of(
        ModePage.control(),
        new ModePage(0x1D, addresses.zeros(2)),
        new ModePage(0x1E, new ParameterDataBuilder().zeros(2)),
        new ModePage(
            0x1F,
            new ParameterDataBuilder()
                .put(EVERY_PLACE, 0x02, 0, EVERY_PLACE, EVERY_PLACE, EVERY_PLACE)
                .zeros(12)));
  }

  private ScsiReply position(ScsiCommand command) {
    checkTransport(command);
    element(command, 4);
    return ScsiReply.GOOD;
  }

  private ScsiReply move(ScsiCommand command) {
    checkTransport(command);
    Element from = element(command, 4);
    Element to = element(command, 6);
    if (from.volser() == null) {
      throw SenseCode.SOURCE_EMPTY.inCdb(4, 7);
    }
    if (to.volser() != null && !to.equals(from)) {
      throw SenseCode.DESTINATION_FULL.inCdb(6, 7);
    }
    if (isOffline(to.place())) {
      throw SenseCode.ELEMENT_DISABLED.inCdb(6, 7);
    }
    if (driveAt(from.place()).filter(removalPrevented).isPresent()) {
      throw SenseCode.REMOVAL_PREVENTED.refusal();
    }
    libraries.move(library.get().name(), from.place(), to.place());
    inventory = take();
    return ScsiReply.GOOD;
  }

  private static void checkTransport(ScsiCommand command) {
    if (command.number(2, 2) != 0 && command.number(2, 2) != ElementType.TRANSPORT.firstAddress) {
      throw SenseCode.INVALID_ELEMENT_ADDRESS.inCdb(2, 7);
    }
  }

  private Element element(ScsiCommand command, int at) {
    return ElementType.placeAt((int) command.number(at, 2), library.get())
        .map(inventory::get)
        .orElseThrow(() -> SenseCode.INVALID_ELEMENT_ADDRESS.inCdb(at, 7));
  }

  private Optional<DriveAddress> driveAt(Place place) {
    return place.kind() == Place.Kind.DRIVE
        ? library.get().drives().stream()
            .skip(place.number() - 1L)
            .findFirst()
            .map(Library.Drive::address)
        : Optional.empty();
  }

  private boolean isOffline(Place place) {
    return driveAt(place)
        .filter(drive -> drives.get(drive).state() == DriveStatus.State.OFFLINE)
        .isPresent();
  }

  private Map<Place, Element> take() {
    return libraries.inventory(library.get().name()).stream()
        .collect(Collectors.toMap(Element::place, element -> element));
  }

  @Override
  public void notice() {
    Map<Place, Element> now = take();
    if (!now.equals(inventory)) {
      boolean onlyMail =
          now.size() == inventory.size()
              && now.values().stream()
                  .allMatch(
                      each ->
                          each.place().kind() == Place.Kind.MAIL
                              || each.equals(inventory.get(each.place())));
      attentions.raise(onlyMail ? SenseCode.MAIL_SLOT_ACCESSED : SenseCode.MEDIUM_MAY_HAVE_CHANGED);
      inventory = now;
    }
  }

  @Override
  public @Nullable SenseData readiness() {
    return null;
  }

  @Override
  public SenseData explain(CapstanException failure, ScsiOperation.Kind kind) {
    LOG.warn("The changer of {}: {}", library.get().name(), failure.getMessage());
    SenseCode condition =
        switch (failure.reason()) {
          case BUSY, CONFLICT, NOT_FOUND -> SenseCode.MOVE_REFUSED;
          case UNAVAILABLE -> SenseCode.OFFLINE;
          default -> SenseCode.LOAD_OR_EJECT_FAILED;
        };
    return condition.sense().because(failure.getMessage());
  }
}
