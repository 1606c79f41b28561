package dev.capstan.engine.cache;

import dev.capstan.api.GenerationId;
import dev.capstan.api.SiteStatus;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.EvictionTier;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.PieceFolder;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Shares out the cache's room. Its monitor is never kept over a transaction, a deletion or a call
 * to a backstore, so a slow one delays only the thread that needs it. Never call it from inside a
 * catalog transaction.
 */
public final class Cache {
  /** What a claim was given. */
  enum Grant {
    ROOM,
    /** Room from the margin that lets hosts close their volumes. */
    MARGIN,
    /** None, and waiting would not help. */
    NEVER
  }

  /** Keeps a segment in the cache, and its row in the catalog, until closed. */
  public interface Pin extends AutoCloseable {
    @Override
    void close();
  }

  /** Chooses what leaves. */
  @FunctionalInterface
  public interface Eviction {
    /**
     * Deals with the generation that should leave next. False if there is none.
     *
     * @param forWriter a writer would otherwise wait
     */
    boolean evictNext(EvictionTier upTo, boolean forWriter);
  }

  /** Until copies have stood still for so long, a writer that waits is only slowed. */
  private static final Duration STANDSTILL = Duration.ofSeconds(5);

  private static final long MARGIN = 32 << 20;
  private static final long MARGIN_EACH = 2 << 20;

  private final Catalog catalog;
  private final CacheFiles files;
  private final PieceFolder folder;
  private final DiskMonitor disks;
  private final CurrentPolicy policy;
  private final AtomicLong claimed = new AtomicLong();
  private final Set<CacheSpace> spaces = ConcurrentHashMap.newKeySet();
  private final Pins pins = new Pins();
  private final AtomicInteger paused = new AtomicInteger();
  private volatile Eviction eviction = (upTo, forWriter) -> false;
  private volatile DiskMarks diskMarks = DiskMarks.NONE;
  private volatile long uncopiable;
  private volatile long copiesMovedAt = System.nanoTime() - STANDSTILL.toNanos();

  /** The segments that have been read since their ranks were last written. */
  private final Set<GenerationId> read = ConcurrentHashMap.newKeySet();

  /** Admissions that have begun, and that have ended. In between, their bytes may count twice. */
  private final AtomicLong admitting = new AtomicLong();

  private final AtomicLong admitted = new AtomicLong();

  /** What the cache can take before its disk is down to its reserve, and to twice that. */
  private record DiskMarks(long limit, long high) {
    static final DiskMarks NONE = new DiskMarks(Long.MAX_VALUE, Long.MAX_VALUE);
  }

  public Cache(Catalog catalog, PieceFolder folder, DiskMonitor disks, CurrentPolicy policy) {
    this.catalog = catalog;
    this.files = new CacheFiles(catalog, folder);
    this.folder = folder;
    this.disks = disks;
    this.policy = policy;
    measureDisk();
  }

  /** Until this is called, nothing leaves to make room. */
  public void evictBy(Eviction chooser) {
    eviction = chooser;
  }

  public PieceFolder folder() {
    return folder;
  }

  public DiskMonitor disks() {
    return disks;
  }

  long size() {
    return policy.get().cache().size();
  }

  /** For a writer. A host that finds no room gets an end of tape; others get a refusal. */
  public CacheSpace open(Waiting waiting, boolean host) {
    return new CacheSpace(
        this, waiting, host ? CacheSpace.Purpose.HOST : CacheSpace.Purpose.IMPORT);
  }

  public CacheSpace openForRecall(Waiting waiting) {
    return new CacheSpace(this, waiting, CacheSpace.Purpose.RECALL);
  }

  void adjust(long change) {
    claimed.addAndGet(change);
  }

  synchronized void closed(CacheSpace space) {
    spaces.remove(space);
    notifyAll();
  }

  /** Tells paused writers that something may have become free to leave. */
  public synchronized void wake() {
    notifyAll();
  }

  /** Takes room that is free already. */
  boolean tryTake(CacheSpace space, long bytes) {
    return takeWithin(space, bytes, diskMarks.limit());
  }

  private synchronized boolean takeWithin(CacheSpace space, long bytes, long diskLimit) {
    spaces.add(space);
    boolean room = usedBytes() + bytes <= Math.min(size() - margin(), diskLimit);
    if (room) {
      space.adjust(bytes);
    }
    return room;
  }

  boolean takeWithoutWaiting(CacheSpace space, long bytes) {
    while (!tryTake(space, bytes)) {
      if (isAwaited() || !eviction.evictNext(EvictionTier.USUAL, false)) {
        return false;
      }
    }
    return true;
  }

  /** Says that copies are getting on, so that room will come. */
  public void copiesMoved() {
    copiesMovedAt = System.nanoTime();
  }

  /** Whether anybody waits for room. */
  public boolean isAwaited() {
    return paused.get() > 0;
  }

  /**
   * How large a segment may grow now. Each of those that take room can fill one while another is
   * copied.
   */
  public long segmentRoom() {
    return CacheShares.segmentRoom(size() - uncopiable, spaces.size());
  }

  /** Whether a segment of that size is worth a recall that nobody asked for. */
  public boolean suits(long bytes) {
    return bytes <= (size() - uncopiable) / 2;
  }

  /**
   * How much of one volume a recall on request may bring, before that would push its own start out.
   */
  public long recallRoom() {
    return Math.min(policy.get().cache().high(), size() - margin()) - uncopiable;
  }

  /** Sends a segment to the back of the line for eviction, within a second. */
  public void touch(GenerationId id) {
    read.add(id);
  }

  Grant take(CacheSpace space, long bytes, Waiting waiting) {
    boolean waited = false;
    try {
      while (!tryTake(space, bytes)) {
        waiting.check();
        if (!eviction.evictNext(EvictionTier.KEPT, space.isWriter())) {
          Optional<Grant> grant = takeWithoutEviction(space, bytes);
          if (grant.isPresent()) {
            return grant.get();
          }
          if (!waited) {
            waited = true;
            paused.incrementAndGet();
            waiting.setReason(
                "the cache is full of volumes that wait for their copies; see tape:backstore");
          }
          synchronized (this) {
            waiting.on(this);
          }
          retryDeletions();
        }
      }
      return Grant.ROOM;
    } finally {
      if (waited) {
        paused.decrementAndGet();
        waiting.setReason(null);
      }
    }
  }

  /**
   * Empty if it is worth waiting. A writer may use the disk's reserve, and learns from the disk
   * when that is gone.
   */
  private Optional<Grant> takeWithoutEviction(CacheSpace space, long bytes) {
    long settled = admitted.get();
    long needed = (space.isPassingThrough() ? forGood(space) : inUse()) + bytes;
    synchronized (this) {
      if (takeWithin(space, bytes, Long.MAX_VALUE)) {
        return Optional.of(Grant.ROOM);
      }
      if (admitting.get() != settled) {
        return Optional.empty();
      }
      if (needed > size()) {
        return Optional.of(Grant.NEVER);
      }
      // Only an unload can help now, and that may be waiting for this very writer.
      if (needed > size() - margin() && usedBytes() + bytes <= size()) {
        space.adjust(bytes);
        return Optional.of(Grant.MARGIN);
      }
      return Optional.empty();
    }
  }

  private long margin() {
    return Math.min(size() / 8, MARGIN + MARGIN_EACH * spaces.size());
  }

  public synchronized long usedBytes() {
    return files.bytes() + claimed.get();
  }

  /**
   * What stays however long this writer waits. Other writers and readers that pass through move on,
   * or fall idle and let go.
   */
  private long forGood(CacheSpace writer) {
    return spaces.stream()
            .filter(each -> each.equals(writer) || (each.isWriter() && !each.isPassingThrough()))
            .mapToLong(CacheSpace::bytes)
            .sum()
        + measureUncopiable();
  }

  private long measureUncopiable() {
    uncopiable = catalog.<Long>read(tables -> tables.cache().uncopiableBytes());
    return uncopiable;
  }

  /** What no copy and no eviction can free. */
  private long inUse() {
    List<GenerationId> mounted = pins.mounted();
    return claimed.get() + files.bytesOf(mounted) + measureUncopiable();
  }

  private void measureDisk() {
    measureUncopiable();
    long used = usedBytes();
    diskMarks =
        disks
            .measureCache()
            .map(
                disk ->
                    new DiskMarks(
                        used + disk.free() - disk.reserve(),
                        used + disk.free() - 2 * disk.reserve()))
            .orElse(DiskMarks.NONE);
  }

  /**
   * Above the high mark, evicts down to the low one; on a disk that is filling up, until that has
   * room again.
   */
  public void shrink() {
    retryDeletions();
    List<GenerationId> touched = List.copyOf(read);
    touched.forEach(read::remove);
    touched.forEach(id -> catalog.change(id, tables -> SegmentLifeCycle.in(tables).touch(id)));
    measureDisk();
    Policy.Cache marks = policy.get().cache();
    long goal =
        Math.min(usedBytes() > marks.high() ? marks.low() : Long.MAX_VALUE, diskMarks.high());
    boolean going = true;
    while (going && usedBytes() > goal) {
      going =
          eviction.evictNext(
              usedBytes() > Math.min(marks.size(), diskMarks.limit())
                  ? EvictionTier.KEPT
                  : EvictionTier.USUAL,
              false);
    }
  }

  /** Whether copies should be made without their delay, to let volumes leave. */
  public boolean isPressed() {
    return paused.get() > 0
        || usedBytes() > Math.min(policy.get().cache().high(), diskMarks.high());
  }

  /** The generation that should leave next, of those with a copy in one of these backstores. */
  public Optional<GenerationId> nextToLeave(EvictionTier upTo, Collection<String> stores) {
    Set<GenerationId> pinned = pins.pinned().orElse(null);
    if (pinned == null || stores.isEmpty()) {
      return Optional.empty();
    }
    return catalog
        .<List<GenerationId>>read(
            tables ->
                tables.site().behind().isPresent()
                    ? List.of()
                    : tables.cache().evictable(upTo, stores, pinned.size() + 1))
        .stream()
        .filter(id -> !pinned.contains(id))
        .findFirst();
  }

  /** Waits a while for those that are reading a generation. False if they go on. */
  public boolean awaitUnpinned(GenerationId id, Duration timeout) {
    return pins.awaitUnpinned(id, timeout);
  }

  /** Runs a change that may delete a generation and return its files, unless it is pinned. */
  public void unlessPinned(GenerationId id, Function<Tables, List<String>> change) {
    pins.unlessPinned(id, () -> catalog.write(id, change)).ifPresent(this::sweep);
  }

  /** A pin for a mount counts as room that is in use; any other is expected to end by itself. */
  public Pin pin(GenerationId id, boolean mount) {
    pins.pin(id, mount);
    AtomicBoolean open = new AtomicBoolean(true);
    return () -> {
      if (open.getAndSet(false)) {
        sweep(pins.unpin(id, mount));
        wake();
      }
    };
  }

  /**
   * Keeps every file that is in use on the disk until closed. A writer that needs room waits
   * meanwhile.
   */
  public Pin pinAll() {
    pins.pinAll();
    return () -> sweep(pins.unpinAll());
  }

  /** Deletes those of these files that nobody uses or reads. */
  private void sweep(List<String> candidates) {
    if (!candidates.isEmpty()) {
      files.delete(pins.deletable(candidates, files::unused));
      wake();
    }
  }

  /** It wakes nobody, or two writers that wait on a failing disk would keep each other busy. */
  private void retryDeletions() {
    List<String> left = files.undeleted();
    if (!left.isEmpty()) {
      files.delete(pins.deletable(left, files::unused));
    }
  }

  /** Records that a file is about to be written; {@link #discard} it unless it is admitted. */
  public void intend(String file) {
    catalog.change(tables -> tables.cache().intend(file));
  }

  /** Deletes the files of generations that another node has deleted. */
  public void sweepUnused() {
    sweep(
        catalog.read(
            tables ->
                tables.site().behind().isPresent()
                    ? List.of()
                    : tables.cache().unusedFiles(false)));
  }

  /** Deletes a file, unless a generation is made of it. */
  public void discard(String file) {
    sweep(List.of(file));
  }

  /**
   * Makes durable pieces a generation's content, in one transaction between {@code first} and
   * {@code last}, and gives back the space that paid for them.
   */
  public void admit(
      GenerationId id,
      List<Piece> pieces,
      CacheSpace space,
      Consumer<Tables> first,
      Consumer<Tables> last) {
    Map<String, Long> sizes = files.sizesOf(pieces);
    try (Pin pin = pin(id, false)) {
      admitting.incrementAndGet();
      try {
        long added =
            catalog.write(
                tables -> {
                  first.accept(tables);
                  long fresh = CacheFiles.record(tables, sizes);
                  pins.keepFormerFiles(id, GenerationLifeCycle.in(tables).setPieces(id, pieces));
                  last.accept(tables);
                  return fresh;
                });
        synchronized (this) {
          files.count(added);
          space.close();
        }
      } finally {
        admitted.incrementAndGet();
      }
    }
  }

  /** {@code mounted} is what hosts have synced on the volumes that they still write. */
  public SiteStatus.Cache status(long mounted) {
    long uncopied = catalog.read(tables -> tables.cache().uncopiedBytes());
    long volumes = catalog.read(tables -> tables.cache().volumes());
    return new SiteStatus.Cache(
        size(),
        usedBytes(),
        inUse(),
        uncopied + mounted,
        volumes,
        System.nanoTime() - copiesMovedAt < STANDSTILL.toNanos() ? 0 : paused.get());
  }
}
