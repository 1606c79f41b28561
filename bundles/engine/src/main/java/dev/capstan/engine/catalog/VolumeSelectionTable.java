package dev.capstan.engine.catalog;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Column;
import dev.capstan.api.Expiry;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeLine;
import dev.capstan.engine.database.Dialect;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.select.Condition;
import dev.capstan.engine.select.Field;
import dev.capstan.engine.select.Where;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.StringTokenizer;
import java.util.function.Consumer;

/** Volumes as selections see them. */
public final class VolumeSelectionTable {
  /** Joined by volser, whose index is read in order, and not by the random id. */
  private static final String FROM =
      " FROM volume v LEFT JOIN generation g ON g.volser = v.volser AND g.state = 'CURRENT' AND g.id || '' = v.generation"
          + TapeTable.JOIN
          + " WHERE ";

  private static final String NAME =
      "coalesce(g.dsn, (SELECT dsn FROM data_set WHERE generation = g.id AND number = 1), (SELECT dsn FROM tms_fact WHERE generation = g.id))";
  private static final String JOB =
      "coalesce(g.job, (SELECT job FROM tms_fact WHERE generation = g.id))";

  private static final String EXPIRY = "(SELECT expiry FROM tms_fact WHERE generation = g.id)";
  private static final String VAULT = "(SELECT vault FROM tms_fact WHERE generation = g.id)";

  /** What a host is writing has no copy. */
  private static final String COPIED =
      "(CASE WHEN "
          + SafetyTable.DRAFT_BEGUN
          + " IS NULL THEN "
          + TapeTable.COPIED
          + " ELSE FALSE END)";

  private static final String NAMES =
      "(SELECT generation AS id, dsn FROM data_set UNION ALL SELECT id, dsn FROM generation WHERE dsn IS NOT NULL UNION ALL SELECT generation, dsn FROM tms_fact WHERE dsn IS NOT NULL) n";

  /** A rare name is looked up once, in its index. A common one is tried last, on each volume. */
  private static final String BY_NAME =
      "CASE WHEN (SELECT count(*) FROM (SELECT 1 FROM "
          + NAMES
          + " WHERE %s LIMIT 20000) AS few) = 20000 THEN TRUE ELSE v.generation IN (SELECT id FROM "
          + NAMES
          + " WHERE %s) END AND EXISTS (SELECT 1 FROM "
          + NAMES
          + " WHERE n.id = g.id AND %s)";

  private final Sql sql;

  VolumeSelectionTable(Sql sql) {
    this.sql = sql;
  }

  private static List<Field> fields(Instant now) {
    String days = "(" + now.toEpochMilli() + " - %s) / 86400000";
    return List.of(
        Field.of("volser", Column.Type.TEXT, "v.volser"),
        Field.of("state", Column.Type.TEXT, "v.state").oneOf("scratch", "private"),
        Field.of("pool", Column.Type.TEXT, "upper(v.pool)"),
        Field.of("group", Column.Type.TEXT, "upper(g.group_name)"),
        Field.of("library", Column.Type.TEXT, "upper(v.library)"),
        Field.of("dsn", Column.Type.TEXT, "n.dsn").within(BY_NAME),
        Field.of("job", Column.Type.TEXT, "upper(" + JOB + ")"),
        Field.of("dataClass", Column.Type.TEXT, "upper(g.data_class)"),
        Field.of("expiry", Column.Type.TEXT, "upper(" + EXPIRY + ")"),
        Field.of("vault", Column.Type.TEXT, "upper(" + VAULT + ")"),
        Field.of("backstore", Column.Type.TEXT, "upper(c.backstore)")
            .within(
                "EXISTS (SELECT 1 FROM copy c WHERE c.generation = v.generation AND %s AND "
                    + TapeTable.IS_WHOLE_COPY
                    + ")"),
        Field.of(
            "copies",
            Column.Type.NUMBER,
            "(SELECT count(*) FROM copy c WHERE c.generation = g.id AND "
                + TapeTable.IS_WHOLE_COPY
                + ")"),
        Field.of("cached", Column.Type.FLAG, TapeTable.CACHED),
        Field.of("copied", Column.Type.FLAG, COPIED),
        Field.of("safety", Column.Type.TEXT, SafetyRules.SQL)
            .oneOf("safe", "short", "unstored", "lost"),
        Field.of("protected", Column.Type.FLAG, "v.protected"),
        Field.of("writeOnce", Column.Type.FLAG, "g.write_once"),
        Field.of("lockedUntil", Column.Type.TIME, "g.locked_until"),
        Field.of("legalHold", Column.Type.TEXT, "upper(g.legal_hold)"),
        Field.of("owner", Column.Type.TEXT, "upper(v.owner)"),
        Field.of("bytes", Column.Type.SIZE, "coalesce(g.end_bytes, 0)"),
        Field.of("storedBytes", Column.Type.SIZE, TapeTable.STORED_BYTES),
        Field.of("cachedBytes", Column.Type.SIZE, TapeTable.CACHED_BYTES),
        Field.of("segments", Column.Type.NUMBER, TapeTable.SEGMENTS),
        Field.of("written", Column.Type.TIME, "g.created"),
        Field.of("lastUsed", Column.Type.TIME, "v.last_used"),
        Field.of("daysSinceWrite", Column.Type.NUMBER, days.formatted("g.created")),
        Field.of("daysSinceUse", Column.Type.NUMBER, days.formatted("v.last_used")));
  }

  /** Fails, with the column, unless it is a selection of volumes. */
  public static void check(String where) {
    Instant any = Instant.EPOCH;
    Where.compile(where, fields(any), any.atZone(ZoneOffset.UTC), Dialect.SQLITE);
  }

  /** The selection that takes the same volumes. */
  public static String selectionOf(VolserFilter filter) {
    return "volser " + (filter instanceof VolserFilter.Mask ? "matches '" : "in '") + filter + "'";
  }

  /** The first volsers after {@code after} that match every selection. */
  public List<Volser> select(List<String> selections, ZonedDateTime now, String after, int limit) {
    Condition where = compile(selections, now);
    return sql.list(
        "SELECT v.volser" + FROM + where.sql() + " AND v.volser > ? ORDER BY v.volser LIMIT ?",
        row -> new Volser(row.getString(1)),
        where.valuesAnd(after, limit));
  }

  private Condition compile(List<String> selections, ZonedDateTime now) {
    return selections.stream()
        .map(where -> Where.compile(where, fields(now.toInstant()), now, sql.dialect()))
        .reduce(Condition.ALL, (left, right) -> left.join("AND", right));
  }

  public void forEach(String selection, ZonedDateTime now, Consumer<VolumeLine> each) {
    Condition where = compile(List.of(selection), now);
    sql.cursor(
            String.join(
                    ", ",
                    "SELECT v.volser, v.state, v.pool, g.group_name",
                    NAME,
                    JOB,
                    TapeTable.CACHED,
                    COPIED,
                    "g.end_bytes",
                    TapeTable.STORED_BYTES,
                    "g.created, v.last_used",
                    TapeTable.BY_BACKSTORE,
                    TapeTable.SEGMENTS,
                    TapeTable.CACHED_BYTES,
                    TapeTable.SHARED_BYTES,
                    SafetyRules.SQL + " AS safety",
                    EXPIRY + " AS expiry",
                    VAULT + " AS vault")
                + FROM
                + where.sql()
                + " ORDER BY v.volser",
            VolumeSelectionTable::line,
            where.valuesAnd())
        .forEachRemaining(each);
  }

  private static VolumeLine line(ResultSet row) throws SQLException {
    long segments = row.getLong(14);
    long unshared = row.getLong(10) - row.getLong(16);
    List<String> whole = new ArrayList<>();
    List<String> missing = new ArrayList<>();
    List<VolumeLine.Usage> usage = new ArrayList<>();
    for (StringTokenizer words =
            new StringTokenizer(requireNonNullElse(row.getString(13), ""), ", ");
        words.hasMoreTokens(); ) {
      String backstore = words.nextToken();
      long good = Long.parseLong(words.nextToken());
      long bytes = Long.parseLong(words.nextToken());
      (good == segments ? whole : missing).add(backstore);
      if (good > 0) {
        usage.add(new VolumeLine.Usage(backstore, Math.min(bytes, unshared)));
      }
    }
    return new VolumeLine(
        new Volser(row.getString(1)),
        Volume.State.valueOf(row.getString(2)),
        row.getString(3),
        row.getString(4),
        row.getString(5),
        row.getString(6),
        row.getBoolean(7),
        row.getBoolean(8),
        row.getLong(9),
        row.getLong(10),
        Sql.time(row, "created"),
        Sql.time(row, "last_used"),
        List.copyOf(whole),
        List.copyOf(missing),
        Sql.optional(row, "safety", Volume.Safety::valueOf),
        segments,
        row.getLong(15),
        List.copyOf(usage),
        Sql.optional(row, "expiry", Expiry::parse),
        row.getString("vault"));
  }

  public long queuedCopies() {
    return sql.number(
        "SELECT count(*) FROM copy"
            + sql.dialect().indexedBy("copy_queue")
            + " WHERE state <> 'STORED'");
  }
}
