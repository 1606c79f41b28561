package dev.capstan.engine.tms;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.retention.Scratcher;
import dev.capstan.engine.retention.VolumeSet;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Function;

/** Plans one sync from its staged feed, and applies it. */
record SyncRun(Catalog catalog, Reservations reservations, ScratchGuards guards, StagedFeed file) {
  /** So few are changed in one transaction that no mount waits for long. A set is never split. */
  private static final int STEP = 100;

  void plan() {
    file.atomically(
        () -> {
          file.eachScratch(
              batch ->
                  report(
                      tables -> {
                        batch.forEach(row -> plan(tables, row.volume()));
                        return true;
                      }));
          file.eachScratched(
              batch ->
                  report(
                      tables -> {
                        eachSet(
                            tables,
                            batch,
                            set -> spared(tables, set, Map.of()).forEach(file::decide));
                        return true;
                      }));
          return true;
        });
  }

  private void plan(Tables tables, TmsVolume said) {
    Volser volser = said.volser();
    guards
        .objection(tables, said, reservations.isReserved(tables, volser))
        .ifPresentOrElse(
            why -> file.decide(volser, why),
            () -> file.plan(volser, requireNonNull(tables.volumes().get(volser).generation())));
  }

  private <T> T report(Function<Tables, T> work) {
    new Waiting().check();
    return catalog.read(work);
  }

  private void eachSet(Tables tables, List<FeedEntry> batch, Consumer<VolumeSet> visitor) {
    Set<Volser> seen = new HashSet<>();
    for (FeedEntry row : batch) {
      if (!seen.contains(row.volser())) {
        VolumeSet set = VolumeSet.of(tables, file::links, row.volser());
        seen.addAll(set.members());
        visitor.accept(set);
      }
    }
  }

  /** The members that the plan means to scratch. */
  private List<TmsVolume> planned(VolumeSet set) {
    return set.members().stream()
        .flatMap(member -> file.get(member).stream())
        .filter(FeedEntry::isScratched)
        .map(FeedEntry::volume)
        .toList();
  }

  /**
   * The planned members that stay, with the reasons: those with {@code objections}, and all if one
   * keeps the set live.
   */
  private Map<Volser, String> spared(Tables tables, VolumeSet set, Map<Volser, String> objections) {
    Map<Volser, String> spared = new HashMap<>(objections);
    set.objection(member -> isLive(tables, member, objections.containsKey(member)))
        .ifPresent(why -> planned(set).forEach(said -> spared.putIfAbsent(said.volser(), why)));
    return spared;
  }

  /** It is live if the feed says so, or if it is private here and is not being scratched. */
  private boolean isLive(Tables tables, Volser member, boolean objected) {
    Optional<FeedEntry> row = file.get(member);
    return row.filter(found -> found.volume().status() == TmsVolume.Status.LIVE).isPresent()
        || ((objected || row.filter(FeedEntry::isScratched).isEmpty())
            && VolumeSet.isPrivate(tables, member));
  }

  /**
   * Each set is reserved, and checked again, in the one transaction that scratches it. Goes on from
   * where an earlier attempt was cut off.
   */
  void apply(long id) {
    file.eachScratched(
        batch ->
            file.atomically(
                () -> {
                  for (int from = 0; from < batch.size(); ) {
                    from += scratchSome(batch.subList(from, batch.size()), id);
                  }
                  return true;
                }));
    // A feed that has facts also says which volumes have none, such as one back from its vault.
    if (file.hasFacts()) {
      file.each(
          batch ->
              inSteps(
                  batch,
                  step ->
                      catalog.change(
                          tables -> {
                            tables.lock(step.stream().map(row -> row.volser()).toList());
                            step.forEach(row -> keepFacts(tables, row.volume()));
                          })));
    }
  }

  private static void inSteps(List<FeedEntry> rows, Consumer<List<FeedEntry>> step) {
    for (int from = 0; from < rows.size(); from += STEP) {
      step.accept(rows.subList(from, Math.min(rows.size(), from + STEP)));
    }
  }

  /** Takes the sets of the first rows, until they fill a step. Returns how many rows that is. */
  private int scratchSome(List<FeedEntry> rows, long id) {
    Set<Volser> step = new TreeSet<>();
    int taken =
        report(
            tables -> {
              int count = 0;
              while (count < Math.min(rows.size(), STEP) && step.size() < STEP) {
                Volser volser = rows.get(count++).volume().volser();
                if (!step.contains(volser) && !isDone(tables, volser, id)) {
                  planned(VolumeSet.of(tables, file::links, volser))
                      .forEach(said -> step.add(said.volser()));
                }
              }
              return count;
            });
    Map<Volser, Reservations.Reservation> reserved = new HashMap<>();
    try {
      step.forEach(
          volser ->
              reservations
                  .tryReserve(volser, "a sync", true)
                  .ifPresent(reservation -> reserved.put(volser, reservation)));
      // Recorded only once the transaction stands, as it may be undone and run again.
      catalog
          .<Map<Volser, String>>write(
              tables -> {
                tables.lock(step);
                Map<Volser, String> spared = new HashMap<>();
                eachSet(
                    tables,
                    step.stream().flatMap(volser -> file.get(volser).stream()).toList(),
                    set -> spared.putAll(scratch(tables, set, reserved.keySet(), id)));
                return spared;
              })
          .forEach(file::decide);
    } finally {
      reserved.values().forEach(Reservations.Reservation::close);
    }
    return taken;
  }

  private static boolean isDone(Tables tables, Volser volser, long id) {
    return tables.syncs().scratchedBy(volser, id).isPresent();
  }

  /** Returns the members that it spares. */
  private Map<Volser, String> scratch(Tables tables, VolumeSet set, Set<Volser> reserved, long id) {
    List<TmsVolume> due =
        planned(set).stream().filter(said -> !isDone(tables, said.volser(), id)).toList();
    Map<Volser, String> objections = new HashMap<>();
    for (TmsVolume said : due) {
      Volser volser = said.volser();
      guards
          .objection(
              tables, said, !reserved.contains(volser) || !reservations.stands(tables, volser))
          .or(
              () ->
                  Optional.of("written since the plan was made")
                      .filter(
                          why ->
                              !Objects.equals(
                                  file.get(volser).map(FeedEntry::planned).orElse(null),
                                  tables.volumes().get(volser).generation())))
          .ifPresent(why -> objections.put(volser, why));
    }
    Map<Volser, String> spared = spared(tables, set, objections);
    spared.keySet().removeIf(volser -> isDone(tables, volser, id));
    for (TmsVolume said : due) {
      if (!spared.containsKey(said.volser())) {
        VolumeRow volume = tables.volumes().get(said.volser());
        GenerationLifeCycle.in(tables).setScratchedBy(requireNonNull(volume.generation()), id);
        Scratcher.free(tables, volume);
      }
    }
    return spared;
  }

  /** What the feed says is about the data that was there when it was made. */
  private void keepFacts(Tables tables, TmsVolume said) {
    tables
        .volumes()
        .used(said.volser())
        .map(VolumeRow::generation)
        .filter(
            id ->
                guards.covers(said.volser())
                    && tables.generations().get(id).identity().created().isBefore(guards.asOf()))
        .ifPresent(id -> tables.syncs().setFacts(id, said.facts()));
  }
}
