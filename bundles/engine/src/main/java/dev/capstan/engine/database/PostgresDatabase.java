package dev.capstan.engine.database;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.capstan.api.CapstanException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import org.postgresql.ds.PGSimpleDataSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * PostgreSQL. Writers take one lock, so the engine's transactions mean what they do on SQLite. An
 * outage stalls them.
 */
public final class PostgresDatabase implements Database {
  private static final Logger LOG = LoggerFactory.getLogger(PostgresDatabase.class);
  public static final int CONNECTIONS = 10;
  private static final int WRITE_MILLIS = 120_000;

  private static final int LOGIN_SECONDS = 10;

  /**
   * Whatever the server's defaults. At a stricter level the snapshot would be taken before the lock
   * is granted, and so lack what the last writer did.
   */
  private static final String BEGIN =
      "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = 0";

  /** The database ends a writer that is paused or cut off, so that the lock passes on. */
  private static final String LOCK =
      "SELECT set_config('idle_in_transaction_session_timeout', ?, true), set_config('synchronous_commit', CASE current_setting('synchronous_commit') WHEN 'off' THEN 'on' ELSE current_setting('synchronous_commit') END, true), pg_advisory_xact_lock(hashtext('capstan ' || current_schema()))";

  private final CatalogSettings settings;
  private final HikariDataSource pool;

  /** Its own, so that a node whose reports take every other connection keeps its lease. */
  private final HikariDataSource heartbeat;

  /** One connection of each node waits for the database's lock, and the rest wait here. */
  private final Lock turn = new ReentrantLock(true);

  /** The receipts of finished writes, which the next change removes. Guarded by {@link #turn}. */
  private final List<String> spent = new ArrayList<>();

  private volatile boolean patient = true;

  public PostgresDatabase(CatalogSettings settings) {
    this.settings = settings;
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setUrl(settings.url());
    source.setApplicationName("capstan");
    source.setTcpKeepAlive(true);
    source.setLoginTimeout(LOGIN_SECONDS);
    // The driver would take the first host that answers, even a standby.
    source.setTargetServerType("primary");
    if (!settings.url().contains("connectTimeout=")) {
      // A silent host must leave time for the next.
      source.setConnectTimeout(3);
    }
    source.setDefaultRowFetchSize(1000);
    if (!settings.user().isEmpty()) {
      source.setUser(settings.user());
    }
    if (!settings.password().isEmpty()) {
      source.setPassword(settings.password());
    }
    try {
      source.getConnection().close();
    } catch (SQLException e) {
      throw new CapstanException(
          CapstanException.Reason.UNAVAILABLE,
          "the catalog "
              + settings
              + " cannot be opened: "
              + e.getMessage()
              + "; start the database, or correct "
              + CatalogSettings.FILE
              + ". Nothing was changed",
          e);
    }
    pool = pool(source, "capstan-catalog", CONNECTIONS);
    heartbeat = pool(source, "capstan-heartbeat", 1);
    // The pools have just cut this down to their own wait for a connection.
    source.setLoginTimeout(LOGIN_SECONDS);
  }

  private static HikariDataSource pool(PGSimpleDataSource source, String name, int size) {
    HikariConfig config = new HikariConfig();
    config.setDataSource(source);
    config.setPoolName(name);
    config.setAutoCommit(false);
    config.setMaximumPoolSize(size);
    config.setMinimumIdle(Math.min(size, 2));
    config.setConnectionTimeout(1000);
    config.setValidationTimeout(1000);
    config.setInitializationFailTimeout(-1);
    return new HikariDataSource(config);
  }

  /**
   * A write whose connection broke at its commit. Its receipt is a row that it wrote. Its
   * transaction's number would prove nothing: after a crash or a failover another may have that.
   */
  private record Doubt<T>(String receipt, T result) {}

  @Override
  public <T> T write(Function<Sql, T> work) {
    List<Doubt<T>> doubts = new ArrayList<>();
    return patiently(
        () -> {
          turn.lock();
          try (Connection connection = pool.getConnection();
              Sql sql = new Sql(connection, Dialect.POSTGRESQL)) {
            connection.setNetworkTimeout(Runnable::run, WRITE_MILLIS);
            sql.script(BEGIN);
            sql.list(
                LOCK, row -> true, String.valueOf(Math.max(settings.lease().toMillis() / 2, 2000)));
            // With the lock in hand, the earlier attempt has ended one way or the other.
            if (!doubts.isEmpty() && confirm(sql, doubts.get(0).receipt())) {
              connection.commit();
              spent.add(doubts.get(0).receipt());
              return doubts.get(0).result();
            }
            doubts.clear();
            T result = work.apply(sql);
            if (sql.hasChanged()) {
              String receipt = UUID.randomUUID().toString();
              sql.update(
                  "WITH old AS (DELETE FROM receipt WHERE id = ANY (string_to_array(?, ','))) INSERT INTO receipt VALUES (?)",
                  String.join(",", spent),
                  receipt);
              doubts.add(new Doubt<>(receipt, result));
              connection.commit();
              spent.clear();
              spent.add(receipt);
            } else {
              connection.commit();
            }
            return result;
          } finally {
            turn.unlock();
          }
        });
  }

  /** Writes the receipt again, so that this commit waits for a standby that the first did not. */
  private static boolean confirm(Sql sql, String receipt) {
    return sql.number("SELECT count(to_regclass('receipt'))") > 0
        && sql.update("UPDATE receipt SET id = id WHERE id = ?", receipt) > 0;
  }

  @Override
  public <T> T read(Function<Sql, T> work) {
    return patiently(() -> snapshot(work, WRITE_MILLIS));
  }

  /** Its work may have given out rows, so only its start waits for the database. */
  @Override
  public <T> T scan(Function<Sql, T> work) {
    read(sql -> true);
    return once(() -> snapshot(work, 0));
  }

  private <T> T snapshot(Function<Sql, T> work, int millis) throws SQLException {
    try (Connection connection = pool.getConnection();
        Sql sql = new Sql(connection, Dialect.POSTGRESQL)) {
      connection.setNetworkTimeout(Runnable::run, millis);
      sql.script("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY");
      return work.apply(sql);
    }
  }

  @Override
  public <T> T touch(Function<Sql, T> work) {
    return once(
        () -> {
          try (Connection connection = heartbeat.getConnection();
              Sql sql = new Sql(connection, Dialect.POSTGRESQL)) {
            connection.setNetworkTimeout(Runnable::run, (int) settings.lease().toMillis());
            connection.setAutoCommit(true);
            return work.apply(sql);
          }
        });
  }

  @FunctionalInterface
  private interface Attempt<T> {
    T run() throws SQLException;
  }

  private <T> T once(Attempt<T> attempt) {
    try {
      return attempt.run();
    } catch (SQLException e) {
      throw failure(e);
    } catch (Sql.Failure e) {
      throw failure(e.sql);
    }
  }

  /** A thread that was interrupted still has its tidying to record. */
  private <T> T patiently(Attempt<T> attempt) {
    long start = System.nanoTime();
    boolean interrupted = false;
    try {
      for (int round = 0; ; round++) {
        interrupted |= Thread.interrupted();
        SQLException cause;
        try {
          return attempt.run();
        } catch (SQLException e) {
          cause = e;
        } catch (Sql.Failure e) {
          cause = e.sql;
        }
        if (!isOutage(cause)
            || pool.isClosed()
            || (round > 0 && !patient)
            || System.nanoTime() - start > settings.outage().toNanos()) {
          throw failure(cause);
        }
        if (round == 1) {
          LOG.warn("Work waits for the catalog {}: {}", settings, cause.getMessage());
        }
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100));
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static boolean isOutage(SQLException cause) {
    return cause instanceof SQLTransientConnectionException
        || cause.getSQLState() == null
        || cause.getSQLState().matches("08...|57P0.|25P03|53300");
  }

  private CapstanException failure(SQLException cause) {
    return isOutage(cause)
        ? new CapstanException(
            CapstanException.Reason.UNAVAILABLE,
            "the catalog "
                + settings
                + " does not answer; check the database and the network ("
                + cause.getMessage()
                + ")",
            cause)
        : new CapstanException(
            "53100".equals(cause.getSQLState())
                ? CapstanException.Reason.NO_SPACE
                : CapstanException.Reason.IO,
            "the catalog " + settings + " failed: " + cause.getMessage(),
            cause);
  }

  @Override
  public void stopWaiting() {
    patient = false;
  }

  @Override
  public String toString() {
    return settings.toString();
  }

  @Override
  public void close() {
    pool.close();
    heartbeat.close();
  }
}
