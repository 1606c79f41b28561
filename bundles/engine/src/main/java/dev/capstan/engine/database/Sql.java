package dev.capstan.engine.database;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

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
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;

/**
 * Runs parameterised statements on one connection, keeping them prepared. On PostgreSQL, those
 * whose results nobody needs travel with the next query or the commit. Not thread-safe.
 */
public final class Sql implements AutoCloseable {
  private static final int MAX_QUEUED = 32;

  @FunctionalInterface
  private interface Receiver {
    void take(ResultSet rows) throws SQLException;
  }

  /** Without a {@code receiver}, the result of one that is queued is dropped. */
  private record Command(String text, List<@Nullable Object> values, @Nullable Receiver receiver) {
    static Command of(String text, @Nullable Object... values) {
      return new Command(text, Arrays.asList(values), null);
    }
  }

  private final Connection connection;
  private final Dialect dialect;
  private final List<Command> queued = new ArrayList<>();
  private final SortedMap<String, List<Command>> atCommit = new TreeMap<>();
  private @Nullable WriteLocks locks;
  private Runnable takeLocks = () -> {};
  private boolean changed;
  private int version;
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

  /** Changes when a row that was read may no longer be what it was. */
  public int version() {
    return version;
  }

  /** Begins an attempt at a write. {@code take} runs before its first statement. */
  void beginWrite(WriteLocks wanted, Runnable take) {
    wanted.setTaken(false);
    locks = wanted;
    takeLocks = take;
    atCommit.clear();
  }

  public WriteLocks locks() {
    return requireNonNull(locks, "only a write takes locks");
  }

  private void lockOnce() {
    if (locks != null && !locks.areTaken()) {
      locks.setTaken(true);
      takeLocks.run();
    }
  }

  /**
   * Takes one more lock if it is free, and waits for nobody. What was read under its name before
   * may be stale.
   */
  public boolean tryLock(String name) {
    lockOnce();
    boolean free =
        dialect == Dialect.SQLITE
            || locks().isSite()
            || first(PostgresDatabase.TRY_LOCK, row -> row.getBoolean(1), name).orElseThrow();
    if (free) {
      version++;
      locks().names().add(name);
    }
    return free;
  }

  /** Like {@link #first}, but before the locks are taken, to find out which are needed. */
  public <T> Optional<T> peek(String query, Mapper<T> mapper, @Nullable Object... values) {
    return rows(query, mapper, values).stream().findFirst();
  }

  /**
   * Like {@link #update}, for a statement whose count is not needed. A failure may show only later
   * in the transaction.
   */
  public void execute(String statement, @Nullable Object... values) {
    if (dialect == Dialect.SQLITE || queued.size() >= MAX_QUEUED) {
      update(statement, values);
    } else {
      lockOnce();
      version++;
      changed = true;
      queue(statement, values);
    }
  }

  /**
   * Changes a row that many writers share, such as a counter. That is done in the commit's own
   * round trip and in the order of the rows' names, so the row is never locked while this node
   * works or the network is crossed.
   */
  public void executeAtCommit(String row, String statement, @Nullable Object... values) {
    lockOnce();
    changed = true;
    atCommit.computeIfAbsent(row, any -> new ArrayList<>()).add(Command.of(statement, values));
  }

  /**
   * Spares a query its own round trip, by sending it with the next statement. {@code taker} gets
   * its first row then, unless this transaction has changed something meanwhile. It may never be
   * called.
   */
  public <T> void readAhead(
      String query, Mapper<T> mapper, Consumer<Optional<T>> taker, @Nullable Object... values) {
    if (dialect == Dialect.POSTGRESQL) {
      lockOnce();
      int asked = version;
      queued.add(
          new Command(
              query,
              Arrays.asList(values),
              rows -> {
                if (version == asked) {
                  taker.accept(rows.next() ? Optional.of(mapper.map(rows)) : Optional.empty());
                }
              }));
    }
  }

  /** Has it sent with the next statement. */
  void queue(String statement, @Nullable Object... values) {
    queued.add(Command.of(statement, values));
  }

  void commit() {
    locks = null;
    List<Command> last = atCommit.values().stream().flatMap(List::stream).toList();
    atCommit.clear();
    if (dialect == Dialect.SQLITE) {
      last.forEach(each -> update(each.text(), each.values().toArray()));
    } else {
      queued.addAll(last);
    }
    update("COMMIT");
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
      lockOnce();
      if (!queued.isEmpty()) { // The driver fetches in parts only what is sent alone.
        Command last = queued.remove(queued.size() - 1);
        run(last.text(), last.values().toArray());
      }
      ResultSet rows = run(query, values).getResultSet();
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
    locks = null;
    update(begin);
    try {
      T result = work.get();
      commit();
      return result;
    } catch (RuntimeException | Error e) {
      locks = null;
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
    lockOnce();
    try {
      int rows = run(statement, values).getUpdateCount();
      version++;
      changed |= rows > 0;
      return rows;
    } catch (SQLException e) {
      throw failed(statement, e);
    }
  }

  public <T> List<T> list(String query, Mapper<T> mapper, @Nullable Object... values) {
    lockOnce();
    return rows(query, mapper, values);
  }

  /** Runs a statement with a {@code RETURNING} clause. */
  public <T> List<T> returning(String statement, Mapper<T> mapper, @Nullable Object... values) {
    List<T> rows = list(statement, mapper, values);
    version++;
    changed |= !rows.isEmpty();
    return rows;
  }

  private <T> List<T> rows(String query, Mapper<T> mapper, @Nullable Object... values) {
    try (ResultSet rows = run(query, values).getResultSet()) {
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
    if (locks != null
        && dialect == Dialect.POSTGRESQL) { // The locks, and all that is queued, go first.
      number("SELECT 0");
    }
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(statements);
      changed = true;
    } catch (SQLException e) {
      throw new Failure(e);
    }
  }

  /** Sends what is queued and then this, in one round trip. The result is this one's. */
  private PreparedStatement run(String last, @Nullable Object... values) throws SQLException {
    queue(last, values);
    List<Command> commands = List.copyOf(queued);
    queued.clear();
    String text =
        commands.size() == 1 ? last : commands.stream().map(Command::text).collect(joining(";"));
    PreparedStatement statement = prepared.get(text);
    if (statement == null) {
      statement = connection.prepareStatement(text);
      prepared.put(text, statement);
    }
    int index = 0;
    for (Command command : commands) {
      for (Object value : command.values()) {
        statement.setObject(++index, column(value));
      }
    }
    statement.execute();
    for (Command earlier : commands.subList(0, commands.size() - 1)) {
      if (earlier.receiver() != null) {
        earlier.receiver().take(statement.getResultSet());
      }
      statement.getMoreResults();
    }
    return statement;
  }

  /** Our value types are stored in their printed form. SQL text cannot contain NUL. */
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
