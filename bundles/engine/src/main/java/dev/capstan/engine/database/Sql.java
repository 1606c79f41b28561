package dev.capstan.engine.database;

import dev.capstan.api.DsnPattern;
import dev.capstan.api.TapePosition;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;

/** Runs parameterised statements on one connection, keeping them prepared. Not thread-safe. */
public final class Sql implements AutoCloseable {
  private final Connection connection;
  private final Dialect dialect;
  private boolean changed;
  private final Map<String, PreparedStatement> prepared = new HashMap<>();

  @FunctionalInterface
  public interface Mapper<T> {
    T map(ResultSet row) throws SQLException;
  }

  /** Carries a database failure out of a transaction. */
  public static final class Failure extends RuntimeException {
    public final SQLException sql;

    Failure(SQLException cause) {
      super(cause);
      sql = cause;
    }
  }

  public Sql(Connection connection, Dialect dialect) {
    this.connection = connection;
    this.dialect = dialect;
  }

  public Dialect dialect() {
    return dialect;
  }

  boolean hasChanged() {
    return changed;
  }

  /** Connects to an SQLite database, with the function {@code dsn_matches(pattern, name)}. */
  public static Sql open(String location, SQLiteConfig config) {
    try {
      config.setGetGeneratedKeys(false);
      Connection connection = config.createConnection("jdbc:sqlite:" + location);
      org.sqlite.Function.create(
          connection, "dsn_matches", new DsnMatches(), 2, org.sqlite.Function.FLAG_DETERMINISTIC);
      return new Sql(connection, Dialect.SQLITE);
    } catch (SQLException e) {
      throw new Failure(e);
    }
  }

  public static String location(Path file) {
    return file.toUri().toASCIIString();
  }

  private static final class DsnMatches extends org.sqlite.Function {
    private DsnPattern pattern = DsnPattern.ALL;

    @Override
    protected void xFunc() throws SQLException {
      String text = value_text(0);
      String name = value_text(1);
      pattern = pattern.text().equals(text) ? pattern : new DsnPattern(text);
      result(name != null && pattern.matches(name) ? 1 : 0);
    }
  }

  /** The rows one by one. Running the same query again ends them. */
  public <T> Iterator<T> cursor(String query, Mapper<T> mapper, @Nullable Object... values) {
    try {
      ResultSet rows = bind(query, values).executeQuery();
      return Stream.iterate(advance(rows), Boolean::booleanValue, more -> advance(rows))
          .map(more -> map(rows, mapper))
          .iterator();
    } catch (SQLException e) {
      throw failed(query, e);
    }
  }

  private static boolean advance(ResultSet rows) {
    return map(rows, ResultSet::next);
  }

  private static <T> T map(ResultSet row, Mapper<T> mapper) {
    try {
      return mapper.map(row);
    } catch (SQLException e) {
      throw new Failure(e);
    }
  }

  /** Runs {@code work} between {@code begin} and a commit. */
  public <T> T transaction(String begin, Supplier<T> work) {
    update(begin);
    try {
      T result = work.get();
      update("COMMIT");
      return result;
    } catch (RuntimeException | Error e) {
      try {
        update("ROLLBACK");
      } catch (Failure again) {
        // SQLite has already rolled back after some failures, a full disk among them.
        e.addSuppressed(again);
      }
      throw e;
    }
  }

  /** Returns the number of rows changed. */
  public int update(String statement, @Nullable Object... values) {
    try {
      int rows = bind(statement, values).executeUpdate();
      changed |= rows > 0;
      return rows;
    } catch (SQLException e) {
      throw failed(statement, e);
    }
  }

  public <T> List<T> list(String query, Mapper<T> mapper, @Nullable Object... values) {
    try (ResultSet rows = bind(query, values).executeQuery()) {
      List<T> all = new ArrayList<>();
      while (rows.next()) {
        all.add(mapper.map(rows));
      }
      return all;
    } catch (SQLException e) {
      throw failed(query, e);
    }
  }

  /** The first row; empty if there is none, or it maps to null. */
  public <T> Optional<T> first(String query, Mapper<T> mapper, @Nullable Object... values) {
    return list(query, mapper, values).stream().filter(Objects::nonNull).findFirst();
  }

  /** The one number that a query gives; 0 for none. */
  public long number(String query, @Nullable Object... values) {
    return first(query, row -> row.getLong(1), values).orElse(0L);
  }

  /** Runs statements that take no values. */
  public void script(String statements) {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(statements);
    } catch (SQLException e) {
      throw new Failure(e);
    }
  }

  private PreparedStatement bind(String text, @Nullable Object... values) throws SQLException {
    PreparedStatement statement = prepared.get(text);
    if (statement == null) {
      statement = connection.prepareStatement(dialect.query(text));
      prepared.put(text, statement);
    }
    for (int i = 0; i < values.length; i++) {
      statement.setObject(i + 1, column(values[i]));
    }
    return statement;
  }

  /** Our value types are stored in their printed form. SQL text cannot hold NUL. */
  private static @Nullable Object column(@Nullable Object value) {
    if (value instanceof Instant time) {
      return time.toEpochMilli();
    }
    boolean plain =
        value == null
            || value instanceof Number
            || value instanceof Boolean
            || value instanceof byte[];
    return plain ? value : String.valueOf(value).replace('\0', '\uFFFD');
  }

  /** The driver may have closed a statement that failed, so it is prepared anew next time. */
  private Failure failed(String text, SQLException cause) {
    try (PreparedStatement stale = prepared.remove(text)) {
      return new Failure(cause);
    } catch (SQLException alsoFailed) {
      cause.addSuppressed(alsoFailed);
      return new Failure(cause);
    }
  }

  public static <T> @Nullable T optional(ResultSet row, String column, Function<String, T> parser)
      throws SQLException {
    String text = row.getString(column);
    return text == null ? null : parser.apply(text);
  }

  public static @Nullable Instant time(ResultSet row, String column) throws SQLException {
    long millis = row.getLong(column);
    return row.wasNull() ? null : Instant.ofEpochMilli(millis);
  }

  public static TapePosition end(ResultSet row) throws SQLException {
    return new TapePosition(
        row.getLong("end_block"), row.getLong("end_file"), row.getLong("end_bytes"));
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      throw new Failure(e);
    }
  }
}
