package dev.capstan.engine.database;

import static java.util.Objects.requireNonNull;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.capstan.api.CapstanException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.postgresql.PGConnection;
import org.postgresql.ds.PGSimpleDataSource;

/**
 * One node's connections to PostgreSQL. Each kind of work has a pool of its own and waits its turn
 * there, and work waits only for pools that come later in {@link Use}. So none can use up the
 * connections that another needs to finish.
 */
final class PostgresConnections implements AutoCloseable {
  private static final int LOGIN_SECONDS = 10;

  /** What a connection is for. */
  enum Use {
    SCAN(6),
    READ(4),
    WRITE(8),
    /** Its own, so that a busy node keeps its lease. */
    HEARTBEAT(1);

    final int connections;

    Use(int connections) {
      this.connections = connections;
    }
  }

  /** Work on a connection. */
  @FunctionalInterface
  interface Work<T> {
    T on(Connection connection) throws SQLException;
  }

  private record Pool(HikariDataSource source, Semaphore free) {}

  private final Map<Use, Pool> pools = new EnumMap<>(Use.class);

  PostgresConnections(CatalogSettings settings) {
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
    try (Connection first = source.getConnection()) {
      if (isBehindPooler(first)) {
        // The next transaction may be given another server, which lacks what this one prepared.
        source.setPrepareThreshold(0);
      }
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

    for (Use use : Use.values()) {
      pools.put(use, new Pool(pool(source, use), new Semaphore(use.connections, true)));
    }
    // The pools have just cut this down to their own wait for a connection.
    source.setLoginTimeout(LOGIN_SECONDS);
  }

  /** A pooler such as PgBouncer makes up the process number that it tells its clients. */
  private static boolean isBehindPooler(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery("SELECT pg_backend_pid()")) {
      return row.next() && row.getInt(1) != connection.unwrap(PGConnection.class).getBackendPID();
    }
  }

  private static HikariDataSource pool(PGSimpleDataSource source, Use use) {
    HikariConfig config = new HikariConfig();
    config.setDataSource(source);
    config.setPoolName("capstan-" + use.name().toLowerCase(Locale.ROOT));
    config.setAutoCommit(use == Use.HEARTBEAT);
    config.setMaximumPoolSize(use.connections);
    config.setMinimumIdle(1);
    config.setIdleTimeout(TimeUnit.SECONDS.toMillis(30));
    config.setConnectionTimeout(1000);
    config.setValidationTimeout(1000);
    config.setInitializationFailTimeout(-1);
    return new HikariDataSource(config);
  }

  /**
   * @param millis how long the server may be silent; 0 is for ever
   */
  <T> T with(Use use, int millis, Work<T> work) throws SQLException {
    Pool pool = requireNonNull(pools.get(use));
    pool.free().acquireUninterruptibly();
    try (Connection connection = pool.source().getConnection()) {
      connection.setNetworkTimeout(Runnable::run, millis);
      return work.on(connection);
    } finally {
      pool.free().release();
    }
  }

  /** Drops every connection, as after a failover they all lead to the former primary. */
  void reconnect() {
    pools.values().forEach(pool -> pool.source().getHikariPoolMXBean().softEvictConnections());
  }

  boolean isClosed() {
    return pools.values().stream().anyMatch(pool -> pool.source().isClosed());
  }

  @Override
  public void close() {
    pools.values().forEach(pool -> pool.source().close());
  }
}
