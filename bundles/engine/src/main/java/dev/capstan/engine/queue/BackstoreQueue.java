package dev.capstan.engine.queue;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.BackstoreQuota;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.OwnershipMarks;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyChecker;
import dev.capstan.engine.copy.CopyDeleter;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.journal.Journals;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.FailureStreak;
import dev.capstan.tape.volume.SegmentIds;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Starts the work that is due for one backstore. The scheduler makes one call at a time. */
final class BackstoreQueue {
  private static final Duration JOURNAL_EVERY = Duration.ofSeconds(2);

  /** Each part of a journal costs a cartridge a mount. */
  private static final Duration CARTRIDGE_JOURNAL_EVERY = Duration.ofMinutes(15);

  private static final int DELETIONS = 100;
  private static final int LOOK_AHEAD = 100;
  private static final Duration PROBE_EVERY = Duration.ofSeconds(5);

  private final String name;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Duties duties;

  private final Backstores backstores;
  private final Copier copier;
  private final CopyChecker checker;
  private final CopyDeleter deleter;
  private final Journals journals;
  private final BackstoreQuota scrubbing;
  private final RunningTasks tasks;
  private final BackstoreQuota quota;
  private final Map<String, RunningTasks.Task> prestaging = new HashMap<>();
  private @Nullable GuardedPlugin<Backstore> instance;
  private Instant probed = Instant.EPOCH;
  private @Nullable Instant awaySince;
  private @Nullable FailureStreak failures;
  private String lastGroup = "";
  private @Nullable Volser lastSegmented;
  private Instant journalDue = Instant.EPOCH;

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
    checker = copies.checker();
    deleter = copies.deleter();
    this.journals = journals;
    this.name = name;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.duties = duties;
    this.backstores = backstores;
    this.copier = copier;
    this.tasks = tasks;
    quota =
        new BackstoreQuota(
            name, catalog, currentPolicy, () -> currentPolicy.get().limitsOf(name).bandwidth());
    scrubbing =
        new BackstoreQuota(
            name,
            catalog,
            currentPolicy,
            () -> currentPolicy.get().backupAndScrub().scrubBandwidth());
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
    if (!present.equals(instance)) {
      instance = present;
      probed = Instant.EPOCH;
      failures = null;
    }
    if (now.isAfter(probed.plus(PROBE_EVERY))
        && start(
            RunningTasks.Kind.PROBE,
            transfer -> backstores.recognise(name, OwnershipMarks.Need.PROBE))) {
      probed = now;
    }
    SiteState state =
        catalog.read(
            tables ->
                new SiteState(
                    tables.site().behind().isPresent(),
                    tables.site().keepsAll(),
                    tables.backstores().find(name)));
    if (state.behind()) {
      return;
    }
    boolean open = limits.isOpen(clock);
    if (FailureStreak.isOver(failures, now)) {
      // After a failure, one copy shows whether the store works again.
      startCopies(
          now, Math.min(failures == null ? limits.tasks() : 1, limits.tasks() - recalls), open);
    }
    if (awaySince == null && state.known().isPresent()) {
      startJournal(now);
      if (state.known().get().mode().allowsDeleting()) {
        catalog
            .read(tables -> tables.storedCopies().lockDue(name, now))
            .ifPresent(copy -> start(RunningTasks.Kind.LOCK, transfer -> checker.lock(copy)));
        if (journals.isVetted(name) && !state.keepsAll()) {
          startDeletions(now);
        }
      }
      if (open && recalls == 0) {
        startCheck(now);
      }
    }
  }

  private record SiteState(
      boolean behind, boolean keepsAll, Optional<BackstoreTable.Known> known) {}

  /**
   * A cartridge's volumes are read one at a time and in order, beside those of other cartridges.
   */
  private void startPrestages(Instant now, int limit) {
    prestaging.values().removeIf(task -> !tasks.isRunning(task));
    for (QueueTable.Prestage each :
        catalog.read(tables -> tables.queues().prestagesDue(name, now, limit))) {
      RunningTasks.Task task =
          new RunningTasks.Task(RunningTasks.Kind.PRESTAGE, name, each.generation());
      if (!prestaging.containsKey(each.cartridge())
          && tasks.start(task, limit, transfer -> copier.prestage(each))
          && !each.cartridge().isEmpty()) {
        prestaging.put(each.cartridge(), task);
      }
    }
  }

  private void startJournal(Instant now) {
    boolean vetted = journals.isVetted(name);
    if (now.isBefore(journalDue) || (vetted && !(journals.isBehind(name) && hasDuty("journal")))) {
      return;
    }
    if (start(
        RunningTasks.Kind.JOURNAL,
        transfer -> {
          if (vetted) {
            journals.tell(name);
          } else {
            journals.vet(name);
          }
        })) {
      journalDue = now.plus(backstores.isRemovable(name) ? CARTRIDGE_JOURNAL_EVERY : JOURNAL_EVERY);
    }
  }

  /** Deleting is what frees a full store, so it goes on while the store rests. */
  private void startDeletions(Instant now) {
    List<CopyId> discards = catalog.read(tables -> tables.discards().due(name, now, DELETIONS));
    if (!discards.isEmpty() && hasDuty("upkeep")) {
      start(RunningTasks.Kind.DELETE, transfer -> deleter.delete(name, discards));
    }
  }

  /** One that was asked for, or else the scrub's next. */
  private void startCheck(Instant now) {
    if (tasks.count(RunningTasks.Kind.CHECK, name) > 0) {
      return;
    }
    Duration every = currentPolicy.get().backupAndScrub().scrubEvery();
    Optional<CopyRow> asked = catalog.read(tables -> tables.queues().checkDue(name, now));
    asked
        .or(
            () ->
                every.isZero()
                    ? Optional.empty()
                    : catalog.read(
                        tables -> tables.storedCopies().scrubDue(name, now.minus(every))))
        .filter(copy -> hasDuty("upkeep"))
        .ifPresent(
            copy ->
                start(
                    RunningTasks.Kind.CHECK,
                    transfer -> {
                      if (asked.isPresent()) {
                        copier.check(copy, quota, transfer);
                      } else {
                        copier.scrub(copy, in -> quota.paced(scrubbing.paced(in)), transfer);
                      }
                    }));
  }

  /** Cartridges are looked after by the node that has their changer. */
  private boolean hasDuty(String duty) {
    return catalog
        .read(tables -> tables.backstores().changerNode(name))
        .map(node -> node == catalog.node())
        .orElseGet(() -> duties.has(duty + " " + name));
  }

  private boolean start(RunningTasks.Kind kind, RunningTasks.Job job) {
    return tasks.start(new RunningTasks.Task(kind, name, null), 1, job);
  }

  /**
   * Within a priority it stays with one group, whose cartridge may be the one that is mounted. To
   * cartridges a volume's segments go together, in order and one at a time.
   */
  private void startCopies(Instant now, long limit, boolean open) {
    if (tasks.count(RunningTasks.Kind.COPY, name) >= limit) {
      return;
    }
    boolean grouped = backstores.isNearline(name);
    List<QueueTable.Queued> due =
        catalog.read(tables -> tables.queues().due(name, now, LOOK_AHEAD)).stream()
            .filter(each -> open || each.copy().priority() == CopyRow.URGENT)
            .sorted(
                Comparator.comparingInt((QueueTable.Queued each) -> -each.copy().priority())
                    .thenComparing(each -> grouped && !each.group().equals(lastGroup)))
            .toList();
    if (backstores.isRemovable(name)) {
      due = inOrderForCartridges(due);
    }
    for (QueueTable.Queued each : due) {
      GenerationId id = each.copy().generation();
      RunningTasks.Task task = new RunningTasks.Task(RunningTasks.Kind.COPY, name, id);
      if (tasks.mayStart(task, limit)
          && (!catalog.isShared()
              || catalog.<Boolean>write(tables -> CopyLifeCycle.in(tables).claim(each.copy())))
          && tasks.start(task, limit, transfer -> copier.copy(id, name, quota, transfer))) {
        lastGroup = each.group();
        lastSegmented = SegmentIds.isNumbered(id) ? each.volser() : null;
      }
    }
  }

  private List<QueueTable.Queued> inOrderForCartridges(List<QueueTable.Queued> due) {
    Predicate<QueueTable.Queued> isWhole = each -> !SegmentIds.isNumbered(each.copy().generation());
    Optional<Volser> segmented =
        due.stream()
            .map(QueueTable.Queued::volser)
            .filter(volser -> volser.equals(lastSegmented))
            .findFirst()
            .or(
                () ->
                    due.stream()
                        .limit(1)
                        .filter(isWhole.negate())
                        .map(QueueTable.Queued::volser)
                        .findFirst());
    if (segmented.isEmpty()) {
      return due.stream().takeWhile(isWhole).toList();
    }
    return tasks.count(RunningTasks.Kind.COPY, name) > 0
        ? List.of()
        : due.stream()
            .filter(each -> each.volser().equals(segmented.get()))
            .min(Comparator.comparingLong(QueueTable.Queued::endBlock))
            .stream()
            .toList();
  }

  /** Trouble with one volume's own data, or a refusal of it, is no reason to rest the backstore. */
  void copyEnded(@Nullable Throwable failure) {
    if (!(failure instanceof CapstanException)
        && !(failure instanceof BackstoreException refusal && refusal.concernsOnlyThisCopy())) {
      failures = failure == null ? null : FailureStreak.after(failures, failure, clock.instant());
    }
  }

  /** Whether its latest copy did not fail. */
  boolean isWorking() {
    return failures == null;
  }

  /** Lets the next copy be tried at once. */
  void endRest() {
    failures = failures == null ? null : failures.cutShort();
  }

  /** Whether copies should go to their fallback: it is full, or has been down for a while. */
  boolean isOut(Instant now) {
    Instant patientUntil = now.minus(currentPolicy.get().timeouts().backstore().dividedBy(3));
    return (awaySince != null && awaySince.isBefore(patientUntil))
        || (failures != null
            && !FailureStreak.isOver(failures, now)
            && (failures.isForWantOfRoom() || failures.since().isBefore(patientUntil)));
  }
}
