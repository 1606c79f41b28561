package dev.capstan.engine.recall;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.Work;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.StallTimer;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.BackgroundThreads;
import dev.capstan.tape.volume.BaseGeneration;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.RecallFile;
import dev.capstan.tape.volume.RunningRecall;
import java.nio.ByteBuffer;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gets generations into the cache. Those who want the same one share one recall. */
public final class Recalls implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Recalls.class);

  /**
   * A volume up to this size is given this long to arrive whole, so that a bad one fails its mount.
   */
  private static final long SMALL = 64 << 20;

  private static final int GIVE_UP_AFTER = 3;
  private static final Duration HEAD_START = Duration.ofSeconds(1);

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Cache cache;
  private final Copies copies;
  private final Backstores backstores;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(BackgroundThreads.named("recall"));
  private final Map<GenerationId, Recall> running = new HashMap<>();
  private final AtomicLong ended = new AtomicLong();
  private final Map<Recall, Integer> waiters = new HashMap<>();

  public Recalls(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Cache cache,
      Backstores backstores,
      Copies copies) {
    this.copies = copies;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.cache = cache;
    this.backstores = backstores;
  }

  /** The generation as something to read. The caller pins it for as long as it reads. */
  public GenerationReader origin(GenerationId id, Waiting waiting, Progress progress) {
    return new GenerationReader(id, waiting, progress);
  }

  /** What a write starts from. A null {@code id} is a blank tape. */
  public ParentGeneration parent(@Nullable GenerationId id, Waiting waiting) {
    return new ParentGeneration(id, cache, this, waiting);
  }

  public GenerationScanner scanner() {
    return new GenerationScanner(catalog, currentPolicy, cache, this);
  }

  /** One reader's need for a generation. */
  public final class GenerationReader implements BaseGeneration {
    private final GenerationId id;
    private final Waiting waiting;
    private Progress progress;
    private @Nullable Recall early;

    private GenerationReader(GenerationId id, Waiting waiting, Progress progress) {
      this.id = id;
      this.waiting = waiting;
      this.progress = progress;
    }

    /** Returns when reading can begin, which for a large volume is at its first frame. */
    public GenerationReader start() {
      long start = System.nanoTime();
      early = cached(List.of()).isPresent() ? null : begin(List.of(), List.of()).orElse(null);
      if (early != null) {
        await(
            early,
            recall ->
                recall.landed() > 0
                    && (recall.piece().storedBytes() > SMALL
                        || System.nanoTime() - start > HEAD_START.toNanos()));
      }
      progress = Progress.NONE;
      return this;
    }

    @Override
    public List<Piece> load() {
      return loadFrom(List.of());
    }

    /** Tries these backstores first. */
    public List<Piece> loadFrom(List<String> first) {
      return otherThan(List.of(), first);
    }

    @Override
    public List<Piece> repair(List<Piece> damaged, String problem) {
      LOG.error("The cached data of generation {} is {}; recalling it", id, problem);
      catalog.change(
          id,
          tables -> {
            if (tables.cache().pieces(id).equals(damaged)) {
              tables.cache().setDamage(id, problem);
            }
          });
      try {
        return otherThan(damaged, List.of());
      } catch (CapstanException e) {
        throw new CapstanException(
            e.reason(), "the cached data is " + problem + ", and " + e.getMessage(), e);
      }
    }

    private List<Piece> otherThan(List<Piece> unwanted, List<String> first) {
      // Another node may delete it at any time, so it is looked for again after the recall.
      Optional<List<Piece>> pieces = cached(unwanted);
      while (pieces.isEmpty()) {
        begin(unwanted, first).ifPresent(recall -> await(recall, never -> false));
        pieces = cached(unwanted);
      }
      return pieces.get();
    }

    private Optional<List<Piece>> cached(List<Piece> unwanted) {
      return Optional.of(catalog.<List<Piece>>read(tables -> tables.cache().pieces(id)))
          .filter(pieces -> isCached(pieces, unwanted));
    }

    private Optional<Recall> begin(List<Piece> unwanted, List<String> first) {
      awaitCopyFromElsewhere();
      return join(id, unwanted, first);
    }

    /** What only another node has comes by way of its first copy. */
    private void awaitCopyFromElsewhere() {
      StallTimer stall = new StallTimer();
      try {
        for (int round = 0; catalog.isShared(); round++) {
          boolean first = round == 0;
          Optional<String> reason = catalog.read(tables -> awaitedCopy(tables, id, first));
          if (first && reason.isPresent()) {
            catalog.change(
                id,
                tables ->
                    tables
                        .copies()
                        .of(id)
                        .forEach(copy -> CopyLifeCycle.in(tables).hurry(id, copy.backstore())));
          }
          if (reason.isEmpty()) {
            return;
          }
          if (stall.hasStalled(0, currentPolicy.get().timeouts().retrieval())) {
            throw new CapstanException(Reason.UNAVAILABLE, reason.get());
          }
          waiting.check();
          LockSupport.parkNanos(
              TimeUnit.MILLISECONDS.toNanos(Math.min(10L << Math.min(round, 5), 250)));
        }
      } finally {
        waiting.setReason(null);
      }
    }

    private void await(Recall recall, Predicate<Recall> enough) {
      enter(recall);
      try {
        while (!enough.test(recall) && (!recall.isOver() || recall.hasFailed())) {
          recall.await(waiting);
          waiting.setReason(recall.retrieval());
          recall.transfer().report(progress);
        }
      } finally {
        waiting.setReason(null);
        leave(recall);
      }
    }

    @Override
    public Optional<RunningRecall> arrival() {
      return Optional.ofNullable(early).filter(recall -> !recall.isOver()).map(EarlyArrival::new);
    }

    private final class EarlyArrival implements RunningRecall {
      private final Recall recall;

      EarlyArrival(Recall recall) {
        this.recall = recall;
      }

      @Override
      public RecallFile landing() {
        return recall.landing();
      }

      @Override
      public Piece piece() {
        return recall.piece();
      }

      @Override
      public boolean isOver() {
        return recall.isOver();
      }

      @Override
      public void await(int frames) {
        if (recall.landed() < frames) {
          GenerationReader.this.await(recall, arriving -> arriving.landed() >= frames);
        }
      }

      @Override
      public Optional<ByteBuffer> fetch(long offset, int length) {
        return recall.fetch(offset, length);
      }
    }
  }

  /** Says what a reader waits for, if anything. Fails if that will not come. */
  private Optional<String> awaitedCopy(Tables tables, GenerationId id, boolean first) {
    List<Integer> nodes = tables.cache().nodesWith(id);
    if (nodes.isEmpty() || nodes.contains(tables.nodes().self())) {
      return Optional.empty();
    }
    List<CopyRow> copies = tables.copies().of(id);
    if (copies.stream().anyMatch(copy -> copy.stored() != null)) {
      return Optional.empty();
    }
    Volser volser = tables.generations().get(id).volser();
    if (copies.isEmpty()
        || tables.nodes().find(nodes.get(0)).filter(NodeTable.Row::isAlive).isEmpty()) {
      throw Reservations.onlyOn(tables, volser, nodes.get(0));
    }
    if (!first
        && tables.queues().of(id).stream()
            .allMatch(
                each ->
                    each.paused()
                        || each.copy().due() == null
                        || each.copy().failures() >= GIVE_UP_AFTER)) {
      throw new CapstanException(
          Reason.UNAVAILABLE,
          volser
              + " is on another node, which cannot copy it: "
              + requireNonNullElse(copies.get(0).problem(), "its queue is paused"));
    }
    return Optional.of(volser + " waits for another node to copy it");
  }

  /** Empty if it is in the cache, as other pieces than these. */
  private Optional<Recall> join(GenerationId id, List<Piece> unwanted, List<String> first) {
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
        if (recall != null && !recall.isOver()) {
          return Optional.of(recall);
        }
        // One that has ended since may have brought it.
        if (ended.get() == endedBefore && (recall == null || recall.hasFailed())) {
          recall =
              new Recall(
                  catalog,
                  currentPolicy,
                  clock,
                  cache,
                  backstores,
                  threads,
                  missing,
                  first,
                  copies);
          start(id, recall);
          return Optional.of(recall);
        }
      }
    }
  }

  private static boolean isCached(List<Piece> pieces, List<Piece> unwanted) {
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

  private synchronized void enter(Recall recall) {
    waiters.merge(recall, 1, Integer::sum);
  }

  /** A recall that nobody waits for is given up, unless data is coming. */
  private synchronized void leave(Recall recall) {
    if (waiters.merge(recall, -1, (count, less) -> count == 1 ? null : count + less) == null
        && recall.landed() == 0
        && !recall.isOver()) {
      recall.fail(new CapstanException(Reason.CANCELLED, "the recall was given up"));
    }
  }

  private synchronized List<Recall> all() {
    return running.values().stream().filter(recall -> !recall.isOver()).toList();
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
