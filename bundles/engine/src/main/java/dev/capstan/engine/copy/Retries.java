package dev.capstan.engine.copy;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.FailureTable;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.plugin.PluginStopped;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Backoff;
import java.time.Instant;
import java.util.List;
import java.util.Set;

/**
 * The one rule for background work that fails: it backs off, and is set aside after its backstore's
 * {@code tries}. A try that only finds something to wait for, such as a backstore that is away,
 * does not count.
 */
public record Retries(Catalog catalog, CurrentPolicy currentPolicy, Backstores backstores) {
  /** The trouble lies with the volume or the cache, and shows there. */
  private static final Set<Reason> ELSEWHERE =
      Set.of(Reason.BUSY, Reason.CANCELLED, Reason.DAMAGED, Reason.NO_SPACE);

  /** Records a try that failed, and returns the due time that the work's own queue is to get. */
  public Instant failed(Tables tables, Job job, Exception failure) {
    Instant now = tables.now();
    FailureTable.Row old =
        tables.failures().find(job).orElse(new FailureTable.Row(job, 0, 0, false, false, now, ""));
    // Such a try was somebody's own, like an audit's, and changes nothing in the schedule.
    if (now.isBefore(old.due())) {
      return old.due();
    }
    String cause = String.valueOf(failure.getMessage());
    boolean away = isAway(job, failure);
    FailureTable.Row next;
    if (away || isWait(tables, job, failure)) {
      boolean failing = away && old.failing();
      next =
          new FailureTable.Row(
              job,
              old.tries(),
              old.waits() + 1,
              failing,
              old.resumed(),
              now.plus(Backoff.after(old.waits())),
              failing ? old.cause() : cause);
    } else {
      boolean last = old.tries() + 1 >= currentPolicy.get().limitsOf(job.backstore()).tries();
      next =
          new FailureTable.Row(
              job,
              old.tries() + 1,
              0,
              true,
              old.resumed(),
              last ? FailureTable.SET_ASIDE : now.plus(Backoff.betweenTries(old.tries())),
              cause);
    }
    tables.failures().put(next);
    return next.due();
  }

  /** For work that has no queue but its record of failures. */
  public void failed(Job job, Exception failure) {
    catalog.change(tables -> failed(tables, job, failure));
  }

  boolean isAway(Job job, Exception failure) {
    return failure instanceof PluginStopped
        || backstores
            .instance(job.backstore())
            .filter(each -> each.isAnswering() && !each.isLeaving())
            .isEmpty();
  }

  private boolean isWait(Tables tables, Job job, Exception failure) {
    if (failure instanceof CapstanException ours) {
      return ELSEWHERE.contains(ours.reason())
          || (ours.reason() == Reason.UNAVAILABLE && isSourceAway(tables, job));
    }
    return Thread.currentThread().isInterrupted()
        || (failure instanceof BackstoreException known
            && known.failure() == BackstoreException.Failure.RETRIEVING);
  }

  private boolean isSourceAway(Tables tables, Job job) {
    return Set.of(Job.Kind.COPY, Job.Kind.CHECK, Job.Kind.PRESTAGE).contains(job.kind())
        && tables.copies().of(GenerationId.parse(job.item())).stream()
            .anyMatch(copy -> copy.isGood() && !backstores.isReachable(copy.backstore()));
  }

  /**
   * Ends the work's record of failures. Work of its kind that is set aside gets one more try, once,
   * because it may have failed only in a bad spell of the backstore.
   */
  public void succeeded(Job job) {
    String backstore = job.backstore();
    if (catalog.<Boolean>read(
        tables ->
            tables.failures().hasAny(backstore)
                && (tables.failures().find(job).isPresent()
                    || !resumedBy(tables, job).isEmpty()))) {
      catalog.change(
          tables -> {
            tables.failures().forget(job);
            if (resumedBy(tables, job).stream()
                    .mapToInt(kind -> tables.failures().resumeOnce(backstore, kind))
                    .sum()
                > 0) {
              requeue(tables, backstore);
            }
          });
    }
  }

  private static List<Job.Kind> resumedBy(Tables tables, Job success) {
    Set<Job.Kind> like =
        switch (success.kind()) {
          case COPY -> Set.of(Job.Kind.COPY, Job.Kind.JOURNAL, Job.Kind.LISTING, Job.Kind.BACKUP);
          case READ, CHECK, PRESTAGE -> Set.of(Job.Kind.READ, Job.Kind.CHECK, Job.Kind.PRESTAGE);
          default -> Set.of(success.kind());
        };
    return tables.failures().resumable(success.backstore()).stream()
        .filter(like::contains)
        .toList();
  }

  /** Gives all that has failed a try now, when a backstore is back or may have been mended. */
  public void resume(String backstore) {
    if (catalog.<Boolean>read(tables -> tables.failures().hasAny(backstore))) {
      catalog.change(tables -> resume(tables, backstore));
    }
  }

  /** Likewise when it has stored a test copy, which outweighs copies that are not set aside. */
  public void passedTest(String backstore) {
    catalog.change(
        tables -> {
          tables.failures().excuse(backstore, Job.Kind.COPY);
          resume(tables, backstore);
        });
  }

  private static int resume(Tables tables, String backstore) {
    int items = tables.failures().resume(backstore);
    requeue(tables, backstore);
    return items;
  }

  /** Likewise with all its tries, at an operator's word. Returns how many items that is. */
  public static int retry(Tables tables, String backstore) {
    tables.failures().renewTries(backstore);
    return resume(tables, backstore);
  }

  private static void requeue(Tables tables, String backstore) {
    CopyLifeCycle.in(tables).resumeFailed(backstore);
    tables.discards().resumeFailed(backstore);
    tables.queues().resumeFailedPrestages(backstore);
  }

  /** Forgets the failures of work that has ended otherwise than by succeeding. */
  public void tidy() {
    if (catalog.<Boolean>read(tables -> tables.failures().hasEnded())) {
      catalog.change(tables -> tables.failures().forgetEnded());
    }
  }
}
