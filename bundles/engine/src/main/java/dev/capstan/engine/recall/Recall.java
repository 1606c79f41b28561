package dev.capstan.engine.recall;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Event;
import dev.capstan.api.Work;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyDamage;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.StallTimer;
import dev.capstan.engine.task.TransferProgress;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.CopyCheck;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.PieceFolder;
import dev.capstan.tape.volume.RecallFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ExecutorService;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings one generation back into the cache. It starts with the first of its copies, and where one
 * fails it goes on with the next, so that even two damaged copies may give a whole volume.
 */
public final class Recall {
  private static final Logger LOG = LoggerFactory.getLogger(Recall.class);

  /** A recall has the other copies read through, unless that was done so lately. */
  private static final Duration RECHECK = Duration.ofDays(30);

  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(5);

  private record Source(CopyRow copy, ReadAheadStream feed) {}

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Cache cache;
  private final Copies copies;
  private final Backstores backstores;
  private final ExecutorService threads;
  private final GenerationRow generation;
  private final List<String> first;
  private final String file;
  private final Waiting waiting = new Waiting();
  private final TransferProgress transfer = new TransferProgress();
  private final StallTimer stall = new StallTimer();
  private final Map<String, String> problems = new ConcurrentSkipListMap<>();

  /** Where each copy proved bad. It is tried again once another has got past that place. */
  private final Map<CopyId, Long> badAt = new HashMap<>();

  private final Set<String> denied = new HashSet<>();
  private final Set<String> retrieving = ConcurrentHashMap.newKeySet();
  private volatile @Nullable RecallFile landing;
  private volatile @Nullable Source source;
  private volatile @Nullable CapstanException failure;
  private @Nullable String lastSource;
  private volatile boolean whole;
  private volatile boolean over;

  public Recall(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Cache cache,
      Backstores backstores,
      ExecutorService threads,
      GenerationRow generation,
      List<String> first,
      Copies copies) {
    this.copies = copies;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.cache = cache;
    this.backstores = backstores;
    this.threads = threads;
    this.generation = generation;
    this.first = first;
    file = PieceFolder.recallName(generation.volser());
  }

  /**
   * The copies in the order of recall. A damaged one is the last resort: it may have been put
   * right.
   */
  public static List<CopyRow> sources(
      List<CopyRow> copies, List<String> first, Policy.Group group) {
    List<String> order = Stream.concat(first.stream(), group.backstores().stream()).toList();
    return copies.stream()
        .filter(copy -> copy.stored() != null)
        .sorted(
            Comparator.comparing(
                    (CopyRow copy) -> !copy.isGood() && !first.contains(copy.backstore()))
                .thenComparingInt(copy -> order.indexOf(copy.backstore()) & Integer.MAX_VALUE))
        .toList();
  }

  void run() {
    long start = System.nanoTime();
    try (Cache.Pin pin = cache.pin(generation.id(), false);
        CacheSpace space = cache.openForRecall(waiting)) {
      space.claim(generation.storedBytes() + 128L * generation.frames());
      cache.intend(file);
      try (RecallFile into =
          new RecallFile(
              cache.folder(),
              file,
              new CopyCheck(generation.id(), requireNonNull(generation.digest())))) {
        landing = into;
        transfer.begin("recalling " + generation.volser(), generation.storedBytes());
        for (int round = 0; !tryEachCopy(into); round++) {
          pause(
              Duration.ofMillis(
                  Math.min(100L << Math.min(round / 3, 10), LONGEST_PAUSE.toMillis())));
        }
        whole = true;
        Instant now = clock.instant();
        copies.admit(
            generation.id(),
            List.of(into.sync()),
            space,
            tables -> {
              tables.lock(generation.id());
              CopyLifeCycle.in(tables)
                  .askForChecks(
                      generation.id(),
                      badAt.isEmpty() ? now.minus(RECHECK) : now.minus(LONGEST_PAUSE));
              tables.queues().dropPrestage(generation.id());
              tables
                  .events()
                  .add(
                      new PendingEvent(
                          Event.Kind.RECALLED,
                          generation.volser(),
                          lastSource,
                          generation.storedBytes(),
                          (System.nanoTime() - start) / 1_000_000,
                          null));
            });
      } finally {
        cache.discard(file);
      }
    } catch (CapstanException e) {
      fail(e);
    } catch (RuntimeException | Error e) {
      LOG.error("The recall of {} failed", generation.volser(), e);
      fail(
          new CapstanException(
              Reason.IO, "the recall of " + generation.volser() + " failed: " + e, e));
    }
    over = true;
    wake();
  }

  private void pause(Duration time) {
    for (long start = System.nanoTime(); System.nanoTime() - start < time.toNanos(); ) {
      await(waiting);
    }
  }

  /** False if a backstore that is away may still come back. */
  private boolean tryEachCopy(RecallFile into) {
    List<CopyRow> sources = sources();
    Predicate<CopyRow> hopeful =
        copy ->
            !denied.contains(copy.backstore())
                && badAt.getOrDefault(requireNonNull(copy.stored()).id(), -1L) < into.offset();
    for (CopyRow copy : sources) {
      if (hopeful.test(copy) && read(copy, into, sources.stream().filter(hopeful).count() > 1)) {
        return true;
      }
    }
    // A copy that was missing may have been moved or deleted since the list was read.
    if (sources().stream().anyMatch(hopeful)) {
      return false;
    }
    throw new CapstanException(
        denied.isEmpty() ? Reason.DAMAGED : Reason.UNAVAILABLE,
        generation.volser()
            + " has no good copy to recall: "
            + (sources.isEmpty() ? "none has been stored yet" : obstacle()));
  }

  private List<CopyRow> sources() {
    CopyPlan plan =
        catalog.read(tables -> CopyReview.in(tables, currentPolicy).plan(generation.id(), false));
    return sources(plan.copies(), first, plan.group());
  }

  private boolean read(CopyRow copy, RecallFile into, boolean hasOthers) {
    CopyRow.Stored stored = requireNonNull(copy.stored());
    long offset = into.offset();
    try (ReadAheadStream feed =
        new ReadAheadStream(
            backstores,
            threads,
            copy,
            offset,
            stored.plainBytes() - offset,
            (reading, quiet) -> watch(reading, quiet, hasOthers))) {
      source = new Source(copy, feed);
      lastSource = copy.backstore();
      into.fill(
          transfer.counting(feed),
          () -> {
            waiting.check();
            retrieving.clear();
            wake();
          });
      if (offset == 0) {
        copies.checker().record(copy, null);
      }
      return true;
    } catch (IOException e) {
      note(copy, e, into.offset());
      return false;
    } finally {
      source = null;
    }
  }

  private void watch(ReadAheadStream feed, Duration quiet, boolean hasOthers) throws IOException {
    checkPatience();
    waiting.check();
    if (hasOthers && feed.isAtHand() && quiet.compareTo(stallLimit()) > 0) {
      throw new IOException("it has stopped answering");
    }
  }

  private Duration stallLimit() {
    return currentPolicy.get().timeouts().backstore().dividedBy(3);
  }

  private void note(CopyRow copy, IOException cause, long offset) {
    String backstore = copy.backstore();
    Optional<String> damage = CopyDamage.of(requireNonNull(copy.stored()), cause);
    problems.put(backstore, damage.orElse(String.valueOf(cause.getMessage())));
    Failure kind = cause instanceof BackstoreException known ? known.failure() : Failure.TRANSIENT;
    if (kind == Failure.RETRIEVING) {
      retrieving.add(backstore);
    } else {
      retrieving.remove(backstore);
    }
    if (damage.isPresent()) {

      copies.checker().record(copy, damage.get());
      badAt.put(requireNonNull(copy.stored()).id(), offset);
    } else if (kind == Failure.DENIED) {
      denied.add(backstore);
    }
  }

  /** Reads from the copy in use, out of turn. */
  Optional<ByteBuffer> fetch(long offset, int length) {
    Source from = source;
    if (from == null || !from.feed().isAtHand()) {
      return Optional.empty();
    }
    long start = offset < 0 ? requireNonNull(from.copy().stored()).plainBytes() + offset : offset;
    try (ReadAheadStream feed =
        new ReadAheadStream(
            backstores,
            threads,
            from.copy(),
            start,
            length,
            (reading, quiet) -> watch(reading, quiet, true))) {
      return Optional.of(ByteBuffer.wrap(feed.readNBytes(length)))
          .filter(bytes -> bytes.remaining() == length);
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  /**
   * Waits briefly for a frame or the end. Throws if the recall has failed, or the waiter is
   * cancelled.
   */
  void await(Waiting waiter) {
    checkPatience();
    synchronized (this) {
      if (!over && failure == null) {
        waiter.on(this);
      }
    }
    CapstanException failed = failure;
    if (failed != null) {
      throw new CapstanException(failed.reason(), failed.getMessage(), failed);
    }
  }

  private void checkPatience() {
    Source from = source;
    Policy.Timeouts timeouts = currentPolicy.get().timeouts();
    boolean slowByNature = !retrieving.isEmpty() || (from != null && !from.feed().isAtHand());
    // Turning to another copy is progress too, but only the first time.
    long progress = (long) landed() + problems.size() + retrieving.size();
    if (!whole
        && stall.hasStalled(progress, slowByNature ? timeouts.retrieval() : timeouts.backstore())) {
      fail(
          new CapstanException(
              Reason.UNAVAILABLE, generation.volser() + " cannot be recalled now: " + obstacle()));
    }
  }

  /** The first failure is the one that is told. */
  synchronized void fail(CapstanException cause) {
    failure = requireNonNullElse(failure, cause);
    waiting.cancel(cause.getMessage());
    notifyAll();
  }

  private synchronized void wake() {
    notifyAll();
  }

  /** What has stood in the way so far. */
  private String obstacle() {
    return requireNonNullElse(
        waiting.reason(),
        problems.isEmpty()
            ? "its backstore does not answer"
            : problems.entrySet().stream()
                .map(each -> "backstore " + each.getKey() + ": " + each.getValue())
                .collect(joining("; ")));
  }

  /** What it waits for, if that takes an operator or an archive. */
  @Nullable String retrieval() {
    return retrieving.stream()
        .findFirst()
        .map(
            backstore ->
                "the recall of " + generation.volser() + " waits: " + problems.get(backstore))
        .orElse(null);
  }

  boolean isOver() {
    return over || failure != null;
  }

  boolean hasFailed() {
    return failure != null;
  }

  int landed() {
    RecallFile into = landing;
    return into == null ? 0 : into.landed().frames();
  }

  RecallFile landing() {
    return requireNonNull(landing);
  }

  Piece piece() {
    return new Piece(file, generation.frames(), generation.end(), generation.storedBytes());
  }

  TransferProgress transfer() {
    return transfer;
  }

  Work describe() {
    Source from = source;
    return new Work(
        Work.Kind.RECALL,
        generation.volser(),
        from == null ? null : from.copy().backstore(),
        from == null ? Work.State.WAITING : Work.State.RUNNING,
        from == null && (!problems.isEmpty() || waiting.reason() != null) ? obstacle() : null,
        null,
        transfer.done(),
        generation.storedBytes());
  }
}
