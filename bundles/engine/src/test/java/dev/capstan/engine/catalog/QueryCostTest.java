package dev.capstan.engine.catalog;

import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.engine.database.Dialect;
import dev.capstan.engine.database.Sql;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.sqlite.ProgressHandler;

/**
 * Counts SQLite's steps, so that a query plan that grows with the catalog shows without a clock.
 */
class QueryCostTest {
  private static final Instant NOW = Instant.ofEpochMilli(1_000_000);
  private static final Volser VOLSER = new Volser("100200");
  private static final GenerationId ID = GenerationId.parse("00000000-0000-7000-8000-000000100200");
  private static final String SHOULD_GROW = "a count of all";

  private static final String FILL =
      """
      CREATE TEMP TABLE n AS WITH RECURSIVE c(i) AS (VALUES (100000) UNION ALL SELECT i + 1 FROM c WHERE i < 100000 + %d)
        SELECT CAST(i AS TEXT) AS v, '00000000-0000-7000-8000-000000' || i AS g FROM c;
      INSERT INTO volume (volser, state, pool, protected, generation, serial, scratched_at) SELECT v, 'PRIVATE', 'p', FALSE, g, 1, 0 FROM n;
      INSERT INTO volume (volser, state, pool, protected, serial, scratched_at) SELECT 'S' || substr(v, 2), 'SCRATCH', 'p', FALSE, 1, v FROM n;
      INSERT INTO generation (id, volser, state, written_as, site, epoch, serial, created, group_name, node, sealed, digest, cached, copied, eviction_rank)
        SELECT g, v, 'CURRENT', v, g, 1, 1, 1, 'default', 0, 1, hex(zeroblob(32)), TRUE, TRUE, v FROM n;
      INSERT INTO cache_file SELECT v, 0, 1 FROM n;
      INSERT INTO piece SELECT g, 0, 0, v, 1, 1, 0, 1, 1 FROM n;
      INSERT INTO copy (generation, backstore, state, stored_as, attempt, locator, priority, verified) SELECT g, 'local', 'STORED', v, g, v, 0, v FROM n;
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
          entry("the scrub", tables -> tables.storedCopies().scrubDue("local", NOW)),
          entry("locks due", tables -> tables.storedCopies().lockDue("local", NOW)),
          entry("reviews due", tables -> tables.generations().reviewsDue(NOW, 10)),
          entry("surveys due", tables -> tables.generations().unsurveyed(10)),
          entry("expiry", tables -> tables.generations().expired(NOW, NOW, 0, 10)),
          entry("drafts", tables -> tables.generations().unsealed(0)),
          entry("unwritten volumes", tables -> tables.volumes().unwritten()),
          entry("conflicts", tables -> tables.generations().conflicts(10)),
          entry("a peer's volumes", tables -> tables.volumes().ownedThrough("west")),
          entry("a peer's backlog", tables -> tables.storedCopies().backlog("west", 0)),
          entry("the backstores' totals", tables -> tables.copies().totals()));

  private static Map<String, Long> stepsAt(int volumes) throws SQLException {
    Connection connection = DriverManager.getConnection("jdbc:sqlite::memory:");
    try (Sql sql = new Sql(connection, Dialect.SQLITE)) {
      Migrations.USUAL.apply(sql, "test");
      sql.script(FILL.formatted(volumes));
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
      Tables tables = Tables.on(sql, 0, java.time.Clock.systemUTC(), new ArrayList<>());
      Map<String, Long> costs = new TreeMap<>();
      QUERIES.forEach(
          (name, query) -> {
            query.accept(tables);
            costs.put(name, steps.getAndSet(0));
          });
      return costs;
    }
  }

  @Test
  void routineQueriesCostNoMoreInALargerCatalog() throws SQLException {
    Map<String, Long> small = stepsAt(2_000);
    Map<String, Long> large = stepsAt(10_000);
    assertThat(QUERIES.keySet())
        .filteredOn(name -> large.get(name) > small.get(name) + 1000)
        .containsExactly(SHOULD_GROW);
  }
}
