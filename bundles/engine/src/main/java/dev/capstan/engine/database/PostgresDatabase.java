package dev.capstan.engine.database;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The transactions of a catalog on PostgreSQL. A volume's lock is an advisory one, because a volser
 * has no row until it is first used. Every writer shares the site's lock, which a change to the
 * whole site takes alone, as does every write of a release without volume locks. An outage stalls
 * work.
 */
public final class PostgresDatabase implements Database {
  /**
   * The planner takes a run of segments for a ninth of its table, and would spend seconds compiling
   * queries that run in milliseconds.
   */
  private static final String NO_JIT = "SET LOCAL jit = off";

  private static final Logger LOG = LoggerFactory.getLogger(PostgresDatabase.class);
  private static final int SILENCE_MILLIS = 120_000;
  private static final String READ_ONLY = "25006";

  /**
   * Whatever the server's defaults. The database ends a writer that is paused or cut off, so that
   * its locks pass on. One that waits for a lock starts again each second, so that it keeps no
   * connection, and no queue of others behind it.
   */
  private static final String SETTINGS =
      "SELECT set_config('lock_timeout', '1s', true), set_config('idle_in_transaction_session_timeout', ?, true), set_config('synchronous_commit', CASE current_setting('synchronous_commit') WHEN 'off' THEN 'on' ELSE current_setting('synchronous_commit') END, true), ";

  private static final String SITE = "(hashtext('capstan ' || current_schema()))";
  private static final String LOCK_NAMES =
      "SELECT pg_advisory_xact_lock(hashtextextended(current_schema() || ' ' || name, 0)) FROM unnest(string_to_array(?, chr(10))) AS name";
  static final String TRY_LOCK =
      "SELECT pg_try_advisory_xact_lock(hashtextextended(current_schema() || ' ' || ?, 0))";

  /** Receipts are removed so many at a time. */
  private static final int SPENT = 16;

  private final CatalogSettings settings;
  private final PostgresConnections connections;

  /** The receipts of finished writes, which a later one removes. */
  private final BlockingQueue<String> spent = new LinkedBlockingQueue<>();

  private volatile boolean waitsForOutages = true;

  public PostgresDatabase(CatalogSettings settings) {
    this.settings = settings;
    connections = new PostgresConnections(settings);
  }

  /**
   * A write whose connection broke at its commit. Its receipt is a row that it wrote. Its
   * transaction's number would prove nothing: after a crash or a failover another may have that.
   */
  private record Doubt<T>(String receipt, T result) {}

  @Override
  public <T> T write(Function<Sql, T> work) {
    WriteLocks locks = new WriteLocks();
    List<Doubt<T>> doubts = new ArrayList<>();
    return retrying(
        () ->
            connections.with(
                PostgresConnections.Use.WRITE,
                SILENCE_MILLIS,
                connection -> {
                  Sql sql = new Sql(connection, Dialect.POSTGRESQL);
                  // At a stricter level the snapshot would be taken before the locks are granted,
                  // and so lack what the last writer did.
                  sql.queue("SET TRANSACTION ISOLATION LEVEL READ COMMITTED");
                  sql.queue(NO_JIT);
                  sql.beginWrite(locks, () -> take(locks, sql));
                  if (!doubts.isEmpty()) {
                    // With the site's lock in hand, the earlier attempt has ended one way or the
                    // other.
                    locks.requireSite();
                    if (confirm(sql, doubts.get(0).receipt())) {
                      sql.commit();
                      spent.add(doubts.get(0).receipt());
                      return doubts.get(0).result();
                    }
                    doubts.clear();
                  }
                  T result = work.apply(sql);
                  if (sql.hasChanged()) {
                    commit(sql, result, doubts);
                  }
                  return result;
                }));
  }

  private void take(WriteLocks locks, Sql sql) {
    sql.queue(
        SETTINGS
            + (locks.isSite() ? "pg_advisory_xact_lock" : "pg_advisory_xact_lock_shared")
            + SITE,
        String.valueOf(Math.max(settings.lease().toMillis() / 2, 2000)));
    if (!locks.isSite() && !locks.names().isEmpty()) {
      sql.queue(LOCK_NAMES, String.join("\n", locks.names()));
    }
  }

  private <T> void commit(Sql sql, T result, List<Doubt<T>> doubts) {
    String receipt = UUID.randomUUID().toString();
    List<String> old = new ArrayList<>();
    if (spent.size() >= SPENT && spent.drainTo(old) > 0) {
      sql.queue(
          "DELETE FROM receipt WHERE id = ANY (string_to_array(?, ','))", String.join(",", old));
    }
    sql.queue("INSERT INTO receipt VALUES (?)", receipt);
    try {
      sql.commit();
    } catch (Sql.Failure e) {
      spent.addAll(old);
      if (isOutage(e.sql) && !READ_ONLY.equals(e.sql.getSQLState())) {
        doubts.add(new Doubt<>(receipt, result));
      }
      throw e;
    }
    spent.add(receipt);
  }

  /** Writes the receipt again, so that this commit waits for a standby that the first did not. */
  private static boolean confirm(Sql sql, String receipt) {
    return sql.number("SELECT count(to_regclass('receipt'))") > 0
        && sql.update("UPDATE receipt SET id = id WHERE id = ?", receipt) > 0;
  }

  @Override
  public <T> T read(Function<Sql, T> work) {
    return retrying(
        () -> connections.with(PostgresConnections.Use.READ, SILENCE_MILLIS, snapshot(work)));
  }

  /** Its work may have given out rows, so only its start waits for the database. */
  @Override
  public <T> T scan(Function<Sql, T> work) {
    return retrying(
        () ->
            connections.with(
                PostgresConnections.Use.SCAN,
                0,
                snapshot(
                    sql -> {
                      sql.number("SELECT 0");
                      try {
                        return work.apply(sql);
                      } catch (Sql.Failure e) {
                        throw failure(e.sql);
                      }
                    })));
  }

  /** The pool ends the transaction. */
  private static <T> PostgresConnections.Work<T> snapshot(Function<Sql, T> work) {
    return connection -> {
      Sql sql = new Sql(connection, Dialect.POSTGRESQL);
      sql.queue("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY");
      sql.queue(NO_JIT);
      return work.apply(sql);
    };
  }

  @Override
  public <T> T heartbeat(Function<Sql, T> work) {
    try {
      return connections.with(
          PostgresConnections.Use.HEARTBEAT,
          (int) settings.lease().toMillis(),
          connection -> work.apply(new Sql(connection, Dialect.POSTGRESQL)));
    } catch (SQLException e) {
      throw failure(e);
    } catch (Sql.Failure e) {
      reconnectIfDemoted(e.sql);
      throw failure(e.sql);
    }
  }

  @FunctionalInterface
  private interface Attempt<T> {
    T run() throws SQLException;
  }

  /** A thread that was interrupted still has its tidying to record. */
  private <T> T retrying(Attempt<T> attempt) {
    long start = System.nanoTime();
    boolean interrupted = false;
    try {
      for (int outages = 0; ; ) {
        interrupted |= Thread.interrupted();
        SQLException cause;
        try {
          return attempt.run();
        } catch (WriteLocks.Missing again) {
          continue;
        } catch (SQLException e) {
          cause = e;
        } catch (Sql.Failure e) {
          cause = e.sql;
        }
        boolean worthWaiting =
            isOutage(cause) ? ++outages == 1 || waitsForOutages : isLocked(cause);
        if (!worthWaiting
            || connections.isClosed()
            || System.nanoTime() - start > settings.outage().toNanos()) {
          throw failure(cause);
        }
        if (outages == 2) {
          LOG.warn("Work waits for the catalog {}: {}", settings, cause.getMessage());
        }
        reconnectIfDemoted(cause);
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100));
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void reconnectIfDemoted(SQLException cause) {
    if (READ_ONLY.equals(cause.getSQLState())) {
      connections.reconnect();
    }
  }

  private static boolean isOutage(SQLException cause) {
    return cause instanceof SQLTransientConnectionException
        || cause.getSQLState() == null
        || cause.getSQLState().matches("08...|57P0.|25P03|53300|" + READ_ONLY);
  }

  /** It waited for a lock for too long, or in a circle. */
  private static boolean isLocked(SQLException cause) {
    return String.valueOf(cause.getSQLState()).matches("55P03|40P01");
  }

  private CapstanException failure(SQLException cause) {
    if (isOutage(cause) || isLocked(cause)) {
      return new CapstanException(
          Reason.UNAVAILABLE,
          "the catalog "
              + settings
              + (isLocked(cause)
                  ? " keeps a row locked; look in pg_locks for the session that has it ("
                  : " does not answer; check the database and the network (")
              + cause.getMessage()
              + ")",
          cause);
    }
    return new CapstanException(
        "53100".equals(cause.getSQLState()) ? Reason.NO_SPACE : Reason.IO,
        "the catalog " + settings + " failed: " + cause.getMessage(),
        cause);
  }

  @Override
  public void stopWaiting() {
    waitsForOutages = false;
  }

  @Override
  public String toString() {
    return settings.toString();
  }

  @Override
  public void close() {
    connections.close();
  }
}
