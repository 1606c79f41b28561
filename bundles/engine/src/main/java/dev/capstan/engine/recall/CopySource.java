package dev.capstan.engine.recall;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Event;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyChecker;
import dev.capstan.engine.copy.CopyDamage;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.copy.FailedReads;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.StallTimer;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.volume.CopyCheck;
import dev.capstan.tape.volume.SegmentAccess;
import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads a segment from its copies. Where one fails it goes on with the next, so that even two
 * damaged copies may give a whole segment. One thread reads; any may watch.
 */
public final class CopySource implements AutoCloseable {
  static final long TO_THE_END = Long.MAX_VALUE;

  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(5);
  private static final String SILENT = "it has stopped answering";

  /** Who reads, and which backstores it wants tried first. */
  record Caller(List<String> first, Waiting waiting) {}

  private record Feed(CopyRow copy, ReadAheadStream stream, boolean hasOthers) {}

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Backstores backstores;
  private final CopyChecker checker;
  private final FailedReads failedReads;
  private final ExecutorService threads;
  private final GenerationRow segment;
  private final Caller caller;
  private final Map<String, String> problems = new ConcurrentSkipListMap<>();
  private final Set<String> retrieving = ConcurrentHashMap.newKeySet();

  /** The copies whose headers have shown that they are of this segment. */
  private final Set<CopyId> identified = new HashSet<>();

  private final Set<CopyRow> used = new HashSet<>();
  private final Set<String> failed = new HashSet<>();
  private final long started = System.nanoTime();
  private volatile @Nullable Feed feed;
  private StallTimer stall = new StallTimer();
  private @Nullable String lastBackstore;
  private long bytesRead;
  private boolean metDamage;
  private boolean whole;

  CopySource(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Backstores backstores,
      Copies copies,
      ExecutorService threads,
      GenerationRow segment,
      Caller caller) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.backstores = backstores;
    checker = copies.checker();
    failedReads = copies.failedReads();
    this.threads = threads;
    this.segment = segment;
    this.caller = caller;
  }

  /**
   * The copies in the order of recall. A damaged one is the last resort: it may have been put
   * right.
   */
  public static List<CopyRow> inOrder(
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

  private List<CopyRow> copies() {
    CopyPlan plan =
        catalog.read(tables -> CopyReview.in(tables, currentPolicy).plan(segment.id(), false));
    return inOrder(plan.copies(), caller.first(), plan.group());
  }

  /** Says that what is read {@link #TO_THE_END} will all be needed, and so can be one request. */
  void expectWhole() {
    whole = true;
  }

  boolean hasCopies() {
    return !copies().isEmpty();
  }

  /** Whether the first copy that can be asked for is on a cartridge or in an archive. */
  boolean isSlowToReach() {
    return copies().stream()
        .filter(copy -> backstores.isReachable(copy.backstore()))
        .findFirst()
        .filter(copy -> !backstores.placeIfKnown(copy).isEmpty())
        .isPresent();
  }

  /** As {@link SegmentAccess#read}. */
  <T> T read(long offset, long length, SegmentAccess.Reading<T> reading) {
    stall = new StallTimer();
    Set<CopyId> bad = new HashSet<>();
    Set<String> denied = new HashSet<>();
    Feed open = feed;
    if (open != null) {
      try {
        return readFrom(open.copy(), open.hasOthers(), offset, length, reading);
      } catch (IOException e) {
        note(open.copy(), e, bad, denied);
      }
    }
    Predicate<CopyRow> hopeful =
        copy ->
            !denied.contains(copy.backstore()) && !bad.contains(requireNonNull(copy.stored()).id());
    for (int round = 0; ; round++) {
      // A copy that was missing may have been moved or deleted since the last round.
      List<CopyRow> all = copies();
      if (all.stream().noneMatch(hopeful)) {
        throw noGoodCopy(denied.isEmpty() ? Reason.DAMAGED : Reason.UNAVAILABLE, all.isEmpty());
      }
      pause(round == 0 ? 0 : Math.min(100L << Math.min(round / 3, 10), LONGEST_PAUSE.toMillis()));
      for (CopyRow copy : all) {
        try {
          // One that has just failed in the middle waits until the others have been tried.
          if (hopeful.test(copy)
              && (round > 0 || open == null || !open.copy().backstore().equals(copy.backstore()))) {
            return readFrom(
                copy, all.stream().filter(hopeful).count() > 1, offset, length, reading);
          }
        } catch (IOException e) {
          note(copy, e, bad, denied);
        }
      }
    }
  }

  private CapstanException noGoodCopy(Reason reason, boolean none) {
    boolean isPart =
        segment.state() == GenerationRow.State.SEGMENT
            || catalog.<Boolean>read(
                tables ->
                    tables.segments().get(segment.id()).storedBefore() > 0
                        || !tables.segments().users(segment.id()).isEmpty());
    return new CapstanException(
        reason,
        segment.volser()
            + " has no good copy to recall"
            + (isPart ? " of its segment " + segment.id() : "")
            + ": "
            + (none ? "none has been stored yet" : obstacle()));
  }

  private <T> T readFrom(
      CopyRow copy, boolean hasOthers, long offset, long length, SegmentAccess.Reading<T> reading)
      throws IOException {
    CopyRow.Stored stored = requireNonNull(copy.stored());
    if (offset != 0 && !identified.contains(stored.id())) {
      readFrom(
          copy, hasOthers, 0, stored.plainBytes(), new CopyCheck(segment.id(), null)::identify);
    }
    long start = offset < 0 ? stored.plainBytes() + offset : offset;
    if (start < 0) {
      throw new DamagedImageException(0, "it is cut short");
    }
    Feed open = feed;
    if (open == null || !open.copy().equals(copy) || !open.stream().goesOnAt(start)) {
      close();
      open =
          new Feed(
              copy,
              new ReadAheadStream(
                  backstores,
                  threads,
                  copy,
                  start,
                  Math.min(length, stored.plainBytes() - start),
                  whole && length == TO_THE_END,
                  (stream, quiet) -> watch(stream, quiet, hasOthers)),
              hasOthers);
      feed = open;
    }
    T result = reading.from(open.stream());
    caller.waiting().check();
    identified.add(stored.id());
    boolean mended = failed.remove(copy.backstore());
    if (used.add(copy) || mended) {
      failedReads.succeeded(copy);
    }
    bytesRead += open.stream().position() - start;
    lastBackstore = copy.backstore();
    retrieving.clear();
    return result;
  }

  private void pause(long millis) {
    for (long start = System.nanoTime();
        System.nanoTime() - start < TimeUnit.MILLISECONDS.toNanos(millis); ) {
      checkPatience();
      caller.waiting().pause();
    }
  }

  private void watch(ReadAheadStream stream, Duration quiet, boolean hasOthers) throws IOException {
    checkPatience();
    caller.waiting().check();
    if (hasOthers
        && stream.isAtHand()
        && quiet.compareTo(currentPolicy.get().timeouts().backstore().dividedBy(3)) > 0) {
      throw new IOException(SILENT);
    }
  }

  private void checkPatience() {
    Feed open = feed;
    Policy.Timeouts timeouts = currentPolicy.get().timeouts();
    boolean slowByNature = !retrieving.isEmpty() || (open != null && !open.stream().isAtHand());
    // Turning to another copy is progress too, but only the first time.
    if (stall.hasStalled(
        (long) problems.size() + retrieving.size(),
        slowByNature ? timeouts.retrieval() : timeouts.backstore())) {
      if (open != null && !slowByNature) {
        failedReads.failed(open.copy(), true, new IOException(SILENT));
      }
      throw new CapstanException(
          Reason.UNAVAILABLE, segment.volser() + " cannot be recalled now: " + obstacle());
    }
  }

  private void note(CopyRow copy, IOException cause, Set<CopyId> bad, Set<String> denied) {
    Feed open = feed;
    close();
    String backstore = copy.backstore();
    Optional<String> damage = CopyDamage.of(requireNonNull(copy.stored()), cause);
    problems.put(backstore, damage.orElse(String.valueOf(cause.getMessage())));
    Failure kind = cause instanceof BackstoreException known ? known.failure() : Failure.TRANSIENT;
    if (kind == Failure.RETRIEVING) {
      retrieving.add(backstore);
    } else {
      retrieving.remove(backstore);
    }
    caller.waiting().setReason(retrieval());
    if (damage.isPresent()) {
      metDamage = true;
      checker.record(copy, damage.get());
      bad.add(requireNonNull(copy.stored()).id());
    } else if (kind != Failure.RETRIEVING && !Thread.currentThread().isInterrupted()) {
      failed.add(backstore);
      failedReads.failed(copy, open == null || open.stream().isAtHand(), cause);
      if (kind == Failure.DENIED) {
        denied.add(backstore);
      }
    }
  }

  /**
   * The caller has read the segment from start to end. If one copy gave all of it, that copy is
   * good.
   */
  void recordWholeRead() {
    if (used.size() == 1) {
      checker.record(used.iterator().next(), null);
    }
  }

  boolean hasMetDamage() {
    return metDamage;
  }

  /** For the history; empty if nothing was read. */
  Optional<PendingEvent> event() {
    return Optional.ofNullable(lastBackstore)
        .map(
            from ->
                new PendingEvent(
                    Event.Kind.RECALLED,
                    segment.volser(),
                    from,
                    Math.min(bytesRead, segment.storedBytes()),
                    (System.nanoTime() - started) / 1_000_000,
                    null));
  }

  /** The one that is being read. */
  @Nullable String backstore() {
    Feed open = feed;
    return open == null ? null : open.copy().backstore();
  }

  boolean isHindered() {
    return !problems.isEmpty() || caller.waiting().reason() != null;
  }

  /** What has stood in the way so far. */
  String obstacle() {
    return problems.isEmpty()
        ? requireNonNullElse(caller.waiting().reason(), "its backstore does not answer")
        : problems.entrySet().stream()
            .map(each -> "backstore " + each.getKey() + ": " + each.getValue())
            .collect(joining("; "));
  }

  /** What it waits for, if that takes an operator or an archive. */
  @Nullable String retrieval() {
    return retrieving.stream()
        .findFirst()
        .map(
            backstore -> "the recall of " + segment.volser() + " waits: " + problems.get(backstore))
        .orElse(null);
  }

  /** Ends the request that is open. It can be used again. */
  @Override
  public void close() {
    Feed open = feed;
    feed = null;
    if (open != null) {
      open.stream().close();
    }
  }
}
