package dev.capstan.engine.recovery;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Recovery;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.image.DataSetLabels;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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
    for (List<CopyRow> copies = after("");
        !copies.isEmpty();
        copies = after(copies.get(copies.size() - 1).generation().toString())) {
      new Waiting().check();
      for (CopyRow copy : copies) {
        Optional<GenerationRow> current =
            catalog
                .read(tables -> tables.generations().find(copy.generation()))
                .filter(each -> each.state() == GenerationRow.State.CURRENT);
        if (current.isPresent() && isLost(copy)) {
          visit(current.get());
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

  private List<CopyRow> after(String id) {
    return catalog.read(tables -> tables.storedCopies().storedIn(backstore, id, BATCH));
  }

  /** A copy on a cartridge that is marked lost has no place any more, and counts as lost too. */
  private boolean isLost(CopyRow copy) throws IOException {
    return copy.backstore().equals(backstore)
        && (cartridge == null
            || backstores.cartridgeOf(copy).map(cartridge::equalsIgnoreCase).orElse(true));
  }

  private List<String> remaining(GenerationRow generation) throws IOException {
    List<String> places = new ArrayList<>();
    for (CopyRow copy : catalog.read(tables -> tables.copies().of(generation.id()))) {
      if (copy.isGood() && !isLost(copy)) {
        places.add(copy.backstore());
      }
    }
    if (generation.cached()) {
      places.add(CacheAudit.CACHE);
    }
    return places;
  }

  private void visit(GenerationRow generation) throws IOException {
    List<String> places = remaining(generation);
    if (!places.isEmpty()) {
      if (++surviving <= Recovery.MAX_LISTED) {
        survivors.add(new Recovery.Survivor(generation.volser(), places));
      }
    } else if (++lost <= Recovery.MAX_LISTED) {
      List<GenerationId> older = new ArrayList<>();
      for (GenerationRow held :
          catalog.read(tables -> tables.generations().held(generation.volser(), BATCH))) {
        if (!remaining(held).isEmpty()) {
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
