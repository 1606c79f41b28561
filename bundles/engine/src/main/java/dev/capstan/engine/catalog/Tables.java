package dev.capstan.engine.catalog;

import dev.capstan.api.Event;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.event.PendingEvent;
import java.time.Clock;
import java.time.Instant;
import java.util.List;

/** The catalog as one transaction of one node sees it. */
public record Tables(
    SiteTable site,
    BackstoreTable backstores,
    NodeTable nodes,
    RangeTable ranges,
    VolumeTable volumes,
    GenerationTable generations,
    DataSetTable dataSets,
    CacheTable cache,
    CopyTable copies,
    StoredCopyTable storedCopies,
    SlotTable slots,
    QueueTable queues,
    SyncTable syncs,
    JournalTable journals,
    AccessTable access,
    VolumeSelectionTable lines,
    SafetyTable safety,
    Clock clock,
    List<PendingEvent> events) {
  public Instant now() {
    return clock.instant();
  }

  /** For the history, if this transaction commits. */
  public void note(Event.Kind kind, Volser volser, long bytes) {
    events.add(PendingEvent.of(kind, volser, bytes));
  }

  static Tables on(Sql sql, int node, Clock clock, List<PendingEvent> events) {
    SiteTable site = new SiteTable(sql, node);
    RangeTable ranges = new RangeTable(sql);
    SlotTable slots = new SlotTable(sql);
    return new Tables(
        site,
        new BackstoreTable(sql),
        new NodeTable(sql, node),
        ranges,
        new VolumeTable(sql, site, ranges, slots),
        new GenerationTable(sql, node),
        new DataSetTable(sql),
        new CacheTable(sql, node),
        new CopyTable(sql, node),
        new StoredCopyTable(sql),
        slots,
        new QueueTable(sql, node),
        new SyncTable(sql),
        new JournalTable(sql),
        new AccessTable(sql),
        new VolumeSelectionTable(sql),
        new SafetyTable(sql),
        clock,
        events);
  }
}
