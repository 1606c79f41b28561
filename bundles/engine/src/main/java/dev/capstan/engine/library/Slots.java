package dev.capstan.engine.library;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Element;
import dev.capstan.api.Library;
import dev.capstan.api.Place;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SlotTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.volume.ScratchPools;
import dev.capstan.engine.volume.VolumeLifeCycle;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts volumes in libraries' slots and takes them out: at first use, and at an operator's word. */
public final class Slots {
  private static final Logger LOG = LoggerFactory.getLogger(Slots.class);

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;

  private final ScratchPools pools;
  private @Nullable SortedMap<String, Library> defined;

  public Slots(Catalog catalog, CurrentPolicy currentPolicy, ScratchPools pools) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.pools = pools;
  }

  /** Brings the catalog in line with the policy, and fills new slots with scratch volumes. */
  public synchronized void follow() {
    SortedMap<String, Library> libraries = currentPolicy.get().libraries();
    if (!libraries.equals(defined)) {
      catalog.change(
          tables -> {
            Map<Library, Integer> before = new LinkedHashMap<>();
            libraries
                .values()
                .forEach(library -> before.put(library, tables.slots().size(library.name())));
            tables.slots().define(libraries.values());
            VolumeLifeCycle.in(tables).freeDroppedSlots();
            before.forEach((library, had) -> fill(tables, library, had + 1));
          });
      defined = libraries;
    }
  }

  private void fill(Tables tables, Library library, int first) {
    Set<Place> kept =
        tables.slots().in(library.name()).stream()
            .map(SlotTable.Slot::place)
            .collect(Collectors.toSet());
    List<Place> empty =
        places(library, Place.Kind.SLOT)
            .filter(place -> place.number() >= first && !kept.contains(place))
            .toList();
    List<Volser> scratch = pools.nextScratch(tables, poolOf(library), empty.size());
    for (int i = 0; i < scratch.size(); i++) {
      VolumeLifeCycle.in(tables)
          .putInSlot(new SlotTable.Slot(library.name(), empty.get(i), scratch.get(i), false));
    }
    if (scratch.size() < empty.size()) {
      LOG.warn(
          "Pool {} ran out of scratch volumes at {} of {}; tape:library-insert fills the rest",
          poolOf(library),
          empty.get(scratch.size()),
          library.name());
    }
  }

  private String poolOf(Library library) {
    return currentPolicy.get().groupOrDefault(library.group()).pool();
  }

  Element insert(Tables tables, Library library, @Nullable Volser wanted, Place.Kind kind) {
    tables.slots().lock(library.name());
    Volser volser =
        wanted != null
            ? tables.volumes().get(wanted).volser()
            : pools.nextScratch(tables, poolOf(library), 1).stream()
                .findFirst()
                .orElseThrow(() -> ScratchPools.dry(poolOf(library)));
    tables
        .slots()
        .of(volser)
        .ifPresent(
            slot -> {
              throw alreadyIn(slot);
            });
    Place place =
        firstFree(tables, library, kind)
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.CONFLICT,
                        library.name()
                            + " has no free "
                            + (kind == Place.Kind.MAIL ? "mail slot" : "slot")
                            + "; remove a volume, or add slots in site.yaml"));

    VolumeLifeCycle.in(tables).putInSlot(new SlotTable.Slot(library.name(), place, volser, true));
    return new Element(place, volser, null, true);
  }

  static CapstanException alreadyIn(SlotTable.Slot slot) {
    return new CapstanException(
        Reason.CONFLICT,
        slot.volser()
            + " has "
            + slot.place()
            + " of "
            + slot.library()
            + "; remove it there first");
  }

  /** The first that is kept for no volume. */
  static Optional<Place> firstFree(Tables tables, Library library, Place.Kind kind) {
    Set<Place> kept =
        tables.slots().in(library.name()).stream()
            .map(SlotTable.Slot::place)
            .collect(Collectors.toSet());
    return places(library, kind).filter(place -> !kept.contains(place)).findFirst();
  }

  static Stream<Place> places(Library library, Place.Kind kind) {
    return IntStream.rangeClosed(1, library.count(kind))
        .mapToObj(number -> new Place(kind, number));
  }
}
