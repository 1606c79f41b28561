package dev.capstan.engine.queue;

import dev.capstan.api.PluginInstance;
import dev.capstan.api.Volume;
import dev.capstan.api.Work;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.FailureTable;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.TransferProgress;
import java.time.Clock;
import java.time.Instant;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Says what each queued copy is doing, or what it waits for. */
public record CopyQueueView(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Clock clock,
    Backstores backstores,
    RunningTasks tasks) {
  /** Why a copy is not stored; null if it is, or if it only waits its turn. */
  public @Nullable String problemOf(CopyRow copy) {
    PluginInstance health = backstores.health(copy.backstore());
    boolean delayed =
        copy.state() == Volume.CopyState.PENDING && health.state() != PluginInstance.State.UP;
    if (delayed) {
      return health.detail();
    }
    return copy.isGood() || copy.problem() != null
        ? copy.problem()
        : catalog
            .read(
                tables ->
                    tables
                        .failures()
                        .due(
                            copy.backstore(), Job.Kind.COPY, FailureTable.SET_ASIDE.minusMillis(1)))
            .filter(FailureTable.Row::failing)
            .map(other -> "other copies to its backstore fail: " + other.cause())
            .orElse(null);
  }

  /** Likewise, counting what operators and the policy have said. */
  @Nullable String whyItWaits(QueueTable.Queued queued) {
    CopyRow copy = queued.copy();
    BackstoreLimits limits = currentPolicy.get().limitsOf(copy.backstore());
    if (catalog.<Boolean>read(tables -> tables.safety().isSegmentLost(copy.generation()))) {
      return "the volume has no good data to make it from";
    } else if (copy.due() == null) {
      return "it was cancelled; tape:volume-migrate makes it";
    } else if (queued.paused()) {
      return "its queue is paused; tape:queue-release lets it go on";
    } else if (copy.due().equals(FailureTable.SET_ASIDE)) {
      return copy.problem() + "; it is set aside, and tape:queue-retry tries it again";
    } else if (copy.due().equals(CopyRow.ON_REQUEST)) {
      return "it takes a download that is charged for, which a rebuild does not start; tape:reconcile makes it";
    } else if (copy.due().equals(CopyRow.WHEN_PRESSED)) {
      return "this data is only held, so it is copied only if the cache needs its room";
    } else if (copy.failures() == 0 && copy.due().isAfter(clock.instant())) {
      return "its group delays it";
    } else if (copy.priority() != CopyRow.URGENT && !limits.isOpen(clock)) {
      return "copies start only within " + limits.windows();
    }
    return problemOf(copy);
  }

  static Work.State waitingUntil(Instant due) {
    return due.equals(FailureTable.SET_ASIDE) ? Work.State.SET_ASIDE : Work.State.WAITING;
  }

  /** False for the due times that stand for an event. */
  static boolean isTime(Instant due) {
    return !Set.of(FailureTable.SET_ASIDE, CopyRow.ON_REQUEST, CopyRow.WHEN_PRESSED).contains(due);
  }

  public Work describe(QueueTable.Queued queued) {
    CopyRow copy = queued.copy();
    TransferProgress transfer =
        tasks
            .transfers()
            .get(
                new RunningTasks.Task(RunningTasks.Kind.COPY, copy.backstore(), copy.generation()));
    if (transfer != null) {
      return new Work(
          Work.Kind.COPY,
          queued.volser(),
          copy.backstore(),
          Work.State.RUNNING,
          transfer.step(),
          null,
          transfer.done(),
          queued.bytes());
    }
    Instant due = copy.due();
    Work.State state =
        due == null ? Work.State.CANCELLED : queued.paused() ? Work.State.HELD : waitingUntil(due);
    boolean timed = due != null && due.isAfter(clock.instant()) && isTime(due);
    return new Work(
        Work.Kind.COPY,
        queued.volser(),
        copy.backstore(),
        state,
        whyItWaits(queued),
        timed ? due : null,
        0,
        queued.bytes());
  }
}
