package dev.capstan.engine.placement;

import dev.capstan.api.Plan;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.Waiting;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Plans reconciles and drains, and visits their volumes a batch at a time, across restarts. */
public record Reconciler(Catalog catalog, CurrentPolicy currentPolicy) {
  private static final int BATCH = 100;
  private static final int MAX_OBSTACLES = 100;

  private record Kind(Plan.Action action, String backstore, String group) {}

  private static Stream<GenerationRow> chosen(
      Tables tables, Collection<Volser> volsers, @Nullable String backstore) {
    return volsers.stream()
        .flatMap(
            volser ->
                Stream.concat(
                    tables.generations().segmentsUnder(volser).stream().map(GenerationRow::id),
                    tables.generations().sealedOf(volser).stream()
                        .flatMap(each -> tables.segments().of(each.id()))))
        .distinct()
        .map(tables.generations()::get)
        .filter(
            generation ->
                backstore == null
                    || tables.copies().of(generation.id()).stream()
                        .anyMatch(copy -> copy.backstore().equals(backstore)));
  }

  /** Changes nothing. With a backstore, it looks only at what has a copy there. */
  Plan plan(VolserFilter filter, @Nullable String backstore, Policy policy) {
    Map<Kind, LongSummaryStatistics> totals =
        new TreeMap<>(
            Comparator.comparing(Kind::action)
                .thenComparing(Kind::backstore)
                .thenComparing(Kind::group));
    List<String> obstacles = new ArrayList<>();
    long visited = 0;
    for (NavigableSet<Volser> batch = next(filter, null);
        !batch.isEmpty();
        batch = next(filter, batch.last())) {
      new Waiting().check();
      Collection<Volser> volsers = batch;
      for (CopyPlan plan :
          catalog.read(
              tables ->
                  chosen(tables, volsers, backstore)
                      .map(
                          generation ->
                              new CopyReview(tables, policy, tables.now())
                                  .plan(generation.id(), true))
                      .toList())) {
        visited += plan.generation().state() == GenerationRow.State.SEGMENT ? 0 : 1;
        BiConsumer<Plan.Action, String> count =
            (action, where) ->
                totals
                    .computeIfAbsent(
                        new Kind(action, where, plan.group().name()),
                        key -> new LongSummaryStatistics())
                    .accept(plan.generation().storedBytes());
        plan.missing().forEach(where -> count.accept(Plan.Action.COPY, where));
        plan.surplus().stream()
            .filter(copy -> copy.stored() != null)
            .forEach(copy -> count.accept(Plan.Action.REMOVE, copy.backstore()));
        obstacle(plan, backstore)
            .filter(why -> obstacles.size() < MAX_OBSTACLES)
            .ifPresent(obstacles::add);
      }
    }
    return new Plan(
        visited,
        totals.entrySet().stream()
            .map(
                each ->
                    new Plan.Step(
                        each.getKey().action(),
                        each.getKey().backstore(),
                        each.getKey().group(),
                        each.getValue().getCount(),
                        each.getValue().getSum()))
            .toList(),
        List.copyOf(obstacles));
  }

  private NavigableSet<Volser> next(VolserFilter filter, @Nullable Volser after) {
    return catalog.read(tables -> tables.volumes().matching(filter, null, after, BATCH));
  }

  private static Optional<String> obstacle(CopyPlan plan, @Nullable String drained) {
    Volser volser = plan.generation().volser();
    if (!plan.generation().cached() && plan.copies().stream().noneMatch(CopyRow::isGood)) {
      return Optional.of(
          volser + " has no good copy to make others from; tape:volume-explain says what is wrong");
    }
    if (!plan.isGroupKnown()
        && !plan.generation().guest()
        && (drained != null || !plan.generation().isHeld())) {
      return Optional.of(
          volser
              + " keeps its copies as they are, because its group "
              + plan.group().name()
              + " is not in the policy; add it, or use tape:volume-regroup");
    }
    if (drained != null && plan.generation().lock().binding(plan.now()).isPresent()) {
      return plan.generation()
          .lock()
          .binding(plan.now())
          .map(why -> volser + " keeps its copy, because it " + why);
    }
    return drained != null && plan.wanted().isEmpty()
        ? Optional.of(
            volser
                + " keeps its copy, because its group "
                + plan.group().name()
                + " has no other; give it a group that has one")
        : Optional.empty();
  }

  void apply(VolserFilter filter, @Nullable String backstore) {
    catalog.change(
        tables ->
            tables
                .queues()
                .save(new QueueTable.Reconcile(UUID.randomUUID(), filter, backstore, null)));
    resume();
  }

  /** Goes on with whatever is unfinished. */
  public void resume() {
    while (catalog.<Boolean>write(this::step)) {
      new Waiting().check();
    }
  }

  private boolean step(Tables tables) {
    Optional<QueueTable.Reconcile> any = tables.queues().anyReconcile();
    any.ifPresent(
        sweep -> {
          NavigableSet<Volser> batch =
              tables.volumes().matching(sweep.filter(), null, sweep.after(), BATCH);
          tables.lock(batch);
          chosen(tables, batch, sweep.backstore())
              .toList()
              .forEach(
                  generation -> CopyReview.in(tables, currentPolicy).reconcile(generation.id()));
          if (batch.isEmpty()) {
            tables.queues().finish(sweep);
          } else {
            tables
                .queues()
                .save(
                    new QueueTable.Reconcile(
                        sweep.id(), sweep.filter(), sweep.backstore(), batch.last()));
          }
        });
    return any.isPresent();
  }
}
