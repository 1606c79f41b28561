package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.engine.Postgres;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;

/** Two nodes on a PostgreSQL that others lock, crowd, pool and demote. The demotion comes last. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class PostgresInterop {
  private static final Duration LIMIT = Duration.ofMinutes(1);
  private static final int DRIVES = 50;
  private static final int FEW_CONNECTIONS = 12;

  @AutoClose private static Complex complex;

  @AutoClose("shutdownNow")
  private final ExecutorService hosts = Executors.newCachedThreadPool();

  private final Ledger ledger = new Ledger();

  @BeforeAll
  static void start() throws IOException {
    complex = new Complex("drives: {addresses: 0A00-0A3F}");
    complex.moveToPostgres(true);
    complex.join(true, Map.of());
  }

  private static Connection connect() throws SQLException {
    return DriverManager.getConnection(complex.url, "capstan", Postgres.PASSWORD);
  }

  private static String ask(Connection connection, String query) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery(query)) {
      assertThat(row.next()).as(query).isTrue();
      return row.getString(1);
    }
  }

  private static void mountAndUnload(RunningSite node, String drive, String request) {
    node.api.mount(drive, request).json(200);
    node.api.post("/drives/" + drive + "/unload");
  }

  /** Writes a block and a tape mark as a host does. */
  private static String write(RunningSite node, String volser) throws IOException {
    try (RmtHost host = new RmtHost(node)) {
      host.ask("O" + volser + "~2~");
      finishWriting(host);
    }
    return volser;
  }

  private static int finishWriting(RmtHost host) throws IOException {
    host.ask("W3~", "ABC".getBytes(US_ASCII));
    host.ask("I5~1~");
    return host.ask("C~");
  }

  private static void checkWritten(RunningSite node, String volser) {
    assertThat(Tapes.blocks(node.api.export(volser, "aws")))
        .startsWith(ByteBuffer.wrap("ABC".getBytes(US_ASCII)));
  }

  /** A day's work in small. {@code volser} is one that is scratch. */
  private boolean work(RunningSite node, String volser) throws IOException {
    checkWritten(node, write(node, volser));
    String imported = ledger.putAndCopy(node.api, "");
    node.api.sendAway(imported);
    mountAndUnload(node, "0A3E", "{'volser':'" + imported + "'}");
    mountAndUnload(node, "0A3E", "{'scratch':{}}");
    node.api.post("/volumes/" + volser + "/scratch");
    assertThat(node.api.get("/volumes?limit=1000").findValuesAsText("volser")).contains(imported);
    assertThat(node.api.get("/status").at("/atRisk/lost").asInt(-1)).isZero();
    return true;
  }

  @Test
  @Order(1)
  void aRequestThatWaitsForOneVolumeStopsNoOther() throws Exception {
    RunningSite first = complex.nodes.get(0);
    ledger.putAndCopy(first.api, "volser=LOCKED");
    Future<?> stalled;
    try (Connection outsider = connect()) {
      outsider.setAutoCommit(false);
      ask(outsider, "SELECT volser FROM volume WHERE volser = 'LOCKED' FOR UPDATE");
      stalled = hosts.submit(() -> mountAndUnload(first, "0A3F", "{'volser':'LOCKED'}"));
      String waiters =
          "SELECT count(*) FROM pg_locks WHERE pg_backend_pid() = ANY (pg_blocking_pids(pid))";
      await().atMost(LIMIT).until(() -> !ask(outsider, waiters).equals("0"));

      Future<Boolean> here = hosts.submit(() -> work(first, "V09001"));
      Future<Boolean> there = hosts.submit(() -> work(complex.nodes.get(1), "V09002"));
      assertThat(here).as("work on the node whose request waits").succeedsWithin(LIMIT);
      assertThat(there).as("work on the other node").succeedsWithin(LIMIT);
      assertThat(
              ask(
                  outsider,
                  "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND mode = 'ExclusiveLock' AND objid = hashtext('capstan ' || current_schema())::oid"))
          .as("writers that have or want the site's lock alone")
          .isEqualTo("0");
      assertThat(stalled).isNotDone();
    }
    assertThat(stalled).succeedsWithin(LIMIT);
    ledger.checkAll(complex.nodes.get(1).api);
  }

  /** Each node gets 200 requests at once, which is within the API's limits for each kind. */
  @Test
  @Order(2)
  void hundredsOfRequestsShareAFewConnections() throws Exception {
    complex.database.crash();
    complex.database.start(FEW_CONNECTIONS);
    try {
      awaitBothUp();
      List<Runnable> requests = new ArrayList<>();
      for (RunningSite node : complex.nodes) {
        for (int number = 0; number < DRIVES; number++) {
          String drive = "0A%02X".formatted(number);
          requests.add(() -> mountAndUnload(node, drive, "{'scratch':{}}"));
          requests.add(() -> ledger.put(node.api, ""));
          requests.add(() -> node.api.get("/volumes"));
          requests.add(() -> node.api.get("/status"));
        }
      }
      CyclicBarrier start = new CyclicBarrier(requests.size());
      List<Callable<Integer>> crowd = new ArrayList<>();
      for (Runnable request : requests) {
        crowd.add(
            () -> {
              int place = start.await();
              request.run();
              return place;
            });
      }
      for (Future<Integer> answer : hosts.invokeAll(crowd, 3, TimeUnit.MINUTES)) {
        answer.get();
      }
      assertThat(ledger.volsers()).hasSize(2 * DRIVES);
      ledger.checkAll(complex.nodes.get(0).api);
    } finally {
      complex.database.crash();
      complex.database.start();
    }
  }

  private static void awaitBothUp() {
    for (RunningSite node : complex.nodes) {
      await()
          .atMost(LIMIT)
          .untilAsserted(
              () ->
                  assertThat(node.api.get("/nodes").findValuesAsText("state"))
                      .startsWith("up", "up"));
    }
  }

  @Test
  @Order(3)
  void aNodeWorksThroughPgBouncerInTransactionMode() throws Exception {
    awaitBothUp();
    // PgBouncer takes no schema from a client.
    Postgres.execute(
        complex.url, "ALTER ROLE capstan SET search_path = " + complex.url.replaceFirst(".*=", ""));
    try (PgBouncer pooler = new PgBouncer(complex.database);
        RunningSite node =
            new RunningSite(
                List.of(
                    "join",
                    "--url",
                    "jdbc:postgresql://127.0.0.1:" + pooler.port + "/postgres",
                    "--user",
                    "capstan",
                    "--password-file",
                    complex.nodes.get(0).home.resolve("password")))) {
      node.start();
      // The driver prepares a statement on the server at its fifth use.
      for (int round = 0; round < 3; round++) {
        work(node, "V0910" + round);
      }
      ledger.checkAll(complex.nodes.get(0).api);
    }
  }

  /**
   * The old primary keeps its connections, and new ones reach its successor at the same address.
   */
  @Test
  @Order(4)
  void writesWaitWhileThePrimaryIsReadOnlyAndGoOnAtItsSuccessor() throws Exception {
    awaitBothUp();
    RunningSite first = complex.nodes.get(0);
    RunningSite second = complex.nodes.get(1);
    ledger.putAndCopy(first.api, "");
    try (Postgres standby = complex.database.newStandby();
        Connection primary = connect();
        RmtHost mounted = new RmtHost(first)) {
      mounted.ask("OV09201~2~");
      Postgres.execute(complex.url, "ALTER SYSTEM SET default_transaction_read_only = on");
      ask(primary, "SELECT pg_reload_conf()");
      await().atMost(LIMIT).until(() -> ask(primary, "SHOW transaction_read_only").equals("on"));

      List<Future<?>> writes =
          List.of(
              hosts.submit(() -> finishWriting(mounted)),
              hosts.submit(() -> write(second, "V09202")),
              hosts.submit(() -> ledger.put(first.api, "")));
      await()
          .during(Duration.ofSeconds(3))
          .atMost(LIMIT)
          .failFast(
              () -> {
                for (Future<?> write : writes) {
                  if (write.isDone()) {
                    write.get();
                    return true;
                  }
                }
                return false;
              })
          .until(() -> true);

      String caughtUp =
          "SELECT bool_and(flush_lsn >= pg_current_wal_lsn()) FROM pg_stat_replication";
      await().atMost(LIMIT).until(() -> "t".equals(ask(primary, caughtUp)));
      Postgres.execute(
          complex.url.replace(":" + complex.database.port, ":" + standby.port),
          "SELECT pg_promote()");
      complex.wires.forEach(wire -> wire.target = standby.port);

      assertThat(writes).allSatisfy(write -> assertThat(write).succeedsWithin(LIMIT));
      awaitBothUp();
      checkWritten(second, "V09201");
      checkWritten(first, "V09202");
      ledger.checkAll(second.api);
      // A node stops more quickly while its database is there.
      complex.nodes.parallelStream().forEach(node -> node.capstan("stop").succeeded());
    }
  }
}
