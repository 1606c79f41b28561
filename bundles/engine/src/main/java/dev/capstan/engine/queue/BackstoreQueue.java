package dev.capstan.engine.queue;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.GenerationId;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.backstore.BackstoreQuota;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.journal.Journals;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.CurrentPolicy;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Starts the work that is due for one backstore. The scheduler makes one call at a time. */
final class BackstoreQueue {

  private static final int LOOK_AHEAD = 100;

  private final String name;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;

  private final Backstores backstores;
  private final Copier copier;
  private final BackstoreUpkeep upkeep;
  private final RunningTasks tasks;
  private final BackstoreQuota quota;
  private final CopyBatches batches;
  private final Map<String, RunningTasks.Task> prestaging = new HashMap<>();
  private final CopyRest rest = new CopyRest();

  /** The running copies that have failed before. */
  private final Set<GenerationId> repeats = new HashSet<>();

  private @Nullable Setup setup;
  private @Nullable String retried;
  private @Nullable Instant awaySince;

  BackstoreQueue(
      String name,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Duties duties,
      Backstores backstores,
      Copier copier,
      Copies copies,
      Journals journals,
      RunningTasks tasks) {

    this.name = name;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;

    this.backstores = backstores;
    this.copier = copier;
    this.tasks = tasks;
    batches =
        new CopyBatches(catalog, clock, () -> currentPolicy.get().limitsOf(name).cartridges());
    quota =
        new BackstoreQuota(
            name, catalog, currentPolicy, () -> currentPolicy.get().limitsOf(name).bandwidth());
    upkeep =
        new BackstoreUpkeep(
            name,
            catalog,
            currentPolicy,
            duties,
            backstores,
            copier,
            copies,
            journals,
            tasks,
            quota);
  }

  /** Starts what is due. Recalls take their tasks first, and never wait for one. */
  void dispatch(Instant now, long recalls) {
    GuardedPlugin<Backstore> present = backstores.instance(name).orElse(null);
    awaySince = backstores.isReachable(name) ? null : requireNonNullElse(awaySince, now);
    BackstoreLimits limits = currentPolicy.get().limitsOf(name);
    startPrestages(now, limits.tasks());
    if (present == null) {
      return;
    }
    SiteState state =
        catalog.read(
            tables ->
                new SiteState(
                    tables.site().behind().isPresent(),
                    tables.site().keepsAll(),
                    tables.backstores().find(name),
                    tables.site().note(SiteTable.Note.RETRIED).orElse("")));
    wakeIfChanged(
        new Setup(present, limits, state.known().map(BackstoreTable.Known::mode)), state.retried());
    upkeep.probe(now);
    if (state.behind()) {
      return;
    }
    boolean open = limits.isOpen(clock);
    if (rest.isOver(false, now)) {
      // After a failure, one copy shows whether the store works again.
      startCopies(
          now, Math.min(rest.isWorking() ? limits.tasks() : 1, limits.tasks() - recalls), open);
    }
    if (awaySince == null && state.known().isPresent()) {
      upkeep.dispatch(
          now,
          state.known().get().mode().allowsDeleting(),
          !state.keepsAll(),
          open && recalls == 0);
    }
  }

  private record SiteState(
      boolean behind, boolean keepsAll, Optional<BackstoreTable.Known> known, String retried) {}

  /** What an operator changes to mend a backstore. */
  private record Setup(
      GuardedPlugin<Backstore> instance,
      BackstoreLimits limits,
      Optional<BackstoreTable.AccessMode> mode) {}

  private void wakeIfChanged(Setup present, String latestRetry) {
    boolean changed = setup != null && !present.equals(setup);
    boolean asked = retried != null && !latestRetry.equals(retried);
    if (changed || asked) {
      rest.clear();
      upkeep.wake(changed);
    }
    if (asked) {
      present.instance().endQuarantine();
    }
    setup = present;
    retried = latestRetry;
  }

  /**
   * What is slow to reach is read one at a time and in order. A changer's drives are shared out, so
   * there each cartridge has a line of its own.
   */
  private void startPrestages(Instant now, int limit) {
    boolean byCartridge = catalog.read(tables -> tables.backstores().changerNode(name)).isPresent();
    prestaging.values().removeIf(task -> !tasks.isRunning(task));
    for (QueueTable.Prestage each :
        catalog.read(tables -> tables.queues().prestagesDue(name, now, limit))) {
      RunningTasks.Task task =
          new RunningTasks.Task(RunningTasks.Kind.PRESTAGE, name, each.generation());
      String line = byCartridge || each.cartridge().isEmpty() ? each.cartridge() : name;
      if (!prestaging.containsKey(line)
          && tasks.start(task, limit, transfer -> copier.prestage(each))
          && !line.isEmpty()) {
        prestaging.put(line, task);
      }
    }
  }

  private void startCopies(Instant now, long limit, boolean open) {
    if (tasks.count(RunningTasks.Kind.COPY, name) >= limit) {
      return;
    }
    List<QueueTable.Queued> due =
        catalog.read(tables -> tables.queues().due(name, now, LOOK_AHEAD)).stream()
            .filter(each -> open || each.copy().priority() == CopyRow.URGENT)
            .filter(each -> rest.isOver(each.copy().failures() > 0, now))
            .toList();
    if (backstores.isNearline(name)) {
      due = batches.inOrder(due);
    }
    if (backstores.isRemovable(name)) {
      due = batches.bySegments(due, tasks.count(RunningTasks.Kind.COPY, name) > 0);
    }
    for (QueueTable.Queued each : due) {
      GenerationId id = each.copy().generation();
      RunningTasks.Task task = new RunningTasks.Task(RunningTasks.Kind.COPY, name, id);
      if (tasks.mayStart(task, limit)
          && (!catalog.isShared()
              || catalog.<Boolean>write(tables -> CopyLifeCycle.in(tables).claim(each.copy())))
          && tasks.start(task, limit, transfer -> copier.copy(id, name, quota, transfer))) {
        if (each.copy().failures() > 0) {
          repeats.add(id);
        }
        batches.started(each);
      }
    }
  }

  void ended(RunningTasks.Task task, @Nullable Throwable failure) {
    if (task.kind() == RunningTasks.Kind.COPY) {
      rest.copyEnded(repeats.remove(task.generation()), failure, clock.instant());
    } else if (task.kind() != RunningTasks.Kind.PRESTAGE) {
      upkeep.ended(task.kind(), failure, clock.instant());
    }
  }

  /** Whether its latest copy did not fail. */
  boolean isWorking() {
    return rest.isWorking();
  }

  /** Lets the next copy be tried at once. */
  void endRest() {
    rest.cutShort();
  }

  /**
   * Whether a copy, which may have failed before, should go to its fallback: the store is full, or
   * has been down for a while.
   */
  boolean isOut(boolean hasFailed, Instant now) {
    Instant patientUntil = now.minus(currentPolicy.get().timeouts().backstore().dividedBy(3));
    return (awaySince != null && awaySince.isBefore(patientUntil))
        || rest.isOut(hasFailed, now, patientUntil);
  }
}
