package dev.capstan.engine.queue;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.FailureTable;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.copy.LossCause;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.FailureStreak;
import dev.capstan.engine.task.StallTimer;
import dev.capstan.engine.task.TransferProgress;
import dev.capstan.engine.task.Waiting;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Waits for a generation's copies, and says why if they will not come.
 *
 * @param unreadable the failures of a generation's survey
 */
record CopyWaiter(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Backstores backstores,
    RunningTasks tasks,
    CopyQueueView view,
    Function<GenerationId, @Nullable FailureStreak> unreadable) {
  void await(GenerationRow generation, Predicate<String> in, Progress progress) {
    GenerationId id = generation.id();
    StallTimer stall = new StallTimer();
    for (List<QueueTable.Queued> missing = missing(id, in);
        !missing.isEmpty();
        missing = missing(id, in)) {
      checkHopeful(generation, missing);
      tasks.await(new Waiting());
      Map<RunningTasks.Task, TransferProgress> ahead = workAhead(missing);
      Set<GenerationId> lacking =
          missing.stream().map(each -> each.copy().generation()).collect(Collectors.toSet());
      ahead.entrySet().stream()
          .filter(each -> lacking.contains(each.getKey().generation()))
          .findFirst()
          .ifPresent(own -> own.getValue().report(progress));
      Policy.Timeouts timeouts = currentPolicy.get().timeouts();
      // A robot and a drive take their time, and move no bytes meanwhile.
      boolean slow =
          ahead.keySet().stream().anyMatch(task -> backstores.isRemovable(task.backstore()));
      if (stall.hasStalled(
          ahead.values().stream().mapToLong(TransferProgress::moved).sum() + missing.size(),
          slow ? timeouts.retrieval() : timeouts.backstore())) {
        throw notCopied(Reason.UNAVAILABLE, generation, missing);
      }
    }
  }

  private List<QueueTable.Queued> missing(GenerationId id, Predicate<String> in) {
    return catalog.read(
        tables -> {
          List<String> missing = CopyReview.in(tables, currentPolicy).plan(id, false).missing();
          return Stream.concat(
                  tables.queues().before(id).stream().filter(each -> each.copy().due() != null),
                  tables.queues().of(id).stream()
                      .filter(each -> missing.contains(each.copy().backstore())))
              .filter(each -> in.test(each.copy().backstore()))
              .toList();
        });
  }

  private void checkHopeful(GenerationRow generation, List<QueueTable.Queued> missing) {
    catalog
        .read(tables -> LossCause.of(tables, generation.id()))
        .ifPresent(
            why -> {
              throw new CapstanException(
                  Reason.DAMAGED, generation.volser() + " cannot be copied: " + why);
            });
    FailureStreak failures = unreadable.apply(generation.id());
    if (failures != null) {
      throw new CapstanException(
          Reason.DAMAGED, generation.volser() + " cannot be copied: " + failures.cause());
    }
    if (missing.stream().allMatch(each -> each.paused() || each.copy().due() == null)) {
      throw notCopied(Reason.CONFLICT, generation, missing);
    }
    if (missing.stream().allMatch(each -> FailureTable.SET_ASIDE.equals(each.copy().due()))) {
      throw notCopied(Reason.UNAVAILABLE, generation, missing);
    }
  }

  private CapstanException notCopied(
      Reason reason, GenerationRow generation, List<QueueTable.Queued> missing) {
    return new CapstanException(
        reason,
        generation.volser()
            + " is not copied yet, and stays in the cache: "
            + missing.stream()
                .collect(
                    Collectors.toMap(
                        each -> each.copy().backstore(),
                        each -> each,
                        (first, later) -> first,
                        TreeMap::new))
                .values()
                .stream()
                .map(
                    each ->
                        "backstore "
                            + each.copy().backstore()
                            + ": "
                            + requireNonNullElse(view.whyItWaits(each), "it does not answer"))
                .collect(joining("; ")));
  }

  /** The work that these copies wait for. Retries that keep failing do not count. */
  private Map<RunningTasks.Task, TransferProgress> workAhead(List<QueueTable.Queued> missing) {
    Map<RunningTasks.Task, TransferProgress> ahead = tasks.transfers();
    ahead
        .keySet()
        .removeIf(
            task ->
                task.kind() != RunningTasks.Kind.SURVEY
                    && !(task.kind() == RunningTasks.Kind.COPY
                        && missing.stream()
                            .anyMatch(
                                each ->
                                    each.copy().backstore().equals(task.backstore())
                                        && each.copy().failures() < 3)));
    return ahead;
  }
}
