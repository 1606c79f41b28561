package dev.capstan.engine.library;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Element;
import dev.capstan.api.Library;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Place;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SlotTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.drive.DriveService;
import dev.capstan.engine.volume.VolumeLifeCycle;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Moves volumes within one library. The caller lets one move run at a time. */
record Changer(Library library, Catalog catalog, DriveService drives) {
  List<Element> inventory() {
    List<SlotTable.Slot> slots = catalog.read(tables -> tables.slots().in(library.name()));
    Map<Volser, Place> homes =
        slots.stream().collect(Collectors.toMap(SlotTable.Slot::volser, SlotTable.Slot::place));
    Map<Place, Element> full = new HashMap<>();
    slots.forEach(
        slot ->
            full.put(
                slot.place(), new Element(slot.place(), slot.volser(), null, slot.inserted())));
    Slots.places(library, Place.Kind.DRIVE)
        .forEach(
            drive -> {
              Volser volser = drives.get(address(drive)).volser();
              Place home = homes.get(volser);
              full.remove(home);
              full.put(drive, new Element(drive, volser, home, false));
            });
    return Stream.of(Place.Kind.values())
        .flatMap(kind -> Slots.places(library, kind))
        .map(place -> full.getOrDefault(place, new Element(place, null, null, false)))
        .toList();
  }

  void move(Place from, Place to) {
    List<Element> inventory = inventory();
    Volser volser = find(inventory, from).volser();
    Volser inTheWay = find(inventory, to).volser();
    if (volser == null) {
      throw new CapstanException(Reason.CONFLICT, from + " of " + library.name() + " is empty");
    }
    if (from.equals(to)) {
      return;
    }
    if (inTheWay != null) {
      throw new CapstanException(
          Reason.CONFLICT, to + " of " + library.name() + " has " + inTheWay);
    }
    if (to.kind() != Place.Kind.DRIVE) {
      catalog.change(tables -> rehouse(tables, volser, to));
    } else if (drives.get(address(to)).state() == DriveStatus.State.OFFLINE) {
      throw new CapstanException(
          Reason.CONFLICT,
          "drive " + address(to) + " is offline; bring it back with tape:drive-online");
    }
    if (from.kind() == Place.Kind.DRIVE) {
      drives.unload(address(from), true);
    }
    if (to.kind() == Place.Kind.DRIVE) {
      drives.startMount(address(to), new MountRequest.Specific(volser, MountRequest.Access.WRITE));
    }
  }

  /** If the slot was kept for a volume that is in a drive, that one is given another. */
  private void rehouse(Tables tables, Volser volser, Place to) {
    tables.slots().lock(library.name());
    tables.lock(volser);
    Optional<SlotTable.Slot> old = tables.slots().of(volser);
    if (old.isPresent() && !old.get().library().equals(library.name())) {
      throw Slots.alreadyIn(old.get());
    }

    VolumeLifeCycle.in(tables).clearSlot(volser);
    tables
        .slots()
        .at(library.name(), to)
        .ifPresent(
            displaced -> {
              Place other =
                  old.map(SlotTable.Slot::place)
                      .or(() -> Slots.firstFree(tables, library, Place.Kind.SLOT))
                      .orElseThrow(
                          () ->
                              new CapstanException(
                                  Reason.CONFLICT,
                                  to
                                      + " is kept for "
                                      + displaced.volser()
                                      + ", and no other slot is free"));
              VolumeLifeCycle.in(tables)
                  .putInSlot(new SlotTable.Slot(library.name(), other, displaced.volser(), false));
            });
    VolumeLifeCycle.in(tables).putInSlot(new SlotTable.Slot(library.name(), to, volser, false));
  }

  Element remove(Volser volser) {
    Element element =
        inventory().stream()
            .filter(each -> volser.equals(each.volser()))
            .findFirst()
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.NOT_FOUND,
                        volser
                            + " is not in "
                            + library.name()
                            + "; tape:library-slot lists what is"));
    if (element.place().kind() == Place.Kind.DRIVE) {
      throw new CapstanException(
          Reason.BUSY, volser + " is in drive " + address(element.place()) + "; unload it first");
    }
    catalog.change(tables -> VolumeLifeCycle.in(tables).clearSlot(volser));
    return element;
  }

  private Element find(List<Element> inventory, Place place) {
    return inventory.stream()
        .filter(element -> element.place().equals(place))
        .findFirst()
        .orElseThrow(
            () -> new CapstanException(Reason.NOT_FOUND, library.name() + " has no " + place));
  }

  private DriveAddress address(Place drive) {
    return library.drives().get(drive.number() - 1).address();
  }
}
