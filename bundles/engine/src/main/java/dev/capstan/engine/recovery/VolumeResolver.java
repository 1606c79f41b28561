package dev.capstan.engine.recovery;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Recovery;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.spi.Keystore;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.GenerationTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.draft.CutOffers;
import dev.capstan.engine.journal.JournalEntry;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.tape.volume.GenerationIdentity;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Decides which generation a volume has, from the catalog, its journal entry and the copies that
 * were found. Deletes nothing.
 */
final class VolumeResolver {
  private static final Comparator<GenerationRow> AGE =
      Comparator.comparingLong((GenerationRow each) -> each.identity().epoch())
          .thenComparingLong(each -> each.identity().serial())
          .thenComparing(each -> each.identity().created());
  private final CurrentPolicy currentPolicy;

  private final Tables tables;
  private final VolumeRow volume;
  private final Instant now;
  private final Consumer<Recovery.Finding> findings;

  /** Only if it knows more than the catalog. */
  private final Optional<JournalEntry> entry;

  private Optional<GenerationId> fallenBackTo = Optional.empty();

  VolumeResolver(
      CurrentPolicy currentPolicy,
      Tables tables,
      Volser volser,
      Consumer<Recovery.Finding> findings) {
    this.currentPolicy = currentPolicy;
    this.tables = tables;
    this.findings = findings;
    volume = tables.volumes().stateOf(volser);
    now = tables.now();
    entry =
        tables
            .journals()
            .entry(volser, volume.owner() != null)
            .map(JournalEntry::parse)
            .filter(found -> volume.owner() != null || found.change() > volume.changed());
  }

  /** Whether there is anything to decide. */
  boolean isNeeded() {
    return entry.isPresent()
        || tables.generations().sealedOf(volume.volser()).stream()
            .anyMatch(VolumeResolver::isFound);
  }

  private static boolean isFound(GenerationRow generation) {
    return generation.state() == GenerationRow.State.FOUND;
  }

  private Optional<JournalEntry.Item> listed(GenerationRow generation) {
    return entry.flatMap(found -> found.item(generation.id()));
  }

  /**
   * Returns whether the volume is private.
   *
   * @param told every journal that may tell of it has been read
   */
  boolean run(boolean told) {
    Volser volser = volume.volser();
    VolumeLifeCycle.in(tables).add(volser);
    entry.map(JournalEntry::inherited).flatMap(tables.generations()::find).ifPresent(this::acquit);
    entry.ifPresent(found -> found.items().forEach(this::apply));
    // What a failed data set write left was never part of the volume.
    List<GenerationRow> all =
        tables.generations().sealedOf(volser).stream()
            .filter(
                each ->
                    listed(each).isPresent()
                        || (each.state() != GenerationRow.State.STAGED
                            && !Instant.EPOCH.equals(each.heldSince())))
            .toList();
    Optional<GenerationId> known =
        entry.isPresent() ? entry.get().current() : Optional.ofNullable(volume.generation());
    BackstoreFiles.Stamp horizon =
        entry
            .map(found -> new BackstoreFiles.Stamp(found.epoch(), found.serial()))
            .orElseGet(
                () ->
                    new BackstoreFiles.Stamp(
                        all.stream()
                            .filter(each -> !isFound(each))
                            .mapToLong(each -> each.identity().epoch())
                            .max()
                            .orElse(0),
                        volume.serial()));
    Optional<GenerationRow> newer =
        all.stream()
            .filter(
                each ->
                    listed(each).isEmpty()
                        && (isFound(each) || each.id().equals(volume.generation()))
                        && each.identity().volser().equals(volser)
                        && new BackstoreFiles.Stamp(
                                    each.identity().epoch(), each.identity().serial())
                                .compareTo(horizon)
                            > 0)
            .max(AGE);
    Optional<GenerationRow> chosen =
        newer.or(
            () -> all.stream().filter(each -> known.equals(Optional.of(each.id()))).findFirst());
    boolean lacking = chosen.isEmpty() && known.isPresent();
    if (lacking) {
      chosen = fallBack(all);
      fallenBackTo = chosen.map(GenerationRow::id);
    }
    Optional<GenerationRow> rival = rivalOf(chosen, all, horizon);
    if (rival.isPresent()
        && newer.isEmpty()
        && entry
            .filter(found -> found.current().equals(Optional.ofNullable(found.inherited())))
            .isPresent()) {
      chosen = rival;
    }
    for (GenerationRow each : all) {
      if (!chosen.equals(Optional.of(each))) {
        setAside(each, chosen, rival.equals(Optional.of(each)) || diverges(each, chosen, horizon));
      }
    }
    chosen
        .filter(each -> each.state() != GenerationRow.State.CURRENT)
        .ifPresent(each -> makeCurrent(each, all));
    VolumeLifeCycle.in(tables)
        .adopt(
            volser,
            chosen.map(GenerationRow::id).orElse(null),
            Math.max(
                Math.max(volume.serial(), horizon.minor()),
                newer.map(each -> each.identity().serial()).orElse(0L)));
    // The entry stays the better word while the generation that it names may yet turn up,
    // and a journal that has yet to be read must not seem older than this.
    if (volume.owner() == null && !lacking && told) {
      VolumeLifeCycle.in(tables).changed(volser);
    }
    return chosen.isPresent();
  }

  /** The older generation that {@link #run} took for want of the newest. */
  Optional<GenerationId> fallenBackTo() {
    return fallenBackTo;
  }

  /**
   * A peer's copy can arrive ahead of its journal, which then shows that the peer had seen this
   * one.
   */
  private void acquit(GenerationRow inherited) {
    VolumeLock had = inherited.lock();
    if (isConflict(had)) {
      GenerationLifeCycle.in(tables)
          .setLock(inherited.id(), new VolumeLock(had.writeOnce(), had.until(), null));
    }
  }

  private static boolean isConflict(VolumeLock lock) {
    return lock.legalHold() != null && lock.legalHold().startsWith(GenerationTable.CONFLICT);
  }

  private void apply(JournalEntry.Item item) {
    Optional<GenerationRow> found =
        tables.generations().find(item.id()).filter(GenerationRow::isSealed);
    if (found.isEmpty()) {
      return;
    }
    GenerationRow generation = found.get();
    if (!generation.volser().equals(volume.volser())
        && item.state() == GenerationRow.State.CURRENT) {
      VolumeRow source = tables.volumes().get(generation.volser());
      if (item.id().equals(source.generation())) {
        VolumeLifeCycle.in(tables).adopt(source.volser(), null, source.serial());
      }
      GenerationLifeCycle.in(tables).setAside(item.id(), volume.volser(), true);
    }
    if (!generation.group().equals(item.group())) {
      GenerationLifeCycle.in(tables).setGroup(item.id(), item.group());
    }
    GenerationLifeCycle.in(tables).setTags(item.id(), item.tags());
    VolumeLock had = generation.lock();
    boolean conflict = isConflict(had) || CutOffers.isCut(generation);
    VolumeLock lock =
        item.lock()
            .and(new VolumeLock(had.writeOnce(), had.until(), conflict ? had.legalHold() : null));
    // The lock of a write-once volume moves on to its newest generation.
    GenerationLifeCycle.in(tables)
        .setLock(
            item.id(),
            had.writeOnce() && item.state() == GenerationRow.State.REPLACED ? item.lock() : lock);
    if (!item.keys().isEmpty()) {
      rewrap(item);
    }
  }

  private void rewrap(JournalEntry.Item item) {
    Map<UUID, Keystore.Wrapped> keys =
        item.keys().stream()
            .collect(Collectors.toMap(JournalEntry.Rewrap::attempt, JournalEntry.Rewrap::key));
    tables
        .segments()
        .of(item.id())
        .flatMap(segment -> tables.copies().of(segment).stream())
        .flatMap(copy -> Stream.ofNullable(copy.stored()))
        .map(CopyRow.Stored::id)
        .filter(id -> keys.containsKey(id.attempt()))
        .forEach(
            id ->
                CopyLifeCycle.in(tables)
                    .rewrap(id.generation(), id.attempt(), requireNonNull(keys.get(id.attempt()))));
  }

  /** The newest that there is, unless that was scratched. */
  private Optional<GenerationRow> fallBack(List<GenerationRow> all) {
    Optional<GenerationRow> older =
        all.stream()
            .filter(each -> !CutOffers.isCut(each))
            .max(AGE)
            .filter(
                each ->
                    listed(each).map(JournalEntry.Item::state).orElse(each.state())
                        != GenerationRow.State.SCRATCHED);
    findings.accept(
        new Recovery.Finding(
            volume.volser(),
            null,
            "no copy of its newest data was found; "
                + older
                    .map(each -> "it has what was written at " + each.identity().created())
                    .orElse("it is write-protected, and empty")));
    if (older.isEmpty() && volume.owner() == null) {
      VolumeLifeCycle.in(tables).setProtected(VolserRange.of(volume.volser()), true);
    }
    return older;
  }

  /** What this site wrote, and the site that took the volume over never saw. */
  private Optional<GenerationRow> rivalOf(
      Optional<GenerationRow> chosen, List<GenerationRow> all, BackstoreFiles.Stamp horizon) {
    long epoch = Math.max(horizon.major(), chosen.map(each -> each.identity().epoch()).orElse(0L));
    return all.stream()
        .filter(
            each ->
                volume.owner() != null
                    && each.id().equals(volume.generation())
                    && !chosen.equals(Optional.of(each))
                    && listed(each).isEmpty()
                    && each.identity().epoch() < epoch
                    && tables.site().id().equals(Optional.of(each.identity().site()))
                    && !entry.map(JournalEntry::inherited).equals(Optional.of(each.id()))
                    && !chosen
                        .map(winner -> winner.identity().parent())
                        .equals(Optional.of(each.id())))
        .findFirst();
  }

  /** Whether it lies off the line that led to the chosen one. */
  private boolean diverges(
      GenerationRow generation, Optional<GenerationRow> chosen, BackstoreFiles.Stamp horizon) {
    GenerationIdentity identity = generation.identity();
    return isFound(generation)
        && listed(generation).isEmpty()
        && ((identity.epoch() < horizon.major() && identity.serial() > horizon.minor())
            || chosen
                .map(GenerationRow::identity)
                .filter(
                    other ->
                        other.volser().equals(identity.volser())
                            && other.serial() == identity.serial())
                .isPresent());
  }

  private void setAside(
      GenerationRow generation, Optional<GenerationRow> chosen, boolean conflict) {
    if (conflict) {
      GenerationLifeCycle.in(tables)
          .keepAsConflict(generation, "the volume was changed in two places");
      findings.accept(
          new Recovery.Finding(
              volume.volser(),
              null,
              "it was changed in two places; generation "
                  + generation.id()
                  + " is kept beside it, under a legal hold"));
    } else if (!generation.isHeld() || generation.state() == GenerationRow.State.STAGED) {
      boolean scratched =
          listed(generation)
              .map(item -> item.state() == GenerationRow.State.SCRATCHED)
              .orElse(false);
      GenerationLifeCycle.in(tables)
          .passOver(generation.id(), scratched ? null : chosen.map(GenerationRow::id).orElse(null));
    }
  }

  private void makeCurrent(GenerationRow generation, List<GenerationRow> all) {
    GenerationLifeCycle.in(tables).adopt(generation.id(), volume.volser());
    if (listed(generation).isEmpty() && volume.owner() == null) {
      CopyReview.in(tables, currentPolicy)
          .lockByGroup(
              generation.id(),
              all.stream()
                  .map(GenerationRow::lock)
                  .filter(lock -> lock.writeOnce() && lock.binding(now).isPresent())
                  .reduce(VolumeLock.NONE, VolumeLock::and));
    }
  }
}
