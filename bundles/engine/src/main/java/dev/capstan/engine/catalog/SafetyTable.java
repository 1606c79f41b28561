package dev.capstan.engine.catalog;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.GenerationId;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds out how safe volumes are, by {@link SafetyRules}. */
public final class SafetyTable {
  private static final int NAMED = 10;

  /** Of the segment {@code g}. */
  static final String HAS_GOOD_COPY = hasGoodCopy("g");

  /** Of the piece {@code p}. */
  static final String IS_SOUND =
      "p.node NOT IN (SELECT id FROM node WHERE state = 'REMOVED') AND NOT "
          + CacheTable.isDamaged("p.generation", "p.node");

  private static final String HAS_GOOD_CACHE = hasGoodCache("g");

  /** Of the generation {@code g}: each of its segments has a good copy. */
  static final String IS_STORED =
      "("
          + HAS_GOOD_COPY
          + " AND NOT "
          + SegmentTable.anyShort("g", "NOT " + hasGoodCopy("s"))
          + ")";

  /** Each of its segments is good in a backstore or in a cache. */
  static final String IS_WHOLE =
      "(NOT (" + isLost("g") + ") AND NOT " + SegmentTable.anyShort("g", isLost("s")) + ")";

  /** Each of its segments has every copy that its group demands. */
  static final String IS_COPIED =
      "(g.copied AND NOT " + SegmentTable.anyShort("g", "NOT s.copied") + ")";

  /**
   * When a host began the segment that it writes on the volume {@code v}; null unless it still
   * does.
   */
  static final String DRAFT_BEGUN =
      "(SELECT min(coalesce(t.begun, d.created)) FROM generation d LEFT JOIN tape_segment t ON t.id = d.id WHERE d.volser = v.volser AND d.state = 'DRAFT')";

  /** From the short segment {@code s} to the generations {@code u} that use it. */
  private static final String USERS_OF_SHORT =
      "extent e CROSS JOIN generation u WHERE u.id = e.generation AND "
          + SegmentTable.extentHas("s.id");

  private static final String FROM =
      " FROM volume v LEFT JOIN generation g ON g.id = v.generation WHERE ";

  /** Every volume that may not be safe, each kind from an index of its own. */
  private static final String SUSPECT =
      FROM
          + """
      v.volser IN (
        SELECT volser FROM generation WHERE state = 'CURRENT' AND NOT copied
        UNION ALL SELECT volser FROM generation%s WHERE sealed = 0
        UNION ALL SELECT volser FROM generation WHERE cached AND copied = TRUE AND tier = ?
        UNION ALL SELECT volser FROM copy%s CROSS JOIN generation
          WHERE id = copy.generation AND copy.state <> 'STORED' AND attempt IS NOT NULL
          UNION ALL SELECT u.volser FROM generation s%s CROSS JOIN %s AND %s)""";

  private record Count(Volume.@Nullable Safety safety, long volumes, @Nullable Instant since) {}

  private final Sql sql;

  SafetyTable(Sql sql) {
    this.sql = sql;
  }

  private static String hasGoodCopy(String segment) {
    return "EXISTS (SELECT 1 FROM copy sc WHERE sc.generation = "
        + segment
        + ".id AND sc.state = 'STORED')";
  }

  private static String hasGoodCache(String segment) {
    return "EXISTS (SELECT 1 FROM piece p WHERE p.generation = "
        + segment
        + ".id AND "
        + IS_SOUND
        + ")";
  }

  private static String isLost(String segment) {
    return "NOT " + hasGoodCopy(segment) + " AND NOT " + hasGoodCache(segment);
  }

  /** Empty for a volume that has no data. */
  public Optional<Volume.Safety> of(Volser volser) {
    return sql.first(
            Stream.of(SafetyRules.Fact.values())
                .map(fact -> fact.sql)
                .collect(joining(", ", "SELECT ", FROM + "v.volser = ?")),
            SafetyTable::facts,
            volser)
        .flatMap(SafetyRules::of);
  }

  private static Set<SafetyRules.Fact> facts(ResultSet row) throws SQLException {
    Set<SafetyRules.Fact> facts = new HashSet<>();
    int column = 0;
    for (SafetyRules.Fact fact : SafetyRules.Fact.values()) {
      if (row.getBoolean(++column)) {
        facts.add(fact);
      }
    }
    return facts;
  }

  /** False for a generation that the catalog does not have. */
  public boolean isLost(GenerationId id) {
    return is(id, "sealed > 0 AND NOT " + IS_WHOLE);
  }

  /** Whether neither a cache nor a backstore has this one segment. */
  public boolean isSegmentLost(GenerationId id) {
    return is(id, "sealed > 0 AND " + isLost("g"));
  }

  /** The segments for want of which a generation is lost. */
  public List<GenerationId> lostSegments(GenerationId id) {
    return Stream.concat(
            sql
                .list(
                    "SELECT s.id" + SegmentTable.shortOf("?") + " AND " + isLost("s"),
                    row -> GenerationId.parse(row.getString(1)),
                    id)
                .stream(),
            Stream.of(id).filter(this::isSegmentLost))
        .toList();
  }

  /**
   * When the oldest byte was written that is on a private volume, should have a copy and has none.
   * Lost data does not count.
   */
  public Optional<Instant> recoveryPoint() {
    return sql.first(
            "SELECT min(coalesce(t.begun, s.created)) AS begun FROM generation s"
                + sql.dialect().indexedBy("generation_short")
                + " LEFT JOIN tape_segment t ON t.id = s.id WHERE "
                + SegmentTable.IS_SHORT
                + " AND NOT s.copied AND NOT "
                + hasGoodCopy("s")
                + " AND (s.state = 'DRAFT' OR "
                + hasGoodCache("s")
                + " AND (s.state = 'CURRENT' OR EXISTS (SELECT 1 FROM "
                + USERS_OF_SHORT
                + " AND u.state IN ('CURRENT', 'DRAFT'))))",
            row -> Optional.ofNullable(Sql.time(row, "begun")))
        .flatMap(found -> found);
  }

  /** Whether only backstores can have it whole. False for one that the catalog does not have. */
  public boolean restsOnCopies(GenerationId id) {
    return is(id, "sealed > 0 AND NOT " + HAS_GOOD_CACHE);
  }

  private String suspects() {
    return SUSPECT.formatted(
        sql.dialect().indexedBy("generation_unsealed"),
        sql.dialect().indexedBy("copy_queue"),
        sql.dialect().indexedBy("generation_short"),
        USERS_OF_SHORT,
        SegmentTable.IS_SHORT);
  }

  private boolean is(GenerationId id, String condition) {
    return sql.number("SELECT count(*) FROM generation g WHERE id = ? AND " + condition, id) > 0;
  }

  public List<Volser> lost(int limit) {
    return sql.list(
        "SELECT v.volser"
            + suspects()
            + " AND "
            + SafetyRules.SQL
            + " = 'LOST' ORDER BY v.volser LIMIT ?",
        row -> new Volser(row.getString(1)),
        EvictionTier.NEVER.code,
        limit);
  }

  public SiteStatus.AtRisk atRisk() {
    List<Count> counts =
        sql.list(
            "SELECT "
                + SafetyRules.SQL
                + " AS safety, count(*) AS volumes, min(coalesce((SELECT min(s.sealed)"
                + SegmentTable.shortOf("g.id")
                + " AND NOT s.copied), CASE WHEN NOT g.copied THEN g.sealed ELSE "
                + DRAFT_BEGUN
                + " END)) AS since"
                + suspects()
                + " GROUP BY 1",
            row ->
                new Count(
                    Sql.optional(row, "safety", Volume.Safety::valueOf),
                    row.getLong("volumes"),
                    Sql.time(row, "since")),
            EvictionTier.NEVER.code);
    ToLongFunction<Volume.Safety> volumes =
        safety ->
            counts.stream().filter(each -> each.safety() == safety).mapToLong(Count::volumes).sum();
    long lost = volumes.applyAsLong(Volume.Safety.LOST);
    return new SiteStatus.AtRisk(
        volumes.applyAsLong(Volume.Safety.SHORT),
        volumes.applyAsLong(Volume.Safety.UNSTORED),
        lost,
        lost == 0 ? List.of() : lost(NAMED),
        counts.stream()
            .filter(each -> each.safety() != Volume.Safety.LOST)
            .flatMap(each -> Stream.ofNullable(each.since()))
            .min(Comparator.naturalOrder())
            .orElse(null));
  }
}
