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
import java.util.LinkedHashMap;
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
            before.forEach((library, had) -> fill(tables, library, had + 1));
          });
      defined = libraries;
    }
  }

  private void fill(Tables tables, Library library, int first) {
    for (int number = first; number <= library.slots(); number++) {
      Place place = new Place(Place.Kind.SLOT, number);
      if (tables.slots().at(library.name(), place).isEmpty()) {
        Optional<Volser> scratch = pools.nextScratch(tables, poolOf(library));
        if (scratch.isEmpty()) {
          LOG.warn(
              "Pool {} ran out of scratch volumes at {} of {}; tape:library-insert fills the rest",
              poolOf(library),
              place,
              library.name());
          return;
        }
        tables.volumes().add(scratch.get());
        tables.slots().put(new SlotTable.Slot(library.name(), place, scratch.get(), false));
      }
    }
  }

  private String poolOf(Library library) {
    return currentPolicy.get().groupOrDefault(library.group()).pool();
  }

  Element insert(Tables tables, Library library, @Nullable Volser wanted, Place.Kind kind) {
    Volser volser =
        wanted != null
            ? tables.volumes().get(wanted).volser()
            : pools
                .nextScratch(tables, poolOf(library))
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
    tables.volumes().add(volser);
    tables.slots().put(new SlotTable.Slot(library.name(), place, volser, true));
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
