package dev.capstan.engine.catalog;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.api.VolumeLock;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.image.SurveyState;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.Measure;
import dev.capstan.tape.volume.Segment;
import dev.capstan.tape.volume.SegmentIds;
import dev.capstan.tape.volume.SurveyStates;
import java.nio.ByteBuffer;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Reads which segments make a generation, and which generations use a segment. No query costs more
 * for a longer run, unless it says so.
 */
public final class SegmentTable {
  /** Of the segment {@code s}: it lacks a copy that it should have, or should have none. */
  static final String IS_SHORT = "(NOT s.copied OR s.tier = 3)";

  private static final String SELECT =
      "SELECT g.id, g.end_block, g.end_file, g.end_bytes, g.frames, g.stored_bytes, t.start_block, t.start_file, t.start_bytes, t.stored_before FROM ";

  private final Sql sql;
  private final GenerationTable generations;

  SegmentTable(Sql sql, GenerationTable generations) {
    this.sql = sql;
    this.generations = generations;
  }

  /**
   * SQL: the segment with this id is in the extent {@code e}. For going from an extent to its
   * segments.
   */
  public static String inExtent(String id) {
    return id + " BETWEEN e.first_segment AND e.last_segment";
  }

  /** Likewise, for going from a segment to the extents that have it. */
  public static String extentHas(String id) {
    return "e.last_segment BETWEEN "
        + id
        + " AND substr("
        + id
        + ", 1, "
        + SegmentIds.RUN_LENGTH
        + ") || 'ffffffff' AND e.first_segment <= "
        + id;
  }

  /** SQL: one of the short segments {@code s} before this generation's last meets the condition. */
  static String anyShort(String generation, String condition) {
    return "EXISTS (SELECT 1" + shortOf(generation + ".id") + " AND " + condition + ")";
  }

  static String shortOf(String id) {
    return " FROM extent e CROSS JOIN generation s WHERE e.generation = "
        + id
        + " AND "
        + inExtent("s.id || ''")
        + " AND "
        + IS_SHORT;
  }

  private static Segment segment(ResultSet row) throws SQLException {
    return new Segment(
        GenerationId.parse(row.getString("id")),
        new TapePosition(
            row.getLong("start_block"), row.getLong("start_file"), row.getLong("start_bytes")),
        Sql.end(row),
        row.getInt("frames"),
        row.getLong("stored_bytes"),
        row.getLong("stored_before"));
  }

  public Segment get(GenerationId id) {
    return sql.first(
            SELECT + "generation g LEFT JOIN tape_segment t ON t.id = g.id WHERE g.id = ?",
            SegmentTable::segment,
            id)
        .orElseThrow(() -> GenerationTable.noSuch(id));
  }

  /** What comes before a generation's last segment. */
  public List<Extent> before(GenerationId generation) {
    return sql.list(
        "SELECT * FROM extent WHERE generation = ? ORDER BY end_block",
        row ->
            new Extent(
                GenerationId.parse(row.getString("first_segment")),
                GenerationId.parse(row.getString("last_segment")),
                Sql.end(row),
                row.getLong("last_bytes"),
                row.getLong("stored_bytes")),
        generation);
  }

  /** All of a generation's tape. */
  public List<Extent> tape(GenerationId generation) {
    return Extent.append(before(generation), get(generation));
  }

  /**
   * The ids of all its segments, in the order of the tape. They can be gone through after the
   * transaction.
   */
  public Stream<GenerationId> of(GenerationId generation) {
    List<Extent> extents = before(generation);
    return Stream.concat(extents.stream().flatMap(Extent::ids), Stream.of(generation));
  }

  /** What the frames of a generation's whole tape take, shared or not. */
  public long storedBytes(GenerationId generation) {
    Segment last = get(generation);
    return last.storedBefore() + last.storedBytes();
  }

  /**
   * The segment of an extent that has that block or tape mark. Fails by name if nothing is known of
   * it.
   */
  public Segment find(Extent in, Measure measure, long value) {
    String start = measure == Measure.BLOCK ? "t.start_block" : "t.start_file";
    Optional<Segment> nearest =
        in.count() == 1
            ? Optional.of(get(in.first())).filter(segment -> segment.frames() > 0)
            : sql.first(
                SELECT
                    + "tape_segment t CROSS JOIN generation g WHERE g.id = t.id AND t.run = ? AND "
                    + start
                    + " <= ? AND t.id || '' BETWEEN ? AND ? ORDER BY "
                    + start
                    + " DESC, t.id DESC LIMIT 1",
                SegmentTable::segment,
                SegmentIds.run(in.first()),
                value,
                in.first(),
                in.last());
    return nearest
        .filter(segment -> measure.isBetween(value, segment.start(), segment.end()))
        .orElseThrow(
            () -> {
              GenerationId missing =
                  nearest
                      .filter(segment -> !segment.id().equals(in.last()))
                      .map(segment -> SegmentIds.plus(segment.id(), 1))
                      .orElse(in.first());
              return new CapstanException(
                  CapstanException.Reason.DAMAGED,
                  generations.get(missing).volser()
                      + " has no good copy to recall: its segment "
                      + missing
                      + " was found in no backstore; put it back, and run tape:catalog-rebuild");
            });
  }

  /** The generations that use a segment, other than the one that it ends. */
  public List<GenerationRow> users(GenerationId segment) {
    return sql.list(
        "SELECT g.* FROM extent e CROSS JOIN generation g WHERE g.id = e.generation AND "
            + extentHas("CAST(? AS TEXT)"),
        GenerationTable::row,
        segment,
        segment,
        segment);
  }

  /**
   * What those that keep a segment ask of it.
   *
   * @param row with the group and the hold of the generation that matters most, and the locks of
   *     them all
   * @param otherGroups those of the other private volumes that have it, as after an unscratch to
   *     another volser
   */
  public record Terms(GenerationRow row, List<String> otherGroups) {}

  public Terms terms(GenerationId segment) {
    GenerationRow own = generations.get(segment);
    List<GenerationRow> users = users(segment);
    if (users.isEmpty()) {
      return new Terms(own, List.of());
    }
    GenerationRow keeper =
        Stream.concat(users.stream(), Stream.of(own))
            .filter(each -> each.state() != GenerationRow.State.SEGMENT)
            .max(
                Comparator.comparing(
                        (GenerationRow each) -> each.state() == GenerationRow.State.CURRENT)
                    .thenComparing(
                        each -> each.state() == GenerationRow.State.CURRENT && each.equals(own))
                    .thenComparing(each -> !each.isHeld())
                    .thenComparing(each -> each.identity().created()))
            .orElseThrow();
    return new Terms(
        own.keptAs(
            keeper.group(),
            keeper.state() == GenerationRow.State.STAGED ? null : keeper.heldSince(),
            users.stream().map(GenerationRow::lock).reduce(own.lock(), VolumeLock::and)),
        users.stream()
            .filter(each -> each.state() == GenerationRow.State.CURRENT)
            .map(GenerationRow::group)
            .filter(group -> !group.equals(keeper.group()))
            .distinct()
            .sorted()
            .toList());
  }

  /** Those before a generation's last that lack a copy which they should have. */
  public List<GenerationId> uncopied(GenerationId generation) {
    return sql.list(
        "SELECT s.id" + shortOf("?") + " AND NOT s.copied",
        row -> GenerationId.parse(row.getString(1)),
        generation);
  }

  /**
   * The segments of these extents of which the catalog has nothing. It counts those that it has.
   */
  public List<GenerationId> unknown(List<Extent> extents) {
    return extents.stream()
        .filter(
            each ->
                sql.number(
                        "SELECT count(*) FROM generation WHERE id BETWEEN ? AND ? AND frames > 0",
                        each.first(),
                        each.last())
                    < each.count())
        .flatMap(Extent::ids)
        .filter(id -> generations.find(id).filter(row -> row.frames() > 0).isEmpty())
        .toList();
  }

  /**
   * The last segment of each run that no generation uses . Scans; a peer may still be sending those
   * in an inbox.
   */
  public List<GenerationRow> unusedRuns() {
    return sql.list(
        "SELECT * FROM generation WHERE id IN (SELECT max(g.id) FROM generation g WHERE g.state = 'SEGMENT' AND  NOT EXISTS (SELECT 1 FROM extent e WHERE "
            + extentHas("g.id")
            + ") AND NOT (g.guest AND EXISTS (SELECT 1 FROM copy c JOIN backstore b ON b.name = c.backstore WHERE c.generation = g.id AND b.tenure = 'INBOX')) GROUP BY substr(g.id, 1, "
            + SegmentIds.RUN_LENGTH
            + "))",
        GenerationTable::row);
  }

  /** From where a survey can go on in this segment, in the order of the tape. */
  public List<SurveyState> states(GenerationId segment) {
    return sql.first(
            "SELECT states FROM tape_segment WHERE id = ? AND states IS NOT NULL",
            row -> SurveyStates.decode(ByteBuffer.wrap(row.getBytes(1))),
            segment)
        .orElse(List.of());
  }

  /** When the oldest byte of a segment was written. */
  public Instant begun(GenerationId segment) {
    return Instant.ofEpochMilli(
        sql.number(
            "SELECT coalesce(t.begun, g.created) FROM generation g LEFT JOIN tape_segment t ON t.id = g.id WHERE g.id = ?",
            segment));
  }
}
