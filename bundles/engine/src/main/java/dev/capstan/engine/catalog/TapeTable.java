package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.volume.Extent;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Adds up what the catalog has on each segment, for a generation's whole tape. The database does
 * the adding, so nothing is read into memory for each segment.
 */
public final class TapeTable {
  /** Goes with the generation {@code g}, for the pieces of SQL that follow. */
  static final String JOIN = " LEFT JOIN tape_segment ts ON ts.id = g.id";

  static final String STORED_BYTES =
      "(coalesce(g.stored_bytes, 0) + coalesce(ts.stored_before, 0))";

  private static final String EARLIER =
      " FROM extent e CROSS JOIN generation s WHERE e.generation = g.id AND "
          + SegmentTable.inExtent("s.id");

  static final String SEGMENTS =
      ifSplit("1 + (SELECT count(*)" + EARLIER + ")", "CASE WHEN g.id IS NULL THEN 0 ELSE 1 END");

  /** On any node. */
  static final String CACHED =
      ifSplit("g.cached AND NOT EXISTS (SELECT 1" + EARLIER + " AND NOT s.cached)", "g.cached");

  static final String CACHED_BYTES =
      "(CASE WHEN g.cached THEN g.stored_bytes ELSE 0 END + "
          + ifSplit(
              "(SELECT coalesce(sum(CASE WHEN s.id = e.last_segment THEN e.last_bytes ELSE s.stored_bytes END), 0)"
                  + EARLIER
                  + " AND s.cached)",
              "0")
          + ")";

  static final String COPIED = ifSplit(SafetyTable.IS_COPIED, "g.copied");

  /** Of the copy {@code c} of the last segment: its backstore has a good copy of them all. */
  static final String IS_WHOLE_COPY =
      "c.state = 'STORED' AND "
          + ifSplit(
              "NOT EXISTS (SELECT 1"
                  + EARLIER
                  + " AND coalesce((SELECT o.state FROM copy o WHERE o.generation = s.id AND o.backstore = c.backstore), '') <> 'STORED')",
              "TRUE");

  /** Every copy {@code c} of every segment, with the bytes that the tape uses of it. */
  private static final String COPIES =
      " FROM (SELECT c.backstore, c.state, "
          + used("c.generation")
          + " AS used FROM extent e CROSS JOIN copy c WHERE e.generation = g.id AND "
          + SegmentTable.inExtent("c.generation")
          + " UNION ALL SELECT backstore, state, g.stored_bytes FROM copy WHERE generation = g.id) c";

  /** For each backstore its name, how many segments it has a good copy of, and their bytes. */
  static final String BY_BACKSTORE =
      ifSplit(
          "(SELECT string_agg(backstore || ' ' || good || ' ' || bytes, ',') FROM (SELECT backstore, count(*) FILTER (WHERE state = 'STORED') AS good, coalesce(sum(used) FILTER (WHERE state = 'STORED'), 0) AS bytes"
              + COPIES
              + " GROUP BY backstore ORDER BY backstore) b)",
          "(SELECT string_agg(backstore || CASE state WHEN 'STORED' THEN ' 1 ' || g.stored_bytes ELSE ' 0 0' END, ',') FROM copy WHERE generation = g.id)");

  /** The bytes that a private volume which was written earlier has too. */
  static final String SHARED_BYTES =
      ifSplit(sharedWith("u.state = 'CURRENT' AND (u.created, u.id) < (g.created, g.id)"), "0");

  private static final String OF = " FROM generation g" + JOIN + " WHERE g.id = ?";

  /** How much of a tape is in a cache. */
  public record Cached(boolean whole, long segments, long bytes) {
    public static final Cached NONE = new Cached(false, 0, 0);
  }

  /**
   * What one backstore has of a tape.
   *
   * @param worst the segment's copy that has most wrong with it, or else that of the last
   */
  public record Copy(CopyRow worst, long good, long segments) {
    public String backstore() {
      return worst.backstore();
    }

    public Volume.CopyState state() {
      return worst.isGood() && good < segments ? Volume.CopyState.PENDING : worst.state();
    }

    /** Makes a problem of the worst copy, or the lack of one, that of the tape. */
    public @Nullable String problem(@Nullable String ofWorst) {
      if (ofWorst != null) {
        return segments == 1 ? ofWorst : "segment " + worst.generation() + ": " + ofWorst;
      }
      return worst.isGood() && good < segments
          ? "it has only " + good + " of the " + segments + " segments"
          : null;
    }
  }

  private final Tables tables;
  private final Sql sql;

  public TapeTable(Tables tables) {
    this.tables = tables;
    sql = tables.sql();
  }

  /** Most tapes are one segment, and a scan of them all must not pay for the others. */
  private static String ifSplit(String several, String one) {
    return "(CASE WHEN ts.stored_before > 0 THEN " + several + " ELSE " + one + " END)";
  }

  private static String used(String segment) {
    return "CASE WHEN "
        + segment
        + " = e.last_segment THEN e.last_bytes ELSE (SELECT stored_bytes FROM generation WHERE id = "
        + segment
        + ") END";
  }

  /**
   * The bytes of {@code g} that some generation {@code u} has too. Tapes only ever share their
   * starts, so the last extent that is shared tells.
   */
  private static String sharedWith(String condition) {
    String counts = "(SELECT " + condition + " FROM generation u WHERE u.id = %s)";
    String furthest = " FROM extent e WHERE %s AND " + counts.formatted("e.generation") + ")";
    return "coalesce((SELECT max(e.stored_bytes)"
        + furthest.formatted(SegmentTable.extentHas("g.id"))
        + ", (SELECT x.shared FROM (SELECT x.end_block, CASE WHEN "
        + counts.formatted("x.first_segment")
        + " THEN x.stored_bytes ELSE (SELECT max(CASE WHEN e.stored_bytes < x.stored_bytes THEN e.stored_bytes ELSE x.stored_bytes END)"
        + furthest.formatted(SegmentTable.extentHas("x.first_segment"))
        + " END AS shared FROM extent x WHERE x.generation = g.id) x WHERE x.shared IS NOT NULL ORDER BY x.end_block DESC LIMIT 1), 0)";
  }

  public long segments(GenerationId id) {
    return tables.segments().before(id).stream().mapToLong(Extent::count).sum() + 1;
  }

  /** By the numbers of the nodes that have any of it. */
  public Map<Integer, Cached> cached(GenerationId id, long segments) {
    if (segments == 1) {
      Cached all = new Cached(true, 1, tables.generations().get(id).storedBytes());
      return tables.cache().nodesWith(id).stream()
          .collect(Collectors.toMap(node -> node, node -> all));
    }
    return sql
        .list(
            "SELECT node, count(*), sum(used) FROM (SELECT p.node, "
                + used("p.generation")
                + " AS used FROM extent e CROSS JOIN piece p WHERE e.generation = ? AND "
                + SegmentTable.inExtent("p.generation")
                + " AND p.number = 0 UNION ALL SELECT node, (SELECT stored_bytes FROM generation WHERE id = p.generation) FROM piece p WHERE generation = ? AND number = 0) parts GROUP BY node",
            row ->
                Map.entry(
                    row.getInt(1),
                    new Cached(row.getLong(2) == segments, row.getLong(2), row.getLong(3))),
            id,
            id)
        .stream()
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  public List<Integer> nodesWithAll(GenerationId id) {
    return cached(id, segments(id)).entrySet().stream()
        .filter(each -> each.getValue().whole())
        .map(Map.Entry::getKey)
        .toList();
  }

  /** In all the caches together. */
  public Cached cachedAnywhere(GenerationId id) {
    return sql.first(
            "SELECT "
                + CACHED
                + ", CASE WHEN g.cached THEN 1 ELSE 0 END + (SELECT count(*)"
                + EARLIER
                + " AND s.cached), "
                + CACHED_BYTES
                + OF,
            row -> new Cached(row.getBoolean(1), row.getLong(2), row.getLong(3)),
            id)
        .orElse(Cached.NONE);
  }

  /**
   * In the order of the backstores' names. It looks at every segment, unless the tape's first and
   * last have just the copies that are demanded.
   *
   * @param demanded the backstores that are sure to have each segment which counts as copied
   */
  public List<Copy> copies(GenerationId id, long segments, Set<String> demanded) {
    List<CopyRow> last = tables.copies().of(id);
    if (segments == 1) {
      return last.stream().map(copy -> new Copy(copy, copy.isGood() ? 1 : 0, 1)).toList();
    }
    if (!backstores(last).equals(demanded)
        || !backstores(tables.copies().of(tables.segments().before(id).get(0).first()))
            .equals(demanded)
        || demanded.isEmpty()) {
      return copiesOf(
          "SELECT s.id FROM extent e CROSS JOIN generation s WHERE e.generation = ? AND "
              + SegmentTable.inExtent("s.id"),
          segments,
          id,
          id,
          id);
    }
    return copiesOf(
            "SELECT s.id"
                + SegmentTable.shortOf("?")
                + " UNION SELECT c.generation FROM extent e CROSS JOIN copy c WHERE e.generation = ? AND "
                + SegmentTable.inExtent("c.generation || ''")
                + " AND c.problem IS NOT NULL",
            segments,
            id,
            id,
            id,
            id)
        .stream()
        .filter(copy -> demanded.contains(copy.backstore()))
        .toList();
  }

  private static Set<String> backstores(List<CopyRow> copies) {
    return copies.stream().map(CopyRow::backstore).collect(Collectors.toSet());
  }

  /**
   * Takes the segments that {@code doubtful} does not select for good, but for the last. Its id is
   * the two last values.
   */
  private List<Copy> copiesOf(String doubtful, long segments, Object... values) {
    return sql.list(
        """
        WITH doubtful (id) AS (%s UNION ALL SELECT CAST(? AS TEXT))
        SELECT copy.*, (SELECT count(*) FROM doubtful) - b.good AS lacking FROM (
          SELECT backstore, count(*) FILTER (WHERE state = 'STORED') AS good, coalesce(
              min(generation) FILTER (WHERE state = 'DAMAGED'),
              min(generation) FILTER (WHERE state = 'PENDING' AND problem IS NOT NULL),
              min(generation) FILTER (WHERE state = 'PENDING'),
              min(generation) FILTER (WHERE problem IS NOT NULL),
              min(generation) FILTER (WHERE generation = ?),
              max(generation)) AS worst
          FROM doubtful CROSS JOIN copy WHERE generation = doubtful.id GROUP BY backstore) b CROSS JOIN copy
        WHERE copy.generation = b.worst AND copy.backstore = b.backstore ORDER BY b.backstore"""
            .formatted(doubtful),
        row -> new Copy(CopyTable.row(row), segments - row.getLong("lacking"), segments),
        values);
  }

  /** A volser's held generations, the latest first, but for those that are on their way out. */
  public List<GenerationRow> held(Volser volser, int limit) {
    return tables.generations().held(volser, limit).stream()
        .filter(
            each ->
                !Instant.EPOCH.equals(each.heldSince())
                    || each.lock().binding(tables.now()).isPresent())
        .toList();
  }

  /** What held data keeps that is in no private volume, and in none that its volser held later. */
  public long heldBytes(GenerationId id) {
    return sql.number(
        "SELECT "
            + STORED_BYTES
            + " - "
            + sharedWith(
                "u.state = 'CURRENT' OR (u.state IN ('SCRATCHED', 'REPLACED') AND u.volser = g.volser AND (u.held_since, u.created, u.id) > (g.held_since, g.created, g.id))")
            + OF,
        id);
  }

  /** The current generations of which a backstore has any segment, in the order of their ids. */
  public List<GenerationRow> currentIn(String backstore, String after, int limit) {
    String there = " AND c.backstore || '' = ? AND c.attempt IS NOT NULL)";
    return sql.list(
        "SELECT * FROM generation g WHERE id > ? AND state || '' = 'CURRENT' AND (EXISTS (SELECT 1 FROM copy c WHERE c.generation = g.id"
            + there
            + " OR EXISTS (SELECT 1 FROM extent e CROSS JOIN copy c WHERE e.generation = g.id AND "
            + SegmentTable.inExtent("c.generation")
            + there
            + ") ORDER BY id LIMIT ?",
        GenerationTable::row,
        after,
        backstore,
        backstore,
        limit);
  }

  /** Whether a node that has not been removed has the segment in its cache, undamaged. */
  public boolean hasGoodCache(GenerationId segment) {
    return sql.number(
            "SELECT count(*) FROM piece p WHERE p.generation = ? AND " + SafetyTable.IS_SOUND,
            segment)
        > 0;
  }

  /** SQL: the volsers of the generations that have any of the segments which a query selects. */
  static String volsersUsing(String segments) {
    return "WITH chosen (id) AS ("
        + segments
        + ") SELECT s.volser FROM chosen CROSS JOIN generation s WHERE s.id = chosen.id AND s.state <> 'SEGMENT'"
        + " UNION SELECT u.volser FROM chosen CROSS JOIN extent e CROSS JOIN generation u WHERE u.id = e.generation AND "
        + SegmentTable.extentHas("chosen.id");
  }

  /** The volsers of the generations that have this segment. */
  public List<Volser> volsersWith(GenerationId segment) {
    return sql.list(
        volsersUsing("SELECT CAST(? AS TEXT)"), row -> new Volser(row.getString(1)), segment);
  }
}
