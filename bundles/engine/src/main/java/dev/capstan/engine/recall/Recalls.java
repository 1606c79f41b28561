package dev.capstan.engine.recall;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Work;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.OutgoingCopy;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.BackgroundThreads;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.Segment;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Gets segments into the cache. Those who want the same one share one recall. */
public final class Recalls implements AutoCloseable {
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Cache cache;
  private final Copies copies;
  private final Backstores backstores;
  private final EventBuffer events;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(BackgroundThreads.named("recall"));
  private final Map<GenerationId, Recall> running = new HashMap<>();
  private final AtomicLong ended = new AtomicLong();
  private final Map<Recall, Integer> users = new HashMap<>();

  public Recalls(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      EventBuffer events,
      Cache cache,
      Backstores backstores,
      Copies copies) {
    this.copies = copies;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.events = events;
    this.cache = cache;
    this.backstores = backstores;
  }

  /**
   * A generation as something to read, or to start a write from. A null {@code id} is a blank tape.
   * The caller pins it, or has reserved its volume.
   */
  public StoredGeneration generation(@Nullable GenerationId id, Waiting waiting) {
    return new StoredGeneration(id, catalog, this, waiting);
  }

  public SegmentLoader segment(GenerationId id, Waiting waiting, Progress progress) {
    return new SegmentLoader(id, catalog, currentPolicy, this, waiting, progress);
  }

  public GenerationScanner scanner() {
    return new GenerationScanner(catalog, currentPolicy, cache, this);
  }

  /**
   * Gives a segment to {@code use} as it is sent to a backstore or a shipment. Cached data that
   * proves damaged is recalled, and given again.
   */
  public <T> T sending(GenerationRow segment, Waiting waiting, Progress progress, Sending<T> use)
      throws IOException {
    SegmentLoader loader = segment(segment.id(), waiting, progress);
    try (Cache.Pin pin = cache.pin(segment.id(), false)) {
      if (loader.cached(List.of()).isEmpty()
          && Recall.roomFor(segment.storedBytes(), segment.frames()) > cache.recallRoom()) {
        try (OpenSegment stored =
            open(catalog.read(tables -> tables.segments().get(segment.id())), waiting, progress)) {
          return use.send(copies.outgoing(segment, stored));
        }
      }
      List<Piece> pieces = loader.load();
      try {
        return use.send(copies.outgoing(segment, pieces));
      } catch (CapstanException e) {
        if (e.reason() != Reason.DAMAGED) {
          throw e;
        }
        return use.send(
            copies.outgoing(segment, loader.repair(pieces, "damaged (" + e.getMessage() + ")")));
      }
    }
  }

  /** Does something with a segment on its way out. */
  @FunctionalInterface
  public interface Sending<T> {
    T send(OutgoingCopy copy) throws IOException;
  }

  Cache cache() {
    return cache;
  }

  EventBuffer events() {
    return events;
  }

  OpenSegment open(Segment segment, Waiting waiting, Progress progress) {
    return new OpenSegment(segment, catalog, this, waiting, progress);
  }

  CopySource source(GenerationRow segment, List<String> first, Waiting waiting) {
    return new CopySource(
        catalog,
        currentPolicy,
        backstores,
        copies,
        threads,
        segment,
        new CopySource.Caller(first, waiting));
  }

  /**
   * The segment's recall, which the caller has to {@link #leave}. Empty if it is in the cache, as
   * other pieces than these.
   */
  Optional<Recall> join(
      GenerationId id, List<Piece> unwanted, List<String> first, Recall.Need need) {
    while (true) {
      long endedBefore = ended.get();
      GenerationRow missing =
          catalog
              .read(
                  tables ->
                      isCached(tables.cache().pieces(id), unwanted)
                          ? Optional.<GenerationRow>empty()
                          : Optional.of(tables.generations().get(id)))
              .orElse(null);
      if (missing == null) {
        return Optional.empty();
      }
      synchronized (this) {
        Recall recall = running.get(id);
        // One that has ended since may have brought it.
        if (ended.get() == endedBefore && (recall == null || recall.hasFailed())) {
          Waiting waiting = new Waiting();
          recall =
              new Recall(
                  currentPolicy,
                  cache,
                  copies,
                  missing,
                  source(missing, first, waiting),
                  waiting,
                  need);
          start(id, recall);
        } else if (recall == null || recall.isOver()) {
          continue;
        }
        recall.want(need);
        users.merge(recall, 1, Integer::sum);
        return Optional.of(recall);
      }
    }
  }

  static boolean isCached(List<Piece> pieces, List<Piece> unwanted) {
    return !pieces.isEmpty() && !pieces.equals(unwanted);
  }

  private void start(GenerationId id, Recall recall) {
    running.put(id, recall);
    threads.execute(
        () -> {
          recall.run();
          synchronized (this) {
            running.remove(id, recall);
            ended.incrementAndGet();
          }
        });
  }

  synchronized void leave(Recall recall) {
    if (users.merge(recall, -1, (count, less) -> count == 1 ? null : count + less) == null) {
      recall.abandon();
    }
  }

  private synchronized List<Recall> all() {
    return running.values().stream()
        .filter(recall -> !recall.isOver() && !recall.isResting())
        .toList();
  }

  public List<Work> list() {
    return all().stream().map(Recall::describe).toList();
  }

  /** What recalls need of an operator. */
  public List<String> warnings() {
    return all().stream().flatMap(recall -> Stream.ofNullable(recall.retrieval())).toList();
  }

  @Override
  public void close() {
    threads.shutdownNow();
    BackgroundThreads.finish(threads);
  }
}
