package dev.capstan.engine.volume;

import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.SegmentTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.image.SurveyState;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Layout;
import dev.capstan.tape.volume.MountedVolume;
import dev.capstan.tape.volume.Segment;
import dev.capstan.tape.volume.SegmentIds;
import dev.capstan.tape.volume.SurveyStates;
import dev.capstan.tape.volume.VolumeFacts;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The only writer of segments' rows, and of the extents that say who uses them. A segment is added
 * when it is full or found, is held once no generation uses it, and is deleted as a generation is,
 * if by then none does.
 */
public final class SegmentLifeCycle {
  /** Of the generations that were only appended to, so many of the latest are held. */
  public static final int APPENDS_HELD = 20;

  private static final String OF_GENERATION =
      " id IN (SELECT s.id FROM extent e CROSS JOIN generation s WHERE e.generation = ? AND "
          + SegmentTable.inExtent("s.id")
          + ")";

  private final Tables tables;
  private final Sql sql;

  private SegmentLifeCycle(Tables tables) {
    this.tables = tables;
    sql = tables.sql();
  }

  public static SegmentLifeCycle in(Tables tables) {
    return new SegmentLifeCycle(tables);
  }

  /**
   * Adds the full segment of a generation that is being written, which goes on after it. Safe to
   * repeat.
   */
  public void addFull(GenerationId draft, GenerationId id, Layout layout) {
    tables.lock(draft);
    GenerationRow writer = tables.generations().get(draft);
    Segment segment = Segment.of(id, layout);
    if (tables.generations().find(id).isEmpty()) {
      add(
          writer.identity().ofSegment(id, tables.segments().begun(draft)),
          writer.group(),
          segment,
          tables.now());
      setBefore(draft, Extent.append(layout.extents(), segment));
      setBegun(draft, tables.now());
    }
  }

  /** Adds a segment. What stood for it while it was missing must have been deleted. */
  public void add(GenerationIdentity identity, String group, Segment segment, Instant sealed) {
    insert(identity, group, sealed);
    sql.execute(
        "UPDATE generation SET end_block = ?, end_file = ?, end_bytes = ?, stored_bytes = ?, frames = ? WHERE id = ?",
        segment.end().block(),
        segment.end().file(),
        segment.end().bytes(),
        segment.storedBytes(),
        segment.frames(),
        segment.id());
    setStart(segment.id(), segment.start(), segment.storedBefore());
  }

  private void insert(GenerationIdentity identity, String group, Instant sealed) {
    tables.lock(identity.volser());
    sql.execute(
        """
        INSERT INTO generation (id, volser, state, written_as, parent, site, epoch, serial, created, group_name, node, sealed, eviction_rank)
        VALUES (?, ?, 'SEGMENT', ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)""",
        identity.generation(),
        identity.volser(),
        identity.volser(),
        identity.parent(),
        identity.site(),
        identity.epoch(),
        identity.serial(),
        identity.created(),
        group,
        tables.nodes().self(),
        sealed,
        sealed);
  }

  /**
   * Gives a row to each of these segments that has none, so that the generation counts as lost
   * until they are found.
   */
  public void addMissing(GenerationRow user, List<Extent> extents) {
    for (GenerationId id : tables.segments().unknown(extents)) {
      if (tables.generations().find(id).isEmpty()) {
        insert(
            user.identity().ofSegment(id, user.identity().created()), user.group(), tables.now());
        setSurveyed(id, null, List.of());
      }
    }
  }

  private void setStart(GenerationId id, TapePosition start, long storedBefore) {
    sql.execute(
        """
        INSERT INTO tape_segment (id, run, start_block, start_file, start_bytes, stored_before) VALUES (?, ?, ?, ?, ?, ?)
        ON CONFLICT (id) DO UPDATE SET start_block = excluded.start_block, start_file = excluded.start_file,
          start_bytes = excluded.start_bytes, stored_before = excluded.stored_before""",
        id,
        SegmentIds.isNumbered(id) ? SegmentIds.run(id) : null,
        start.block(),
        start.file(),
        start.bytes(),
        storedBefore);
  }

  /** Says when the oldest byte of a generation's last segment was written. */
  public void setBegun(GenerationId id, Instant begun) {
    tables.lock(id);
    sql.execute(
        "INSERT INTO tape_segment (id, begun) VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET begun = excluded.begun",
        id,
        begun);
  }

  /** Records what comes before a generation's last segment. What nothing uses any more is held. */
  void setBefore(GenerationId generation, List<Extent> extents) {
    if (replaceExtents(generation, extents)) {
      setStart(generation, Extent.endOf(extents), Extent.storedBytesOf(extents));
    }
  }

  /** For a generation that ends, though its last segment may stay. */
  void dropBefore(GenerationId generation) {
    replaceExtents(generation, List.of());
  }

  private boolean replaceExtents(GenerationId generation, List<Extent> extents) {
    tables.lock(generation);
    List<Extent> old = tables.segments().before(generation);
    int same = 0;
    while (same < Math.min(old.size(), extents.size()) && old.get(same).equals(extents.get(same))) {
      same++;
    }
    if (same < old.size()) {
      sql.execute(
          "DELETE FROM extent WHERE generation = ? AND end_block >= ?",
          generation,
          old.get(same).end().block());
    }
    for (Extent each : extents.subList(same, extents.size())) {
      sql.execute(
          "INSERT INTO extent VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
          generation,
          each.first(),
          each.last(),
          each.end().block(),
          each.end().file(),
          each.end().bytes(),
          each.lastBytes(),
          each.storedBytes());
    }
    old.subList(same, old.size()).forEach(this::release);
    return !old.equals(extents);
  }

  /**
   * Whoever uses a run uses it from its first segment, so what follows the furthest use is free.
   */
  private void release(Extent former) {
    tables.lock(former.first());
    String furthest =
        sql.first(
                "SELECT last_segment FROM extent e WHERE "
                    + SegmentTable.extentHas("CAST(? AS TEXT)")
                    + " ORDER BY last_segment DESC LIMIT 1",
                row -> row.getString(1),
                former.first(),
                former.first(),
                former.first())
            .orElse(null);
    sql.execute(
        "UPDATE generation SET held_since = 0 WHERE id "
            + (furthest == null ? ">=" : ">")
            + " ? AND id <= ? AND state || '' = 'SEGMENT'",
        furthest == null ? former.first().toString() : furthest,
        former.last());
  }

  /** Holds a range of segments from now on. Those that turn out to be in use then stay. */
  public void hold(GenerationId first, GenerationId last) {
    tables.lock(last);
    sql.execute(
        "UPDATE generation SET held_since = ? WHERE id BETWEEN ? AND ? AND state || '' = 'SEGMENT' AND held_since IS NULL",
        tables.now(),
        first,
        last);
  }

  /** Records what reading a segment found. A null digest is one that is not known. */
  public void setSurveyed(GenerationId id, @Nullable Digest digest, List<SurveyState> states) {
    tables.lock(id);
    sql.execute(
        "UPDATE generation SET digest = ? WHERE id = ?",
        digest == null ? VolumeFacts.NO_DIGEST : digest.hex(),
        id);
    // A tape that is so short is surveyed from its start.
    if (!states.isEmpty()
        && (SegmentIds.isNumbered(id)
            || MountedVolume.lengthBetween(TapePosition.START, states.get(states.size() - 1).at())
                > MountedVolume.MERGED)) {
      sql.execute(
          "INSERT INTO tape_segment (id, states) VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET states = excluded.states",
          id,
          SurveyStates.encode(states));
    }
  }

  /**
   * Records whether the generation that has just replaced its parent has all the parent's blocks,
   * and ends the hold of the older ones that only appends have followed.
   */
  public void recordAppend(GenerationIdentity child, GenerationId parent, boolean onlyAppended) {
    tables.lock(child.volser());
    if (!onlyAppended) {
      sql.execute("UPDATE tape_segment SET appended_to = FALSE WHERE id = ?", parent);
      return;
    }
    sql.execute(
        "INSERT INTO tape_segment (id, appended_to) VALUES (?, TRUE) ON CONFLICT (id) DO UPDATE SET appended_to = TRUE",
        parent);
    // They wait for the child's copies, because the generations in between may never get any.
    sql.execute(
        """
    UPDATE generation SET held_since = 0, successor = ? WHERE volser = ? AND state = 'REPLACED' AND serial < ? AND serial > (
      SELECT coalesce(max(h.serial), 0) FROM generation h LEFT JOIN tape_segment t ON t.id = h.id
      WHERE h.volser = ? AND h.state IN ('REPLACED', 'SCRATCHED') AND NOT coalesce(t.appended_to, FALSE))""",
        child.generation(),
        child.volser(),
        child.serial() - APPENDS_HELD,
        child.volser());
  }

  /**
   * A volume's data has been exchanged otherwise than by a write, so it need not have the blocks of
   * what it holds.
   */
  void forgetAppends(Volser volser) {
    sql.execute(
        "UPDATE tape_segment SET appended_to = FALSE WHERE id IN (SELECT id FROM generation WHERE volser = ? AND state IN ('CURRENT', 'REPLACED', 'SCRATCHED'))",
        volser);
  }

  /** Has a segment checked against the policy soon. */
  public void review(GenerationId id) {
    tables.lock(id);
    sql.execute("UPDATE generation SET review_at = 0 WHERE id = ?", id);
  }

  /** Has each segment before a generation's last checked against the policy soon. */
  public void reviewAll(GenerationId generation) {
    tables.lock(generation);
    sql.execute("UPDATE generation SET review_at = 0 WHERE" + OF_GENERATION, generation);
  }

  /**
   * Gives the segments their generation's new group, unless they end a private volume. None counts
   * as copied until it has been reviewed.
   */
  void regroup(GenerationId generation) {
    String group = tables.generations().get(generation).group();
    sql.execute(
        "UPDATE generation SET group_name = CASE state WHEN 'CURRENT' THEN group_name ELSE ? END, copied = FALSE, review_at = 0 WHERE group_name <> ? AND"
            + OF_GENERATION,
        group,
        group,
        generation);
  }

  /** For the segments that have another group than a private volume which uses them. Scans. */
  void reviewShared() {
    tables.lockSite();
    sql.execute(
        "UPDATE generation SET copied = FALSE, review_at = 0 WHERE id IN (SELECT s.id FROM extent e CROSS JOIN generation u CROSS JOIN generation s WHERE u.id = e.generation AND u.state = 'CURRENT' AND "
            + SegmentTable.inExtent("s.id")
            + " AND s.group_name <> u.group_name)");
  }

  /** Gives a segment the group of the generation that keeps it. */
  public void follow(GenerationId id, String group) {
    tables.lock(id);
    sql.execute(
        "UPDATE generation SET group_name = ? WHERE id = ? AND group_name <> ?", group, id, group);
  }

  /**
   * Like {@link #touch}, for a few of a generation's segments. The others count as used when they
   * are read.
   */
  public void touchStart(GenerationId generation) {
    tables.lock(generation);
    sql.execute(
        "UPDATE generation SET eviction_rank = ? WHERE id IN (SELECT s.id FROM extent e CROSS JOIN generation s WHERE e.generation = ? AND "
            + SegmentTable.inExtent("s.id")
            + " LIMIT 8)",
        tables.now(),
        generation);
  }

  /** Sends a segment to the back of the line for eviction. */
  public void touch(GenerationId id) {
    tables.lock(id);
    sql.execute("UPDATE generation SET eviction_rank = ? WHERE id = ?", tables.now(), id);
  }
}
