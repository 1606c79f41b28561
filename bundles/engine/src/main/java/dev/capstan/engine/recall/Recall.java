package dev.capstan.engine.recall;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Work;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.StallTimer;
import dev.capstan.engine.task.TransferProgress;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.tape.volume.CopyCheck;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.PieceFolder;
import dev.capstan.tape.volume.RecallFile;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings one segment back into the cache: whole, or as far ahead of its readers as they have shown
 * that they need.
 */
final class Recall {
  /** A segment up to this size is fetched whole by whoever needs any of it. */
  static final long SMALL = 4 << 20;

  private static final Logger LOG = LoggerFactory.getLogger(Recall.class);

  /** A recall has the other copies read through, unless that was done so lately. */
  private static final Duration RECHECK = Duration.ofDays(30);

  private static final Duration JUST_NOW = Duration.ofSeconds(5);
  private static final Duration LONGEST_REST = Duration.ofMinutes(1);

  /**
   * A reader streams once it wants this frame. The recall then leads it by as many as it has read.
   */
  private static final int STREAMING = 4;

  private static final int LONGEST_LEAD = 32;
  private static final long CLAIM = 2 << 20;

  /** How much is wanted of it. */
  enum Need {
    /** As much as its readers get to. */
    AS_READ,
    /** All of it, unless that would mean waiting for room. */
    WHOLE_IF_ROOM,
    WHOLE
  }

  private final CurrentPolicy currentPolicy;
  private final Cache cache;
  private final Copies copies;
  private final GenerationRow segment;
  private final CopySource source;
  private final Waiting waiting;
  private final String file;
  private final TransferProgress transfer = new TransferProgress();
  private final StallTimer roomStall = new StallTimer();
  private volatile Piece landed;
  private volatile @Nullable CapstanException failure;
  private volatile Need need;
  private volatile boolean givenUp;
  private volatile boolean resting;
  private volatile boolean claiming;
  private volatile boolean over;
  private int wanted;
  private long claimed;

  Recall(
      CurrentPolicy currentPolicy,
      Cache cache,
      Copies copies,
      GenerationRow segment,
      CopySource source,
      Waiting waiting,
      Need need) {
    this.currentPolicy = currentPolicy;
    this.cache = cache;
    this.copies = copies;
    this.segment = segment;
    this.source = source;
    this.waiting = waiting;
    this.need = need;
    file = PieceFolder.recallName(segment.volser());
    landed = new Piece(file, 0, TapePosition.START, 0);
  }

  /** What a segment takes in the cache, with its index. */
  static long roomFor(long storedBytes, int frames) {
    return storedBytes + 128L * frames;
  }

  void run() {
    try (Cache.Pin pin = cache.pin(segment.id(), false);
        CacheSpace space = cache.openForRecall(waiting);
        source) {
      makeRoom(space);
      cache.intend(file);
      try (RecallFile into =
          new RecallFile(cache.folder(), file, new CopyCheck(segment.id(), segment.digest()))) {
        transfer.begin("recalling " + segment.volser(), segment.storedBytes());
        if (runsToItsEnd()) {
          source.expectWhole();
        }
        while (source.read(into.offset(), CopySource.TO_THE_END, into::take)) {
          transfer.add(into.landed().storedBytes() - landed.storedBytes());
          landed = into.landed();
          keepPace();
          makeRoom(space);
        }
        source.recordWholeRead();
        copies.admit(segment.id(), List.of(into.sync()), space, this::record);
      } finally {
        cache.discard(file);
      }
    } catch (CapstanException e) {
      fail(e);
    } catch (RuntimeException | Error e) {
      LOG.error("The recall of {} failed", segment.volser(), e);
      fail(
          new CapstanException(
              Reason.IO, "the recall of " + segment.volser() + " failed: " + e, e));
    }
    synchronized (this) {
      over = true;
      notifyAll();
    }
  }

  private void record(Tables tables) {
    tables.lock(segment.id());
    CopyLifeCycle.in(tables)
        .askForChecks(segment.id(), tables.now().minus(source.hasMetDamage() ? JUST_NOW : RECHECK));
    if (segment.state() == GenerationRow.State.SEGMENT) {
      SegmentLifeCycle.in(tables).touch(segment.id());
    }
    source.event().ifPresent(tables.events()::add);
  }

  /** A reader must not wait for room, or push out more than it reads. */
  private void makeRoom(CacheSpace space) {
    long all = roomFor(segment.storedBytes(), segment.frames());
    long needed =
        Math.min(
                all,
                need != Need.AS_READ ? all : roomFor(landed.storedBytes(), landed.frames()) + CLAIM)
            - claimed;
    if (needed > 0 && need == Need.WHOLE) {
      claiming = true;
      space.claim(needed);
      claiming = false;
    } else if (needed > 0 && !space.claimWithoutWaiting(needed)) {
      giveUp();
    }
    claimed += Math.max(needed, 0);
    waiting.check();
  }

  private synchronized void keepPace() {
    notifyAll();
    for (long start = System.nanoTime();
        !runsToItsEnd()
            && landed() > wanted + (wanted < STREAMING ? 0 : Math.min(wanted, LONGEST_LEAD)); ) {
      resting = true;
      if (cache.isAwaited() || System.nanoTime() - start > LONGEST_REST.toNanos()) {
        giveUp();
      }
      waiting.on(this);
    }
    resting = false;
  }

  private boolean runsToItsEnd() {
    return need != Need.AS_READ
        || segment.storedBytes() <= SMALL
        || segment.storedBytes() - landed.storedBytes() <= CLAIM;
  }

  /** Says that a reader has come as far as this frame. */
  synchronized void want(int frame) {
    wanted = Math.max(wanted, frame);
    notifyAll();
  }

  synchronized void want(Need more) {
    need = Collections.max(List.of(need, more));
    notifyAll();
  }

  /** Its last reader has left. It goes on only if data is coming, and it would run to its end. */
  synchronized void abandon() {
    if (!isOver() && (!runsToItsEnd() || (landed() == 0 && segment.frames() > 0))) {
      giveUp();
    }
  }

  private synchronized void giveUp() {
    givenUp |= failure == null;
    fail(new CapstanException(Reason.CANCELLED, "the recall was given up"));
  }

  /**
   * Waits briefly, unless that is so already. True if it is over or given up. Throws if it has
   * failed, or the waiter is cancelled.
   */
  boolean await(Waiting waiter, Predicate<Recall> enough) {
    if (roomStall.hasStalled(
        claiming ? 0 : System.nanoTime(), currentPolicy.get().timeouts().backstore())) {
      fail(
          new CapstanException(
              Reason.UNAVAILABLE,
              segment.volser() + " cannot be recalled now: " + source.obstacle()));
    }
    synchronized (this) {
      if (!isOver() && !enough.test(this)) {
        waiter.on(this);
      }
    }
    CapstanException failed = failure;
    if (failed != null && !givenUp) {
      throw new CapstanException(failed.reason(), failed.getMessage(), failed);
    }
    return over || failed != null;
  }

  /** The first failure is the one that is told. */
  private synchronized void fail(CapstanException cause) {
    failure = requireNonNullElse(failure, cause);
    waiting.cancel(cause.getMessage());
    notifyAll();
  }

  /** What it waits for, if that takes an operator or an archive. */
  @Nullable String retrieval() {
    return source.retrieval();
  }

  boolean isOver() {
    return over || failure != null;
  }

  boolean hasFailed() {
    return failure != null;
  }

  /** Whether it waits for its readers. */
  boolean isResting() {
    return resting;
  }

  int landed() {
    return landed.frames();
  }

  Piece landedPiece() {
    return landed;
  }

  TransferProgress transfer() {
    return transfer;
  }

  Work describe() {
    String from = source.backstore();
    return new Work(
        Work.Kind.RECALL,
        segment.volser(),
        from,
        from == null ? Work.State.WAITING : Work.State.RUNNING,
        from == null && source.isHindered() ? source.obstacle() : null,
        null,
        transfer.done(),
        segment.storedBytes());
  }
}
