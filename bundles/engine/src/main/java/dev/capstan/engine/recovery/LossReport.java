package dev.capstan.engine.recovery;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Recovery;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cartridge.CartridgeFacts;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.TapeTable;
import dev.capstan.engine.changer.Barcodes;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.image.DataSetLabels;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Works out what losing a backstore, or one of its cartridges, would cost. */
final class LossReport {
  private static final int BATCH = 500;
  private final Catalog catalog;

  private final Backstores backstores;
  private final String backstore;
  private final @Nullable String cartridge;
  private final List<Recovery.Survivor> survivors = new ArrayList<>();
  private final List<Recovery.Casualty> casualties = new ArrayList<>();
  private long surviving;
  private long lost;

  /**
   * What would be left of a generation.
   *
   * @param touched it would lose a copy of some segment
   * @param places those that have it whole, or else those that have it between them; empty if a
   *     segment is in none
   */
  private record Remains(boolean touched, List<String> places) {}

  private record SegmentCopies(List<CopyRow> copies, boolean cached) {}

  LossReport(Catalog catalog, Backstores backstores, String backstore, @Nullable String cartridge) {
    this.catalog = catalog;
    this.backstores = backstores;
    this.backstore = backstore;
    this.cartridge = cartridge;
  }

  Recovery.Loss run() throws IOException {
    if (cartridge != null && !backstores.isRemovable(backstore)) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          backstore + " has no cartridges, or is not running; leave the cartridge out");
    }
    if (cartridge != null) {
      checkKnown(cartridge);
    }
    for (List<GenerationRow> batch = after("");
        !batch.isEmpty();
        batch = after(batch.get(batch.size() - 1).id().toString())) {
      for (GenerationRow generation : batch) {
        Remains remains = remainsOf(generation.id());
        if (remains.touched()) {
          visit(generation, remains.places());
        }
      }
    }
    survivors.sort(Comparator.comparing(Recovery.Survivor::volser));
    casualties.sort(Comparator.comparing(Recovery.Casualty::written));
    Map<String, List<Recovery.Casualty>> byJob =
        casualties.stream()
            .filter(each -> each.job() != null)
            .collect(
                Collectors.groupingBy(
                    each -> requireNonNull(each.job()), LinkedHashMap::new, Collectors.toList()));
    return new Recovery.Loss(
        surviving,
        lost,
        survivors,
        casualties,
        byJob.entrySet().stream()
            .map(
                each ->
                    new Recovery.Rerun(
                        each.getKey(),
                        each.getValue().get(0).written(),
                        each.getValue().stream().map(Recovery.Casualty::volser).toList()))
            .toList());
  }

  private List<GenerationRow> after(String id) {
    return catalog.read(tables -> new TapeTable(tables).currentIn(backstore, id, BATCH));
  }

  /** A mistyped barcode must not pass for a cartridge whose loss costs nothing. */
  private void checkKnown(String typed) {
    catalog.read(tables -> new CartridgeFacts(tables).check(backstore, typed));
  }

  /** A copy on a cartridge that is marked lost has no place any more, and counts as lost too. */
  private boolean isLost(CopyRow copy) throws IOException {
    return copy.backstore().equals(backstore)
        && copy.stored() != null
        && (cartridge == null
            || backstores
                .cartridgeOf(copy)
                .map(on -> Barcodes.isMeantBy(on, cartridge))
                .orElse(true));
  }

  private Remains remainsOf(GenerationId generation) throws IOException {
    new Waiting().check();
    List<SegmentCopies> segments =
        catalog.read(
            tables ->
                tables
                    .segments()
                    .of(generation)
                    .map(
                        id ->
                            new SegmentCopies(
                                tables.copies().of(id), new TapeTable(tables).hasGoodCache(id)))
                    .toList());
    Map<String, Integer> counts = new LinkedHashMap<>();
    boolean touched = false;
    boolean whole = true;
    for (SegmentCopies segment : segments) {
      List<String> places = new ArrayList<>();
      for (CopyRow copy : segment.copies()) {
        if (isLost(copy)) {
          touched = true;
        } else if (copy.isGood()) {
          places.add(copy.backstore());
        }
      }
      if (segment.cached()) {
        places.add(CacheAudit.CACHE);
      }
      whole &= !places.isEmpty();
      places.forEach(place -> counts.merge(place, 1, Integer::sum));
    }
    if (counts.containsValue(segments.size())) {
      counts.values().removeIf(count -> count < segments.size());
    }
    return new Remains(touched, whole ? List.copyOf(counts.keySet()) : List.of());
  }

  private void visit(GenerationRow generation, List<String> places) throws IOException {
    if (!places.isEmpty()) {
      if (++surviving <= Recovery.MAX_LISTED) {
        survivors.add(new Recovery.Survivor(generation.volser(), places));
      }
    } else if (++lost <= Recovery.MAX_LISTED) {
      List<GenerationId> older = new ArrayList<>();
      for (GenerationRow held :
          catalog.read(tables -> new TapeTable(tables).held(generation.volser(), BATCH))) {
        if (!remainsOf(held.id()).places().isEmpty()) {
          older.add(held.id());
        }
      }
      casualties.add(catalog.read(tables -> casualty(tables, generation, older)));
    }
  }

  private static Recovery.Casualty casualty(
      Tables tables, GenerationRow generation, List<GenerationId> older) {
    TmsFacts tms = tables.syncs().facts(generation.id()).orElse(TmsFacts.NONE);
    List<DataSetLabels> labels = tables.dataSets().of(generation.id());
    List<String> names =
        Stream.concat(
                labels.stream().map(DataSetLabels::dsn),
                Stream.ofNullable(generation.tags().name()).map(VolumeName::dsn))
            .distinct()
            .toList();
    String job =
        Stream.concat(
                Stream.of(generation.tags().job(), tms.job()),
                labels.stream().map(set -> set.describe().job()))
            .filter(name -> name != null && !name.isBlank())
            .findFirst()
            .orElse(null);
    return new Recovery.Casualty(
        generation.volser(),
        names.isEmpty() ? Stream.ofNullable(tms.dsn()).toList() : names,
        job,
        generation.identity().created(),
        older);
  }
}
