package dev.capstan.engine.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.capstan.engine.Postgres;
import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.engine.database.Database;
import dev.capstan.engine.database.PostgresDatabase;
import dev.capstan.engine.database.Sql;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

@EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
class SharedDatabaseTest {
  private static Database open(String url) {
    Database database =
        new PostgresDatabase(
            new CatalogSettings(
                url,
                "capstan",
                Postgres.PASSWORD,
                "",
                Duration.ofMinutes(2),
                Duration.ofMinutes(1)));
    database.write(
        sql -> {
          Migrations.USUAL.apply(sql, "test");
          sql.script("CREATE TABLE IF NOT EXISTS tally (n BIGINT)");
          return true;
        });
    return database;
  }

  private static int add(Sql sql) {
    sql.locks().require("tally");
    return sql.update("INSERT INTO tally SELECT count(*) FROM tally");
  }

  private static long count(Database database, String rows) {
    return database.read(sql -> sql.number("SELECT count(*) FROM " + rows));
  }

  private static CompletableFuture<Integer> aside(Database database, Function<Sql, Integer> work) {
    return CompletableFuture.supplyAsync(
        () -> database.write(work), task -> new Thread(task).start());
  }

  private static void awaitWait(Database database, String event) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> count(database, "pg_stat_activity WHERE wait_event = '" + event + "'") > 0);
  }

  @Test
  void aWriterSeesTheLastWhateverTheServersDefaults() throws IOException {
    String url =
        Postgres.shared().newSchema()
            + "&options=-c%20default_transaction_isolation=serializable%20-c%20lock_timeout=50";
    try (Database one = open(url);
        Database other = open(url)) {
      AtomicReference<CompletableFuture<Integer>> second = new AtomicReference<>();
      one.write(
          sql -> {
            int added = add(sql);
            second.set(aside(other, SharedDatabaseTest::add));
            awaitWait(one, "advisory");
            return added;
          });
      second.get().join();
      assertThat(count(one, "tally WHERE n = 1")).isEqualTo(1);
    }
  }

  @Test
  void aServerThatTakesNoWritesIsNotUsed() throws IOException {
    String url = Postgres.shared().newSchema() + "&options=-c%20default_transaction_read_only=on";
    assertThatThrownBy(() -> open(url)).hasMessageContaining("cannot be opened");
  }

  @Test
  void aLoginMayTakeMoreThanASecond() throws IOException {
    try (Database database =
        open(Postgres.shared().newSchema() + "&options=-c%20post_auth_delay=2")) {
      assertThat(database.write(SharedDatabaseTest::add)).isEqualTo(1);
    }
  }

  @Test
  void aCommitThatACrashLostIsMadeAgainThoughItsNumberIsReused() throws IOException {
    try (Postgres server = new Postgres(false)) {
      String url = server.newSchema();
      try (Database database = open(url)) {
        Postgres.execute(
            url,
            """
            CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(60); RETURN NULL; END';
            CREATE CONSTRAINT TRIGGER stall AFTER INSERT ON tally INITIALLY DEFERRED
              FOR EACH ROW WHEN (NEW.n = 1) EXECUTE FUNCTION stall()
            """);
        AtomicInteger runs = new AtomicInteger();
        CompletableFuture<Integer> write =
            aside(
                database,
                sql -> sql.update("INSERT INTO tally VALUES (?)", runs.incrementAndGet()));
        awaitWait(database, "PgSleep");
        server.crash();
        server.start();
        for (int i = 0; i < 3; i++) {
          Postgres.execute(url, "SELECT txid_current()");
        }
        write.join();
        assertThat(count(database, "tally")).isEqualTo(1);
      }
    }
  }

  @Test
  void aCommitWhoseAnswerIsLostIsMadeOnceAndStillWaitsForTheStandby() throws IOException {
    try (Postgres server = new Postgres(false)) {
      String url = server.newSchema();
      try (Database database = open(url)) {
        Postgres.execute(url, "ALTER SYSTEM SET synchronous_standby_names = 'absent'");
        server.crash();
        server.start();
        CompletableFuture<Integer> write = aside(database, SharedDatabaseTest::add);
        awaitWait(database, "SyncRep");
        Postgres.execute(
            url,
            "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE wait_event = 'SyncRep'");
        awaitWait(database, "SyncRep");
        assertThat(write).isNotDone();
        Postgres.execute(url, "ALTER SYSTEM RESET synchronous_standby_names");
        Postgres.execute(url, "SELECT pg_reload_conf()");
        assertThat(write.join()).isEqualTo(1);
        assertThat(count(database, "tally")).isEqualTo(1);
        for (int i = 0; i < 40; i++) {
          database.write(SharedDatabaseTest::add);
        }
        assertThat(count(database, "receipt")).isLessThan(20);
      }
    }
  }

  private static long touchWhileReading(Database database, int readers) {
    return readers == 0
        ? database.heartbeat(sql -> sql.number("SELECT 1"))
        : database.read(sql -> touchWhileReading(database, readers - 1));
  }

  @Test
  void aHeartbeatGetsThroughWhileReadersHoldEveryConnection() throws IOException {
    try (Database database = open(Postgres.shared().newSchema())) {
      await().ignoreExceptions().until(() -> database.heartbeat(sql -> true));
      assertThat(touchWhileReading(database, 4)).isOne();
    }
  }

  @Test
  void aRowThatIsReadAheadIsGivenOnlyWhileItIsCurrent() throws IOException {
    try (Database database = open(Postgres.shared().newSchema())) {
      List<Long> given = new ArrayList<>();
      database.write(
          sql -> {
            Runnable ask =
                () ->
                    sql.readAhead(
                        "SELECT count(*) FROM tally",
                        row -> row.getLong(1),
                        found -> found.ifPresent(given::add));
            ask.run();
            sql.execute("INSERT INTO tally VALUES (1)");
            ask.run();
            return sql.number("SELECT 0");
          });
      assertThat(given).containsExactly(1L);
    }
  }
}
