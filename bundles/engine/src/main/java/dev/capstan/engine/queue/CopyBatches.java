package dev.capstan.engine.queue;

import static java.util.Objects.requireNonNullElseGet;

import dev.capstan.api.Expiry;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.copy.ExpectedExpiry;
import dev.capstan.engine.policy.CartridgePolicy;
import dev.capstan.tape.volume.SegmentIds;
import java.time.Clock;
import java.time.LocalDate;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Orders one backstore's due copies so that those for one cartridge follow each other. Within a
 * priority it stays with one group and retention class, whose cartridge may be the mounted one.
 */
final class CopyBatches {
  private record Batch(String group, String retentionClass) {}

  private final Catalog catalog;
  private final Clock clock;
  private final Supplier<CartridgePolicy> policy;
  private Map<GenerationId, Batch> known = Map.of();
  private @Nullable Batch last;
  private @Nullable Volser lastSegmented;

  CopyBatches(Catalog catalog, Clock clock, Supplier<CartridgePolicy> policy) {
    this.catalog = catalog;
    this.clock = clock;
    this.policy = policy;
  }

  List<QueueTable.Queued> inOrder(List<QueueTable.Queued> due) {
    Map<GenerationId, Batch> batches = new HashMap<>();
    Map<Batch, Integer> turns = new HashMap<>();
    for (QueueTable.Queued each : due) {
      Batch batch = requireNonNullElseGet(known.get(each.copy().generation()), () -> batchOf(each));
      batches.put(each.copy().generation(), batch);
      turns.putIfAbsent(batch, batch.equals(last) ? -1 : turns.size());
    }
    known = batches;
    return due.stream()
        .sorted(
            Comparator.comparingInt((QueueTable.Queued each) -> -each.copy().priority())
                .thenComparingInt(
                    each -> turns.getOrDefault(batches.get(each.copy().generation()), 0)))
        .toList();
  }

  private Batch batchOf(QueueTable.Queued queued) {
    Optional<Expiry> expiry =
        catalog.read(tables -> ExpectedExpiry.of(tables, queued.copy().generation()));
    return new Batch(queued.group(), policy.get().classOf(expiry, LocalDate.now(clock)));
  }

  void started(QueueTable.Queued queued) {
    GenerationId id = queued.copy().generation();
    last = known.get(id);
    lastSegmented = SegmentIds.isNumbered(id) ? queued.volser() : null;
  }

  /** To cartridges a volume's segments go together, in order and one at a time. */
  List<QueueTable.Queued> bySegments(List<QueueTable.Queued> due, boolean isCopying) {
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
    return isCopying
        ? List.of()
        : due.stream()
            .filter(each -> each.volser().equals(segmented.get()))
            .min(Comparator.comparingLong(QueueTable.Queued::endBlock))
            .stream()
            .toList();
  }
}
