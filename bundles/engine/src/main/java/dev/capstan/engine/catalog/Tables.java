package dev.capstan.engine.catalog;

import dev.capstan.api.Event;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.event.PendingEvent;
import java.time.Clock;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

/**
 * The catalog as one transaction of one node sees it.
 *
 * @param sql for the owners of volumes, generations and copies, which write their rows
 */
public record Tables(
    Sql sql,
    SiteTable site,
    BackstoreTable backstores,
    NodeTable nodes,
    RangeTable ranges,
    VolumeTable volumes,
    GenerationTable generations,
    SegmentTable segments,
    DataSetTable dataSets,
    CacheTable cache,
    CopyTable copies,
    DiscardTable discards,
    StoredCopyTable storedCopies,
    SlotTable slots,
    QueueTable queues,
    SyncTable syncs,
    JournalTable journals,
    AccessTable access,
    VolumeSelectionTable lines,
    SafetyTable safety,
    MountTable mounts,
    FailureTable failures,
    ScrubTable scrub,
    TrafficTable traffic,
    Supplier<Instant> time,
    List<PendingEvent> events) {
  /** The same throughout a transaction, so that what it changes together has one time. */
  public Instant now() {
    return time.get();
  }

  /**
   * Takes the lock of a volume, and so of its generations, copies and reservations. A write that
   * has already run a statement starts again, so ask first where the volume is known.
   */
  public void lock(Volser volser) {
    volumes.lock(List.of(volser));
  }

  public void lock(Collection<Volser> volsers) {
    volumes.lock(volsers);
  }

  /** Takes the lock of a generation's volume, if the catalog has that generation. */
  public void lock(GenerationId id) {
    generations.lock(id);
  }

  /** Like {@link #lock(Volser)}, but false at once if another writer has it. */
  public boolean tryLock(Volser volser) {
    return sql.tryLock(VolumeTable.lockName(volser));
  }

  /** Has all that a mount reads of a volume come with the next query, which saves round trips. */
  public void readAheadForMount(Volser volser) {
    volumes.readAhead(volser);
    generations.readCurrentAhead(volser);
    mounts.readAhead(volser);
    site.readAhead();
  }

  /** Keeps every other writer out. */
  public void lockSite() {
    sql.locks().requireSite();
  }

  /** For the history, if this transaction commits. */
  public void note(Event.Kind kind, Volser volser, long bytes) {
    events.add(PendingEvent.of(kind, volser, bytes));
  }

  static Tables on(Sql sql, int node, Clock clock, List<PendingEvent> events) {
    AtomicReference<Instant> time = new AtomicReference<>();
    SiteTable site = new SiteTable(sql, node);
    RangeTable ranges = new RangeTable(sql);
    GenerationTable generations = new GenerationTable(sql, node);
    return new Tables(
        sql,
        site,
        new BackstoreTable(sql),
        new NodeTable(sql, node),
        ranges,
        new VolumeTable(sql, ranges),
        generations,
        new SegmentTable(sql, generations),
        new DataSetTable(sql),
        new CacheTable(sql, node, generations),
        new CopyTable(sql),
        new DiscardTable(sql, node),
        new StoredCopyTable(sql),
        new SlotTable(sql),
        new QueueTable(sql, node, generations),
        new SyncTable(sql, generations),
        new JournalTable(sql),
        new AccessTable(sql),
        new VolumeSelectionTable(sql),
        new SafetyTable(sql),
        new MountTable(sql, node),
        new FailureTable(sql),
        new ScrubTable(sql),
        new TrafficTable(sql, node),
        () -> time.updateAndGet(known -> known == null ? clock.instant() : known),
        events);
  }
}
