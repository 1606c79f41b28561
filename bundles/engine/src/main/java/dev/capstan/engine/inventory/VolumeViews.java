package dev.capstan.engine.inventory;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Page;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeLock;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.RangeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.TapeTable;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.node.OtherNodes;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.queue.CopyQueueView;
import dev.capstan.engine.text.Units;
import dev.capstan.tape.image.DataSetLabels;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Shows volumes as the API has them. */
public record VolumeViews(
    Catalog catalog, CurrentPolicy currentPolicy, Drives drives, CopyQueueView queue) {
  private static final int MAX_HELD = 100;

  Volume get(Volser volser) {
    List<DriveStatus> mounted = drives.list();
    return catalog.read(tables -> view(tables, tables.volumes().get(volser), mounted));
  }

  public List<Volume> all(List<Volser> volsers) {
    List<DriveStatus> mounted = drives.list();
    return catalog.read(
        tables ->
            volsers.stream()
                .map(volser -> view(tables, tables.volumes().stateOf(volser), mounted))
                .toList());
  }

  Page list(VolserFilter filter, Volume.@Nullable State state, @Nullable Volser after, int limit) {
    Units.checkPageSize(limit, "; page on with 'after'");
    List<DriveStatus> mounted = drives.list();
    return catalog.read(
        tables -> {
          NavigableSet<Volser> found = tables.volumes().matching(filter, state, after, limit + 1);
          if (state == Volume.State.SCRATCH) {
            tables
                .ranges()
                .pools()
                .forEach(pool -> addUnused(tables, pool, filter, after, found, limit + 1));
          }
          List<Volume> items =
              found.stream()
                  .limit(limit)
                  .map(volser -> view(tables, tables.volumes().stateOf(volser), mounted))
                  .toList();
          return new Page(items, found.size() > limit ? items.get(limit - 1).volser() : null);
        });
  }

  /** Adds a range's volsers that have no row, keeping only the first {@code wanted} in all. */
  private static void addUnused(
      Tables tables,
      RangeTable.PoolRange pool,
      VolserFilter filter,
      @Nullable Volser after,
      NavigableSet<Volser> found,
      int wanted) {
    VolserRange range = pool.range();
    for (int index = after == null ? 0 : range.countUpTo(after); index < range.size(); index++) {
      Volser volser = range.get(index);
      if (found.size() == wanted && volser.compareTo(found.last()) > 0) {
        return;
      }
      if (filter.matches(volser)
          && tables.volumes().used(volser).isEmpty()
          && found.add(volser)
          && found.size() > wanted) {
        found.remove(found.last());
      }
    }
  }

  private Volume view(Tables tables, VolumeRow volume, List<DriveStatus> mounted) {
    Volser volser = volume.volser();
    List<DriveAddress> on =
        mounted.stream()
            .filter(drive -> volser.equals(drive.volser()) && drive.position() != null)
            .map(DriveStatus::address)
            .toList();
    TapeTable tapes = new TapeTable(tables);
    List<Volume.Held> held = held(tables, volser);
    Optional<GenerationRow> draft = tables.generations().draftOf(volser);
    Volume.Safety safety = tables.safety().of(volser).orElse(null);
    List<Volume.OnNode> elsewhere = new OtherNodes(catalog).having(tables, volume);
    if (volume.generation() == null) {
      String group =
          !volume.isPrivate()
              ? null
              : draft
                  .map(GenerationRow::group)
                  .orElse(currentPolicy.get().groupFor(volume.pool()).name());
      return new Volume(
          volser,
          volume.state(),
          volume.pool(),
          group,
          null,
          null,
          null,
          null,
          draft.filter(each -> isCached(tapes, each)).isPresent(),
          volume.writeProtected(),
          0,
          0,
          0,
          0,
          null,
          null,
          volume.lastUsed(),
          on,
          List.of(),
          List.of(),
          held,
          null,
          VolumeLock.NONE,
          volume.owner(),
          safety,
          elsewhere,
          0,
          0,
          List.of());
    }
    GenerationRow current = tables.generations().get(volume.generation());
    long segments = tapes.segments(current.id());
    TapeTable.Cached cached = cachedHere(tapes, current.id(), segments);
    List<Volume.Copy> copies =
        tapes.copies(current.id(), segments, demanded(current)).stream().map(this::copy).toList();
    HostTags tags = current.tags();
    return new Volume(
        volser,
        volume.state(),
        volume.pool(),
        current.group(),
        current.id(),
        tags.name(),
        tags.job(),
        tags.dataClass(),
        cached.whole(),
        volume.writeProtected(),
        current.end().dataBlocks(),
        current.end().file(),
        current.end().bytes(),
        tables.segments().storedBytes(current.id()),
        draft.isPresent() ? null : current.digest(),
        current.identity().created(),
        volume.lastUsed(),
        on,
        tables.dataSets().of(current.id()).stream().map(DataSetLabels::describe).toList(),
        copies,
        held,
        tables.syncs().facts(current.id()).orElse(null),
        current.lock(),
        volume.owner(),
        safety,
        elsewhere,
        segments,
        cached.bytes(),
        tables.generations().readErrors(current.id()).warnings());
  }

  /** Empty where a copy has a choice of backstores. */
  private Set<String> demanded(GenerationRow generation) {
    return currentPolicy
        .get()
        .findGroup(generation.group())
        .filter(group -> !generation.guest() && group.backstores().size() == group.copies().size())
        .map(group -> Set.copyOf(group.backstores()))
        .orElse(Set.of());
  }

  private Volume.Copy copy(TapeTable.Copy copy) {
    CopyRow.Stored stored = copy.worst().stored();
    return new Volume.Copy(
        copy.backstore(),
        copy.state(),
        stored == null ? null : stored.locator().value(),
        copy.problem(queue.problemOf(copy.worst())));
  }

  private TapeTable.Cached cachedHere(TapeTable tapes, GenerationId id, long segments) {
    return tapes.cached(id, segments).getOrDefault(catalog.node(), TapeTable.Cached.NONE);
  }

  /**
   * The segment that is being filled is in the cache, though the catalog has no piece of it yet.
   */
  private boolean isCached(TapeTable tapes, GenerationRow draft) {
    long segments = tapes.segments(draft.id());
    return cachedHere(tapes, draft.id(), segments).segments() == segments - 1;
  }

  private List<Volume.Held> held(Tables tables, Volser volser) {
    TapeTable tapes = new TapeTable(tables);
    Duration hold = currentPolicy.get().scratch().hold();
    return tapes.held(volser, MAX_HELD).stream()
        .map(
            old -> {
              // One that only its lock keeps no longer has the time at which it was replaced.
              Instant since =
                  Instant.EPOCH.equals(old.heldSince())
                      ? old.sealed()
                      : requireNonNull(old.heldSince());
              return new Volume.Held(
                  old.id(),
                  old.state() == GenerationRow.State.REPLACED,
                  since,
                  since.plus(hold),
                  old.end().bytes(),
                  old.digest(),
                  old.lock(),
                  tapes.heldBytes(old.id()),
                  tables.safety().isLost(old.id()));
            })
        .toList();
  }
}
