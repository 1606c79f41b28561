package dev.capstan.engine.catalog;

import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.engine.Postgres;
import dev.capstan.engine.database.Dialect;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.Measure;
import dev.capstan.tape.volume.Segment;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.Test;
import org.sqlite.ProgressHandler;

/**
 * Counts SQLite's steps and the rows that PostgreSQL reads, so that a query plan that grows with
 * the catalog shows without a clock.
 */
class QueryCostTest {
  private static final Instant NOW = Instant.ofEpochMilli(1_000_000);
  private static final Volser VOLSER = new Volser("100200");
  private static final GenerationId ID = GenerationId.parse("00000000-0000-7000-8000-000000100200");
  private static final String SHOULD_GROW = "a count of all";

  private static final String FILL =
      """
      CREATE TEMP TABLE n AS WITH RECURSIVE c(i) AS (VALUES (100000) UNION ALL SELECT i + 1 FROM c WHERE i < 100000 + %d)
        SELECT i, CAST(i AS TEXT) AS v, '00000000-0000-7000-8000-000000' || i AS g FROM c;
      INSERT INTO volume (volser, state, pool, protected, generation, serial, scratched_at) SELECT v, 'PRIVATE', 'p', FALSE, g, 1, 0 FROM n;
      INSERT INTO volume (volser, state, pool, protected, serial, scratched_at) SELECT 'S' || substr(v, 2), 'SCRATCH', 'p', FALSE, 1, i FROM n;
      INSERT INTO generation (id, volser, state, written_as, site, epoch, serial, created, group_name, node, sealed, digest, cached, copied, eviction_rank)
        SELECT g, v, 'CURRENT', v, g, 1, 1, 1, 'default', 0, 1, replace(g || g, '-', ''), TRUE, TRUE, i FROM n;
      INSERT INTO cache_file SELECT v, 0, 1 FROM n;
      INSERT INTO piece SELECT g, 0, 0, v, 1, 1, 0, 1, 1 FROM n;
      INSERT INTO copy (generation, backstore, state, stored_as, attempt, locator, priority, verified) SELECT g, 'local', 'STORED', v, g, v, 0, i FROM n;
      INSERT INTO failed_work SELECT 'local', 'READ', g, 1, 0, TRUE, FALSE, 0, 'why' FROM n WHERE i < 100003;
      """;

  private static final Map<String, Consumer<Tables>> QUERIES =
      Map.ofEntries(
          entry(SHOULD_GROW, tables -> tables.volumes().privateCount("p")),
          entry("a volume", tables -> tables.volumes().get(VOLSER)),
          entry("its generation", tables -> tables.generations().get(ID)),
          entry("its draft", tables -> tables.generations().draftOf(VOLSER)),
          entry("its pieces", tables -> tables.cache().pieces(ID)),
          entry("its set", tables -> tables.generations().following(ID)),
          entry("scratch choice", tables -> tables.volumes().longestRested("p", 2)),
          entry(
              "eviction",
              tables -> tables.cache().evictable(EvictionTier.KEPT, List.of("local"), 2)),
          entry(
              "a page",
              tables ->
                  tables
                      .volumes()
                      .matching(VolserFilter.parse("*"), Volume.State.PRIVATE, VOLSER, 100)),
          entry("copies due", tables -> tables.queues().due("local", NOW, 10)),
          entry("the queue", tables -> tables.queues().head(10)),
          entry("its length", tables -> tables.lines().queuedCopies()),
          entry("what is at risk", tables -> tables.safety().atRisk()),
          entry("a volume's safety", tables -> tables.safety().of(VOLSER)),
          entry("what never leaves", tables -> tables.cache().uncopiableBytes()),
          entry("copies in doubt", tables -> tables.storedCopies().doubts(10)),
          entry("checks due", tables -> tables.queues().checkDue("local", NOW)),
          entry("the scrub", tables -> tables.storedCopies().scrubDue("local", NOW, 10)),
          entry("failing work", tables -> tables.failures().counts()),
          entry("work that has ended", tables -> tables.failures().hasEnded()),
          entry("what is set aside", tables -> tables.failures().resumable("local")),
          entry("failed reads", tables -> tables.failures().due("local", Job.Kind.READ, NOW)),
          entry("locks due", tables -> tables.storedCopies().lockDue("local", NOW)),
          entry("reviews due", tables -> tables.generations().reviewsDue(NOW, 10)),
          entry("surveys due", tables -> tables.generations().unsurveyed(10)),
          entry("expiry", tables -> tables.generations().expired(NOW, NOW, 0, 10)),
          entry("drafts", tables -> tables.generations().unsealed(0)),
          entry("unwritten volumes", tables -> tables.volumes().unwritten()),
          entry("conflicts", tables -> tables.generations().conflicts(10)),
          entry("a peer's volumes", tables -> tables.volumes().ownedThrough("west")),
          entry("a peer's backlog", tables -> new BacklogTable(tables.sql()).of("west", List.of())),
          entry("the backstores' totals", tables -> tables.copies().totals()));

  /**
   * Puts a run of segments before the generation {@link #ID}, and before the one that it replaced.
   * The last three are cached, and one of those waits for its copy.
   */
  private static final String FILL_RUN =
      """
      CREATE TEMP TABLE r AS WITH RECURSIVE c(i) AS (VALUES (0) UNION ALL SELECT i + 1 FROM c WHERE i + 1 < %1$d)
        SELECT i, '00000000-0000-8000-8000-0000' || %2$s AS g, %1$d - i AS rest FROM c;
      INSERT INTO generation (id, volser, state, written_as, site, epoch, serial, created, group_name, node, sealed, digest, cached, copied, end_block, end_file, stored_bytes, frames)
        SELECT g, '100200', 'SEGMENT', '100200', g, 1, 1, 1, 'default', 0, 1, replace(g || g, '-', ''), rest <= 3, rest > 1, i + 1, i + 1, 1, 1 FROM r;
      INSERT INTO generation (id, volser, state, written_as, site, epoch, serial, created, group_name, node, sealed, copied, held_since, successor)
        SELECT '%4$s', '100200', 'REPLACED', '100200', g, 1, 0, 0, 'default', 1, 1, TRUE, 1, '%3$s' FROM r WHERE i = 0;
      INSERT INTO tape_segment (id, run, start_block, start_file, stored_before) SELECT g, substr(g, 1, 28), i, i, i FROM r;
      INSERT INTO tape_segment (id, start_block, start_file, stored_before) VALUES ('%3$s', %1$d, %1$d, %1$d), ('%4$s', %1$d, %1$d, %1$d);
      INSERT INTO extent SELECT id, (SELECT min(g) FROM r), (SELECT max(g) FROM r), %1$d, %1$d, 0, 1, %1$d FROM generation WHERE id IN ('%3$s', '%4$s');
      INSERT INTO cache_file SELECT g, 0, 1 FROM r WHERE rest <= 3;
      INSERT INTO piece SELECT g, 0, 0, g, 1, 1, 0, 1, 1 FROM r WHERE rest <= 3;
      INSERT INTO copy (generation, backstore, state, stored_as, attempt, locator, priority, verified) SELECT g, 'local', 'STORED', '100200', g, g, 0, 1 FROM r WHERE rest > 1;
      INSERT INTO copy (generation, backstore, state, due, priority) SELECT g, 'local', 'PENDING', 0, 0 FROM r WHERE rest = 1;
      UPDATE generation SET copied = FALSE WHERE id = '%3$s';
      UPDATE copy SET state = 'PENDING', attempt = NULL, due = 0 WHERE generation = '%3$s';
      """;

  private static final GenerationId REPLACED =
      GenerationId.parse("00000000-0000-7000-8000-000000000001");
  private static final GenerationId SEGMENT =
      GenerationId.parse("00000000-0000-8000-8000-000000000005");

  private static Segment find(Tables tables, Measure measure) {
    Extent run = tables.segments().before(ID).get(0);
    return tables.segments().find(run, measure, run.count() / 2);
  }

  private static final Map<String, Consumer<Tables>> ON_SEGMENTS =
      Map.ofEntries(
          entry(SHOULD_GROW, tables -> new TapeTable(tables).copies(ID, 2, Set.of())),
          entry("its copies", tables -> new TapeTable(tables).copies(ID, 2, Set.of("local"))),
          entry("a tape", tables -> tables.segments().tape(ID)),
          entry("a block's segment", tables -> find(tables, Measure.BLOCK)),
          entry("a mark's segment", tables -> find(tables, Measure.TAPE_MARK)),
          entry("a segment's users", tables -> tables.segments().users(SEGMENT)),
          entry("its terms", tables -> tables.segments().terms(SEGMENT)),
          entry("its states", tables -> tables.segments().states(SEGMENT)),
          entry("its start", tables -> tables.segments().begun(SEGMENT)),
          entry("its volsers", tables -> new TapeTable(tables).volsersWith(SEGMENT)),
          entry("uncopied segments", tables -> tables.segments().uncopied(ID)),
          entry("whether it is lost", tables -> tables.safety().isLost(ID)),
          entry("lost segments", tables -> tables.safety().lostSegments(ID)),
          entry("lost volumes", tables -> tables.safety().lost(10)),
          entry("the recovery point", tables -> tables.safety().recoveryPoint()),
          entry("its last's queue", tables -> tables.queues().of(ID)),
          entry("its others' queue", tables -> tables.queues().before(ID)),
          entry("stuck copies", tables -> tables.queues().stuck("local", "default", NOW, 10)),
          entry("rewrapped keys", tables -> tables.storedCopies().rewrapped(ID)),
          entry("its generations", tables -> tables.generations().sealedOf(VOLSER)),
          entry("its held ones", tables -> tables.generations().held(VOLSER, 100)),
          entry("what one keeps", tables -> new TapeTable(tables).heldBytes(REPLACED)),
          entry("what is cached", tables -> new TapeTable(tables).cached(ID, 2)),
          entry("reconciles", tables -> tables.generations().reconciling()),
          entry("the backlog", tables -> new BacklogTable(tables.sql()).of("local", List.of())),
          entry("its oldest", tables -> new BacklogTable(tables.sql()).oldest("local")));

  private static Map<String, Long> costs(
      String fill, Map<String, Consumer<Tables>> queries, Dialect dialect)
      throws SQLException, IOException {
    Connection connection =
        dialect == Dialect.SQLITE
            ? DriverManager.getConnection("jdbc:sqlite::memory:")
            : DriverManager.getConnection(
                Postgres.shared().newSchema(), "capstan", Postgres.PASSWORD);
    try (Sql sql = new Sql(connection, dialect)) {
      Migrations.USUAL.apply(sql, "test");
      sql.script(fill);
      LongSupplier spent = dialect == Dialect.SQLITE ? steps(connection) : rowsRead(sql);
      Tables tables = Tables.on(sql, 0, Clock.systemUTC(), new ArrayList<>());
      Map<String, Long> costs = new TreeMap<>();
      queries.forEach(
          (name, query) -> {
            long before = spent.getAsLong();
            query.accept(tables);
            costs.put(name, spent.getAsLong() - before);
          });
      return costs;
    }
  }

  private static LongSupplier steps(Connection connection) throws SQLException {
    AtomicLong steps = new AtomicLong();
    ProgressHandler.setHandler(
        connection,
        10,
        new ProgressHandler() {
          @Override
          protected int progress() {
            steps.addAndGet(10);
            return 0;
          }
        });
    return steps::get;
  }

  /** By scans of tables and of indexes, in one transaction. */
  private static LongSupplier rowsRead(Sql sql) {
    sql.list(sql.dialect().tables(), row -> row.getString(1))
        .forEach(table -> sql.script("ANALYZE " + table));
    sql.script("BEGIN");
    return () ->
        sql.number(
            "SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relnamespace = current_schema()::regnamespace");
  }

  @Test
  void routineQueriesCostNoMoreInALargerCatalog() throws SQLException, IOException {
    assertOnlyOneGrows(
        costs(FILL.formatted(2_000), QUERIES, Dialect.SQLITE),
        costs(FILL.formatted(10_000), QUERIES, Dialect.SQLITE));
  }

  @Test
  void routineQueriesCostNoMoreForAVolumeOfMoreSegments() throws SQLException, IOException {
    assertOnlyOneGrows(costsWith(20), costsWith(20_000));
  }

  private static Map<String, Long> costsWith(int segments) throws SQLException, IOException {
    Map<String, Consumer<Tables>> queries = new HashMap<>(QUERIES);
    queries.putAll(ON_SEGMENTS);
    String hex = Postgres.CHOSEN ? "lpad(to_hex(i), 8, '0')" : "printf('%08x', i)";
    return costs(
        FILL.formatted(2_000) + FILL_RUN.formatted(segments, hex, ID, REPLACED),
        queries,
        Postgres.CHOSEN ? Dialect.POSTGRESQL : Dialect.SQLITE);
  }

  private static void assertOnlyOneGrows(Map<String, Long> small, Map<String, Long> large) {
    assertThat(small.keySet())
        .filteredOn(name -> large.get(name) > small.get(name) + 1000)
        .as("%s against %s", large, small)
        .containsExactly(SHOULD_GROW);
  }
}
