package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Sync;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Dialect;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.database.SqliteDatabase;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;

/**
 * One sync's volumes and decisions, in a database of their own, so that a feed of any size takes no
 * memory and holds up no mount. One thread at a time may use it.
 */
public final class SyncFile implements AutoCloseable {
  /**
   * The outcome of a volume that is, or is to be, scratched. Any other is the reason for a skip.
   */
  public static final String SCRATCHED = "scratched";

  private static final int BATCH = 1000;

  /** A volume, and its outcome; null unless the feed calls it scratch. */
  public record Row(TmsVolume volume, @Nullable String outcome) {
    public boolean isScratched() {
      return SCRATCHED.equals(outcome);
    }
  }

  private final Path file;
  private final Sql sql;

  public SyncFile(Path file) {
    this.file = file;
    SQLiteConfig config = new SQLiteConfig();
    config.setSynchronous(SQLiteConfig.SynchronousMode.FULL);
    config.setBusyTimeout(30_000);
    config.setGetGeneratedKeys(false);
    try {
      sql =
          new Sql(
              config.createConnection("jdbc:sqlite:" + file.toUri().toASCIIString()),
              Dialect.SQLITE);
    } catch (SQLException e) {
      throw SqliteDatabase.failure(file, e);
    }
  }

  /** Runs work on it as one transaction. */
  public <T> T atomically(Supplier<T> work) {
    return guarded(
        () -> {
          sql.update("BEGIN");
          T result = work.get();
          sql.update("COMMIT");
          return result;
        });
  }

  private <T> T guarded(Supplier<T> work) {
    try {
      return work.get();
    } catch (Sql.Failure e) {
      throw SqliteDatabase.failure(file, e.sql);
    }
  }

  public void create(Instant arrived) {
    sql.script(
        """
        CREATE TABLE volume (
          volser TEXT PRIMARY KEY, line INTEGER NOT NULL, status TEXT NOT NULL, dsn TEXT, expiry TEXT, job TEXT,
          vault TEXT, first_vol TEXT, prev_vol TEXT, next_vol TEXT, outcome TEXT) WITHOUT ROWID;
        CREATE INDEX volume_by_set ON volume (first_vol) WHERE first_vol IS NOT NULL;
        CREATE INDEX volume_by_previous ON volume (prev_vol) WHERE prev_vol IS NOT NULL;
        CREATE INDEX volume_by_next ON volume (next_vol) WHERE next_vol IS NOT NULL;
        CREATE TABLE planned (volser TEXT PRIMARY KEY, generation TEXT NOT NULL) WITHOUT ROWID;
        CREATE TABLE sync (arrived INTEGER NOT NULL);
        PRAGMA user_version = 2""");
    sql.update("INSERT INTO sync VALUES (?)", arrived);
  }

  /**
   * Whether it holds the plan of the sync that arrived then. An id alone cannot tell, as a catalog
   * that is restored gives ids again. A file of version 1 cannot tell at all.
   */
  public boolean isPlanOf(Instant arrived) {
    return guarded(
        () ->
            sql.number("PRAGMA user_version") >= 2
                && sql.number("SELECT arrived FROM sync") == arrived.toEpochMilli());
  }

  /** Records the data that the plan means to scratch. */
  public void plan(Volser volser, GenerationId generation) {
    guarded(() -> sql.update("INSERT INTO planned VALUES (?, ?)", volser, generation));
    decide(volser, SCRATCHED);
  }

  public Optional<GenerationId> planned(Volser volser) {
    return guarded(
        () ->
            sql.first(
                "SELECT generation FROM planned WHERE volser = ?",
                row -> GenerationId.parse(row.getString(1)),
                volser));
  }

  /** A volume that comes twice is scratch only if it is so both times. */
  public void add(TmsVolume volume) {
    TmsFacts facts = volume.facts();
    sql.update(
        """
        INSERT INTO volume VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL) ON CONFLICT (volser) DO UPDATE SET
          outcome = CASE WHEN status <> excluded.status AND 'SCRATCH' IN (status, excluded.status)
            THEN 'the feed contradicts itself: see also line ' || excluded.line ELSE outcome END,
          status = CASE WHEN status = 'SCRATCH' THEN excluded.status ELSE status END""",
        volume.volser(),
        volume.line(),
        volume.status(),
        facts.dsn(),
        facts.expiry(),
        facts.job(),
        facts.vault(),
        facts.first(),
        facts.previous(),
        facts.next());
  }

  private static Row row(ResultSet row) throws SQLException {
    return new Row(
        new TmsVolume(
            row.getLong("line"),
            new Volser(row.getString("volser")),
            TmsVolume.Status.valueOf(row.getString("status")),
            SyncTable.facts(row)),
        row.getString("outcome"));
  }

  public Optional<Row> get(Volser volser) {
    return guarded(() -> sql.first("SELECT * FROM volume WHERE volser = ?", SyncFile::row, volser));
  }

  /** The volumes that name this one as the first of their set, or as their neighbour. */
  public List<Volser> linkedTo(Volser volser, int limit) {
    return guarded(
        () ->
            sql.list(
                """
   SELECT volser FROM volume WHERE first_vol = ? UNION ALL SELECT volser FROM volume WHERE prev_vol = ?
   UNION ALL SELECT volser FROM volume WHERE next_vol = ? LIMIT ?""",
                row -> new Volser(row.getString(1)),
                volser,
                volser,
                volser,
                limit));
  }

  /** Visits all, in volser order, a batch at a time. */
  public void each(Consumer<List<Row>> visitor) {
    batches("", visitor);
  }

  public void eachScratch(Consumer<List<Row>> visitor) {
    batches("AND status = 'SCRATCH'", visitor);
  }

  public void eachScratched(Consumer<List<Row>> visitor) {
    batches("AND outcome = '" + SCRATCHED + "'", visitor);
  }

  private void batches(String condition, Consumer<List<Row>> visitor) {
    for (List<Row> batch = after("", condition, BATCH);
        !batch.isEmpty();
        batch = after(batch.get(batch.size() - 1).volume().volser().value(), condition, BATCH)) {
      visitor.accept(batch);
    }
  }

  private List<Row> after(String volser, String condition, int limit) {
    return guarded(
        () ->
            sql.list(
                "SELECT * FROM volume WHERE volser > ? " + condition + " ORDER BY volser LIMIT ?",
                SyncFile::row,
                volser,
                limit));
  }

  public void decide(Volser volser, String outcome) {
    guarded(() -> sql.update("UPDATE volume SET outcome = ? WHERE volser = ?", outcome, volser));
  }

  public long size() {
    return guarded(() -> sql.number("SELECT count(*) FROM volume"));
  }

  public long count(boolean scratched) {
    return guarded(
        () ->
            sql.number(
                "SELECT count(*) FROM volume WHERE (outcome = ?) = ?", SCRATCHED, scratched));
  }

  public List<Volser> scratched() {
    List<Volser> found = new VolserList();
    guarded(
        () ->
            sql.list(
                "SELECT volser FROM volume WHERE outcome = ? ORDER BY volser LIMIT ?",
                row -> found.add(new Volser(row.getString(1))),
                SCRATCHED,
                Sync.MAX_LISTED));
    return Collections.unmodifiableList(found);
  }

  public List<Sync.Skipped> skipped() {
    List<Sync.Skipped> found = new SkippedList();
    guarded(
        () ->
            sql.list(
                "SELECT volser, outcome, line FROM volume WHERE outcome <> ? ORDER BY volser LIMIT ?",
                row ->
                    found.add(
                        new Sync.Skipped(
                            new Volser(row.getString(1)), row.getString(2), row.getLong(3))),
                SCRATCHED,
                Sync.MAX_LISTED));
    return Collections.unmodifiableList(found);
  }

  @Override
  public void close() {
    try {
      sql.close();
    } catch (Sql.Failure e) {
      throw SqliteDatabase.failure(file, e.sql);
    }
  }
}
