package dev.capstan.engine.queue;

import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.BackstoreQuota;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.OwnershipMarks;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.ScrubBudget;
import dev.capstan.engine.journal.Journals;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.FailureStreak;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Starts one backstore's work other than copies and prestages. Each kind runs one task at a time,
 * and rests after a failure. The scheduler makes one call at a time.
 */
final class BackstoreUpkeep {
  private static final Duration JOURNAL_EVERY = Duration.ofSeconds(2);

  /** Each part of a journal costs a cartridge a mount. */
  private static final Duration CARTRIDGE_JOURNAL_EVERY = Duration.ofMinutes(15);

  private static final int DELETIONS = 100;
  private static final Duration PROBE_EVERY = Duration.ofSeconds(5);

  /** The most copies that the scrub passes over in search of one that its budget allows. */
  private static final int MAX_PASSED_OVER = 100;

  private static final Duration PASS_OVER_FOR = Duration.ofDays(1);

  private final String name;
  private final Catalog catalog;
  private final Duties duties;
  private final Backstores backstores;
  private final Copier copier;
  private final Copies copies;
  private final Journals journals;
  private final RunningTasks tasks;
  private final BackstoreQuota quota;
  private final BackstoreQuota scrubbing;
  private final Map<RunningTasks.Kind, FailureStreak> rests =
      new EnumMap<>(RunningTasks.Kind.class);
  private final AtomicBoolean resumeAtProbe = new AtomicBoolean();
  private final AtomicInteger passedOver = new AtomicInteger();
  private Instant passedOverUntil = Instant.EPOCH;
  private Instant probed = Instant.EPOCH;
  private Instant journalDue = Instant.EPOCH;
  private boolean vettingTried;

  BackstoreUpkeep(
      String name,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Duties duties,
      Backstores backstores,
      Copier copier,
      Copies copies,
      Journals journals,
      RunningTasks tasks,
      BackstoreQuota quota) {
    this.name = name;
    this.catalog = catalog;
    this.duties = duties;
    this.backstores = backstores;
    this.copier = copier;
    this.copies = copies;
    this.journals = journals;
    this.tasks = tasks;
    this.quota = quota;
    scrubbing =
        new BackstoreQuota(
            name,
            catalog,
            currentPolicy,
            () -> currentPolicy.get().backupAndScrub().scrubBandwidth());
  }

  /** A store that answers again, or may have been mended, has its failed work tried at once. */
  void probe(Instant now) {
    if (backstores.isReachable(name)) {
      rests.remove(RunningTasks.Kind.PROBE);
    }
    if (now.isAfter(probed.plus(PROBE_EVERY))
        && start(
            RunningTasks.Kind.PROBE,
            now,
            transfer -> {
              backstores.recognise(name, OwnershipMarks.Need.PROBE);
              if (resumeAtProbe.getAndSet(false)) {
                copies.retries().resume(name);
              }
            })) {
      probed = now;
    }
  }

  /** Ends every rest. With {@code mended}, the next probe also resumes the work that has failed. */
  void wake(boolean mended) {
    if (rests.containsKey(RunningTasks.Kind.JOURNAL)) {
      journalDue = Instant.EPOCH;
    }
    rests.clear();
    probed = Instant.EPOCH;
    passedOverUntil = Instant.EPOCH;
    resumeAtProbe.compareAndSet(false, mended);
  }

  void ended(RunningTasks.Kind kind, @Nullable Throwable failure, Instant now) {
    rests.compute(
        kind,
        (key, earlier) -> failure == null ? null : FailureStreak.after(earlier, failure, now));
    if (kind == RunningTasks.Kind.PROBE && failure != null) {
      resumeAtProbe.set(true);
    }
  }

  /** Starts what is due in a store that answers, and that the catalog knows. */
  void dispatch(Instant now, boolean mayChange, boolean mayDelete, boolean mayCheck) {
    boolean hasFailures = catalog.read(tables -> tables.failures().hasAny(name));
    startJournal(now, hasFailures);
    if (mayChange) {
      catalog
          .read(tables -> tables.storedCopies().lockDue(name, now))
          .ifPresent(
              copy -> start(RunningTasks.Kind.LOCK, now, transfer -> copies.checker().lock(copy)));
      if (mayDelete && journals.isVetted(name)) {
        startDeletions(now);
      }
    }
    if (hasFailures) {
      catalog
          .read(tables -> tables.failures().due(name, Job.Kind.READ, now))
          .filter(row -> hasDuty("upkeep"))
          .ifPresent(
              row ->
                  start(
                      RunningTasks.Kind.READ,
                      now,
                      transfer -> copies.failedReads().tryAgain(row.job())));
    }
    if (mayCheck) {
      startCheck(now);
    }
  }

  private void startJournal(Instant now, boolean hasFailures) {
    if (now.isBefore(journalDue)) {
      return;
    }
    Optional<Boolean> listingDue = hasFailures ? isDue(Job.Kind.LISTING, now) : Optional.empty();
    // Whatever failed before, a node that starts has to find out whether the catalog is behind.
    if (listingDue.orElse(false)
        || (!journals.isVetted(name) && (listingDue.isEmpty() || !vettingTried))) {
      vettingTried |= startJournal(now, transfer -> journals.vet(name));
    } else if (journals.isVetted(name)
        && (hasFailures ? isDue(Job.Kind.JOURNAL, now) : Optional.<Boolean>empty())
            .orElseGet(() -> journals.isBehind(name))
        && hasDuty("journal")) {
      startJournal(now, transfer -> journals.tell(name));
    }
  }

  private boolean startJournal(Instant now, RunningTasks.Body body) {
    boolean started = start(RunningTasks.Kind.JOURNAL, now, body);
    if (started) {
      journalDue = now.plus(backstores.isRemovable(name) ? CARTRIDGE_JOURNAL_EVERY : JOURNAL_EVERY);
    }
    return started;
  }

  /** Empty unless its latest try failed. */
  private Optional<Boolean> isDue(Job.Kind kind, Instant now) {
    return catalog
        .read(tables -> tables.failures().find(Job.of(kind, name)))
        .map(row -> !row.due().isAfter(now));
  }

  /** Deleting is what frees a full store, so it goes on while the store rests from copies. */
  private void startDeletions(Instant now) {
    List<CopyId> discards = catalog.read(tables -> tables.discards().due(name, now, DELETIONS));
    if (!discards.isEmpty() && hasDuty("upkeep")) {
      start(RunningTasks.Kind.DELETE, now, transfer -> copies.deleter().delete(name, discards));
    }
  }

  /** One that was asked for, or else the scrub's next. */
  private void startCheck(Instant now) {
    if (tasks.count(RunningTasks.Kind.CHECK, name) > 0) {
      return;
    }
    Optional<CopyRow> asked = catalog.read(tables -> tables.queues().checkDue(name, now));
    asked
        .or(() -> nextToScrub(now))
        .filter(copy -> hasDuty("upkeep"))
        .ifPresent(
            copy ->
                start(
                    RunningTasks.Kind.CHECK,
                    now,
                    transfer -> {
                      if (asked.isPresent()) {
                        copier.check(copy, quota, transfer);
                      } else if (!copier.scrub(
                          copy, in -> quota.paced(scrubbing.paced(in)), transfer)) {
                        passedOver.incrementAndGet();
                      }
                    }));
  }

  /** A copy that is beyond the budget keeps no smaller one waiting, and comes first next time. */
  private Optional<CopyRow> nextToScrub(Instant now) {
    ScrubBudget budget = copies.scrubber().budget();
    if (!now.isBefore(passedOverUntil)) {
      passedOver.set(0);
      passedOverUntil =
          Collections.min(
              List.of(
                  now.plus(PASS_OVER_FOR), catalog.read(tables -> budget.renewal(tables, name))));
    }
    return passedOver.get() < MAX_PASSED_OVER
        ? catalog.read(tables -> budget.next(tables, name, passedOver.get()))
        : Optional.empty();
  }

  /** Cartridges are looked after by the node that has their changer. */
  private boolean hasDuty(String duty) {
    return catalog
        .read(tables -> tables.backstores().changerNode(name))
        .map(node -> node == catalog.node())
        .orElseGet(() -> duties.has(duty + " " + name));
  }

  private boolean start(RunningTasks.Kind kind, Instant now, RunningTasks.Body body) {
    return FailureStreak.isOver(rests.get(kind), now)
        && tasks.start(new RunningTasks.Task(kind, name, null), 1, body);
  }
}
