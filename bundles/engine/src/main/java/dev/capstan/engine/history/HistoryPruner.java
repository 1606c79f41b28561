package dev.capstan.engine.history;

import static dev.capstan.engine.history.StatisticTable.HOUR;

import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.ReportingPolicy;
import dev.capstan.engine.task.Waiting;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Rolls up and deletes the events, statistics and audit trail that the policy no longer keeps. Each
 * batch is complete in itself, so any node may do it at any time.
 */
public final class HistoryPruner {
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private Instant pruned = Instant.EPOCH;
  private @Nullable ReportingPolicy followed;

  public HistoryPruner(Catalog catalog, CurrentPolicy currentPolicy, Clock clock) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
  }

  /** Prunes once an hour, and when the policy has changed. */
  public void tick() {
    Instant now = clock.instant();
    ReportingPolicy policy = currentPolicy.get().reporting();
    if (policy.equals(followed) && Duration.between(pruned, now).abs().toHours() == 0) {
      return;
    }
    pruned = now;
    followed = policy;
    long detail = now.minus(policy.detail()).toEpochMilli() / HOUR * HOUR;
    long keep = now.minus(policy.keep()).toEpochMilli();
    inBatches(tables -> new EventTable(tables.sql()).deleteSomeBefore(detail));
    inBatches(tables -> new StatisticTable(tables.sql()).deleteSomeBefore(keep));
    rollUp(detail);
    Optional.ofNullable(policy.trail()).map(now::minus).ifPresent(this::pruneTrail);
  }

  private void inBatches(Function<Tables, Boolean> batch) {
    while (catalog.write(batch)) {
      new Waiting().check();
    }
  }

  private void rollUp(long before) {
    for (Optional<Long> next = hourToRollUp(0, before);
        next.isPresent();
        next = hourToRollUp(next.get() + HOUR, before)) {
      long hour = next.get();
      catalog.change(tables -> new StatisticTable(tables.sql()).rollUp(hour));
    }
  }

  private Optional<Long> hourToRollUp(long from, long to) {
    new Waiting().check();
    return catalog.read(tables -> new StatisticTable(tables.sql()).firstHourWithQuarters(from, to));
  }

  private void pruneTrail(Instant before) {
    long last = catalog.scan(tables -> tables.access().lastActBefore(before));
    inBatches(tables -> tables.access().deleteSomeActs(before, last, EventTable.BATCH));
  }
}
