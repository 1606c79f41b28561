package dev.capstan.engine.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataSet;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.catalog.EvictionTier;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.GenerationTable;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.ReadErrors;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Layout;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.Segment;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The only writer of generations' rows, as {@link SegmentLifeCycle} is of segments'. Each change
 * takes its volume's lock, and each change of state is a {@link GenerationStep}.
 */
public final class GenerationLifeCycle {
  private final Tables tables;
  private final Sql sql;

  private GenerationLifeCycle(Tables tables) {
    this.tables = tables;
    sql = tables.sql();
  }

  public static GenerationLifeCycle in(Tables tables) {
    return new GenerationLifeCycle(tables);
  }

  private SegmentLifeCycle segments() {
    return SegmentLifeCycle.in(tables);
  }

  /** Returns the row as it was. */
  private GenerationRow take(GenerationStep step, GenerationId id) {
    GenerationRow row = tables.generations().get(id);
    tables.lock(row.volser());
    step.check(row.state(), "generation " + id + " of " + row.volser());
    sql.execute("UPDATE generation SET state = ? WHERE id = ?", step.to(), id);
    return row;
  }

  public void addDraft(GenerationIdentity identity, String group, HostTags tags) {
    tables.lock(identity.volser());
    sql.execute(
        """
        INSERT INTO generation (id, volser, state, written_as, parent, site, epoch, serial, created, group_name, node)
        VALUES (?, ?, 'DRAFT', ?, ?, ?, ?, ?, ?, ?, ?)""",
        identity.generation(),
        identity.volser(),
        identity.volser(),
        identity.parent(),
        identity.site(),
        identity.epoch(),
        identity.serial(),
        identity.created(),
        group,
        tables.nodes().self());
    setTags(identity.generation(), tags);
  }

  public void seal(GenerationId id, Layout layout, Instant now) {
    Segment last = Segment.of(id, layout);
    segments().setBefore(id, layout.extents());
    sql.execute(
        "UPDATE generation SET end_block = ?, end_file = ?, end_bytes = ?, stored_bytes = ?, frames = ?, sealed = ? WHERE id = ?",
        last.end().block(),
        last.end().file(),
        last.end().bytes(),
        last.storedBytes(),
        last.frames(),
        now,
        id);
  }

  public void stage(GenerationId id) {
    take(GenerationStep.STAGE, id);
    sql.execute("UPDATE generation SET held_since = ? WHERE id = ?", tables.now(), id);
  }

  /** Forgets one whose writing never ended. */
  public void abandon(GenerationId id) {
    if (tables
        .generations()
        .find(id)
        .filter(row -> row.state() == GenerationRow.State.STAGED)
        .isPresent()) {
      take(GenerationStep.DROP, id);
    }
    delete(id);
  }

  /** Has this node's staged generations on these volsers deleted without a hold. */
  public void dropStaged(Predicate<Volser> on) {
    List<GenerationRow> staged =
        tables.generations().staged().stream().filter(each -> on.test(each.volser())).toList();
    tables.lock(staged.stream().map(GenerationRow::volser).toList());
    for (GenerationRow each : staged) {
      take(GenerationStep.DROP, each.id());
      sql.execute("UPDATE generation SET held_since = 0 WHERE id = ?", each.id());
    }
  }

  /** Returns the row as it was. */
  GenerationRow makeCurrent(GenerationStep step, GenerationId id, Volser volser) {
    tables.lock(volser);
    GenerationRow row = take(step, id);
    sql.execute(
        "UPDATE generation SET volser = ?, successor = NULL, held_since = NULL, review_at = 0, scratched_by = NULL, eviction_rank = ? WHERE id = ?",
        volser,
        tables.now(),
        id);
    if (step != GenerationStep.PUBLISH) {
      segments().reviewAll(id);
      segments().forgetAppends(volser);
    }
    return row;
  }

  /** Held data leaves the cache before any other. Returns the row as it was. */
  GenerationRow hold(
      GenerationStep step, GenerationId id, @Nullable GenerationId successor, Instant since) {
    GenerationRow row = take(step, id);
    sql.execute(
        "UPDATE generation SET successor = ?, held_since = ?, review_at = 0, eviction_rank = 0 WHERE id = ?",
        successor,
        since,
        id);
    if (step == GenerationStep.SCRATCH) {
      segments().reviewAll(id);
    }
    return row;
  }

  /** Makes a draft that was just added one that was found whole. */
  public void setFound(Segment last, List<Extent> before) {
    GenerationRow row = take(GenerationStep.FIND, last.id());
    segments().addMissing(row, before);
    segments().setBefore(last.id(), before);
    sql.execute(
        "UPDATE generation SET end_block = ?, end_file = ?, end_bytes = ?, stored_bytes = ?, frames = ?, sealed = created + 1 WHERE id = ?",
        last.end().block(),
        last.end().file(),
        last.end().bytes(),
        last.storedBytes(),
        last.frames(),
        last.id());
  }

  /** Makes one that a rebuild or a peer has chosen its volume's current one. */
  public void adopt(GenerationId id, Volser volser) {
    makeCurrent(GenerationStep.ADOPT, id, volser);
  }

  /**
   * Holds one that a rebuild or a peer has passed over. Without a successor it counts as scratched.
   */
  public void passOver(GenerationId id, @Nullable GenerationId successor) {
    hold(
        successor == null ? GenerationStep.SET_ASIDE_AS_SCRATCHED : GenerationStep.SET_ASIDE,
        id,
        successor,
        tables.now());
  }

  /** Holds it under a volser from now on, whatever it was. */
  public void setAside(GenerationId id, Volser volser, boolean scratched) {
    tables.lock(volser);
    take(scratched ? GenerationStep.SET_ASIDE_AS_SCRATCHED : GenerationStep.SET_ASIDE, id);
    sql.execute(
        "UPDATE generation SET volser = ?, held_since = ?, eviction_rank = 0 WHERE id = ?",
        volser,
        tables.now(),
        id);
  }

  /** Keeps it until an operator lifts the legal hold. */
  public void keepAsConflict(GenerationRow generation, String why) {
    setAside(generation.id(), generation.volser(), false);
    setLock(
        generation.id(),
        generation.lock().and(new VolumeLock(false, null, GenerationTable.CONFLICT + why)));
  }

  /** Lets go of all but its last segment, which others use. Of a segment, it only ends the hold. */
  public void retire(GenerationId id) {
    tables.lock(id);
    if (tables.generations().get(id).state() != GenerationRow.State.SEGMENT) {
      take(GenerationStep.RETIRE, id);
      leave(id);
      tables.dataSets().set(id, List.of());
      tables.queues().dropPrestage(id);
      sql.execute("DELETE FROM tms_fact WHERE generation = ?", id);
      setTags(id, HostTags.NONE);
      setLock(id, VolumeLock.NONE);
    }
    sql.execute(
        "UPDATE generation SET held_since = NULL, successor = NULL, scratched_by = NULL, volume_set = NULL, review_at = 0 WHERE id = ?",
        id);
  }

  private void leave(GenerationId id) {
    segments().dropBefore(id);
    // Its parent now waits for the copies of what replaced them both.
    sql.execute(
        "UPDATE generation SET successor = (SELECT successor FROM generation WHERE id = ?) WHERE successor = ?",
        id,
        id);
  }

  /**
   * Its copies must have been discarded. Returns its files in this node's cache; other nodes find
   * theirs unused.
   */
  public List<String> delete(GenerationId id) {
    Optional<GenerationRow> row = tables.generations().find(id);
    tables.lock(id);
    if (row.isPresent() && !GenerationStep.DELETABLE.contains(row.get().state())) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          "generation "
              + id
              + " is in use by "
              + row.get().volser()
              + ", and is not deleted; scratch the volume first");
    }
    if (row.filter(found -> !found.isMissing()).isPresent()
        && !tables.segments().users(id).isEmpty()) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          "segment " + id + " is in use by a generation, and is not deleted");
    }
    List<String> files = tables.cache().dropEverywhere(id);
    leave(id);
    tables.generations().setReadErrors(id, ReadErrors.NONE);
    sql.execute("DELETE FROM generation WHERE id = ?", id);
    return files;
  }

  /**
   * Records what it is made of in this node's cache, which is nothing once it has left. Returns the
   * files that it was made of before.
   */
  public List<String> setPieces(GenerationId id, List<Piece> pieces) {
    tables.lock(id);
    if (!pieces.isEmpty()) {
      // A pin keeps it from this node's deletions only.
      tables.generations().get(id);
    }
    List<String> before = tables.cache().setPieces(id, pieces);
    sql.execute(
        "UPDATE generation SET cached = EXISTS (SELECT 1 FROM piece WHERE generation = id) WHERE id = ?",
        id);
    return before;
  }

  /** After the caches of other nodes have been forgotten. */
  public void recountCached() {
    tables.lockSite();
    sql.execute(
        "UPDATE generation SET cached = FALSE WHERE cached AND NOT EXISTS (SELECT 1 FROM piece WHERE generation = id)");
  }

  /** Replaces the data sets that it had. */
  public void setDataSets(GenerationId id, List<DataSetLabels> dataSets) {
    tables.lock(id);
    tables.dataSets().set(id, dataSets);
    dataSets.stream()
        .map(DataSetLabels::describe)
        .filter(
            set ->
                !set.firstVolser().isBlank()
                    && (set.trailer() == DataSet.Trailer.EOV || set.continues()))
        .forEach(set -> setVolumeSet(id, set.firstVolser()));
  }

  public void setScratchedBy(GenerationId id, long sync) {
    tables.lock(id);
    sql.execute("UPDATE generation SET scratched_by = ? WHERE id = ?", sync, id);
  }

  public void setVolumeSet(GenerationId id, String set) {
    tables.lock(id);
    sql.execute("UPDATE generation SET volume_set = ? WHERE id = ?", set, id);
  }

  public void setLock(GenerationId id, VolumeLock lock) {
    tables.lock(id);
    sql.execute(
        "UPDATE generation SET write_once = ?, locked_until = ?, legal_hold = ? WHERE id = ?",
        lock.writeOnce(),
        lock.until(),
        lock.legalHold(),
        id);
  }

  public void setGuest(GenerationId id, boolean guest) {
    tables.lock(id);
    sql.execute("UPDATE generation SET guest = ? WHERE id = ?", guest, id);
  }

  void setGuests(Volser volser, boolean guest) {
    tables.lock(volser);
    sql.execute("UPDATE generation SET guest = ? WHERE volser = ?", guest, volser);
  }

  void takeOverGuests(String backstore) {
    tables.lockSite();
    sql.execute(
        "UPDATE generation SET guest = FALSE WHERE volser IN (SELECT volser FROM volume WHERE owner = ?)",
        backstore);
  }

  public void setTags(GenerationId id, HostTags tags) {
    tables.lock(id);
    VolumeName name = tags.name();
    sql.execute(
        "UPDATE generation SET dsn = ?, dsn_sequence = ?, named_at = ?, job = ?, data_class = ? WHERE id = ?",
        name == null ? null : name.dsn(),
        name == null ? null : name.sequence(),
        tags.namedAt(),
        tags.job(),
        tags.dataClass(),
        id);
  }

  public void setGroup(GenerationId id, String group) {
    tables.lock(id);
    sql.execute("UPDATE generation SET group_name = ?, regrouped = TRUE WHERE id = ?", group, id);
    segments().regroup(id);
  }

  /** Gives it the group that a filter chose, unless an operator has chosen one. */
  public void setFilteredGroup(GenerationId id, String group) {
    tables.lock(id);
    sql.execute("UPDATE generation SET group_name = ? WHERE id = ? AND NOT regrouped", group, id);
    segments().regroup(id);
  }

  public void setReviewed(
      GenerationId id, boolean copied, EvictionTier tier, @Nullable Instant next) {
    tables.lock(id);
    sql.execute(
        "UPDATE generation SET copied = ?, tier = ?, review_at = ? WHERE id = ?",
        copied,
        tier.code,
        next,
        id);
  }

  public void setReconciling(GenerationId id, boolean reconciling) {
    tables.lock(id);
    sql.execute("UPDATE generation SET reconciling = ? WHERE id = ?", reconciling, id);
  }

  /** Sends it to the back of the line for eviction. */
  public void touch(Volser volser, GenerationId id) {
    tables.lock(volser);
    sql.execute(
        "UPDATE generation SET eviction_rank = ? WHERE id = ? AND volser = ? AND state = 'CURRENT'",
        tables.now(),
        id,
        volser);
  }

  /** Likewise, where its volume is not known. */
  public void touch(GenerationId id) {
    tables.lock(id);
    tables.generations().find(id).ifPresent(row -> touch(row.volser(), id));
  }

  /**
   * Works out anew which of a group's generations have their copies, and queues nothing. Scans.
   *
   * @param rules for each copy that the group demands, the backstores that may have it
   */
  void recount(String group, List<List<String>> rules) {
    tables.lockSite();
    String copied =
        "(TRUE"
            + " AND EXISTS (SELECT 1 FROM copy c WHERE c.generation = id AND c.state = 'STORED' AND instr(?, ',' || c.backstore || ',') > 0)"
                .repeat(rules.size())
            + ")";
    sql.execute(
        "UPDATE generation SET copied = NOT copied WHERE group_name = ? AND sealed > 0 AND NOT guest AND copied <> "
            + copied,
        Stream.concat(
                Stream.of(group),
                rules.stream().map(stores -> "," + String.join(",", stores) + ","))
            .toArray());
  }

  /** Scans the cached generations; for a change of policy only. */
  void reviewCached(String group, Instant at) {
    tables.lockSite();
    sql.execute("UPDATE generation SET review_at = ? WHERE cached AND group_name = ?", at, group);
  }

  /** Scans; for a change of policy only. */
  void reviewAtAge(String group, Duration age, Instant notBefore) {
    tables.lockSite();
    sql.execute(
        "UPDATE generation SET review_at = CASE WHEN sealed + ? > ? THEN sealed + ? ELSE ? END WHERE NOT cached AND group_name = ? AND state <> 'DRAFT'",
        age.toMillis(),
        notBefore,
        age.toMillis(),
        notBefore,
        group);
  }
}
