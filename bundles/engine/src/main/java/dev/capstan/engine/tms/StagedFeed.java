package dev.capstan.engine.tms;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.database.SqliteDatabase;
import dev.capstan.engine.retention.VolumeSet;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.sqlite.SQLiteConfig;

/**
 * One sync's volumes and decisions while it is planned or applied, in a temporary database, so that
 * a feed of any size takes no memory and delays no mount. One thread at a time may use it.
 */
final class StagedFeed implements AutoCloseable {
  private final Path file;
  private final Sql sql;

  StagedFeed(Path file) {
    this.file = file;
    SQLiteConfig config = new SQLiteConfig();
    config.setSynchronous(SQLiteConfig.SynchronousMode.OFF);
    config.setJournalMode(SQLiteConfig.JournalMode.OFF);
    sql = guarded(() -> Sql.open(Sql.location(file), config));
  }

  /** Runs work on it as one transaction. */
  <T> T atomically(Supplier<T> work) {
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

  void create() {
    sql.script(
        """
        CREATE TABLE entry (
          volser TEXT PRIMARY KEY, line INTEGER NOT NULL, status TEXT NOT NULL, dsn TEXT, expiry TEXT, job TEXT,
          vault TEXT, first_vol TEXT, prev_vol TEXT, next_vol TEXT, outcome TEXT, generation TEXT) WITHOUT ROWID;
        CREATE INDEX entry_by_set ON entry (first_vol) WHERE first_vol IS NOT NULL;
        CREATE INDEX entry_by_previous ON entry (prev_vol) WHERE prev_vol IS NOT NULL;
        CREATE INDEX entry_by_next ON entry (next_vol) WHERE next_vol IS NOT NULL""");
  }

  /** Records the data that the plan means to scratch. */
  void plan(Volser volser, GenerationId generation) {
    guarded(
        () ->
            sql.update(
                "UPDATE entry SET outcome = ?, generation = ? WHERE volser = ?",
                FeedEntry.SCRATCHED,
                generation,
                volser));
  }

  /** A volume that comes twice is scratch only if it is so both times. */
  void add(TmsVolume volume) {
    add(new FeedEntry(volume, null, null));
  }

  /** Likewise, with what was decided for it. */
  void add(FeedEntry entry) {
    TmsVolume volume = entry.volume();
    TmsFacts facts = volume.facts();
    guarded(
        () ->
            sql.update(
                """
        INSERT INTO entry VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (volser) DO UPDATE SET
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
                facts.next(),
                entry.outcome(),
                entry.planned()));
  }

  Optional<FeedEntry> get(Volser volser) {
    return guarded(() -> sql.first("SELECT * FROM entry WHERE volser = ?", FeedEntry::of, volser));
  }

  /**
   * The volumes that this one names as the first of its set or as a neighbour, or that so name it.
   */
  Stream<Volser> links(Volser volser) {
    // A volume may name another three times.
    return Stream.concat(
        linkedTo(volser, 3 * (VolumeSet.MOST + 1)).stream(),
        get(volser).map(entry -> entry.volume().facts()).stream()
            .flatMap(facts -> Stream.of(facts.first(), facts.previous(), facts.next()))
            .filter(Objects::nonNull));
  }

  private List<Volser> linkedTo(Volser volser, int limit) {
    return guarded(
        () ->
            sql.list(
                """
   SELECT volser FROM entry WHERE first_vol = ? UNION ALL SELECT volser FROM entry WHERE prev_vol = ?
   UNION ALL SELECT volser FROM entry WHERE next_vol = ? LIMIT ?""",
                row -> new Volser(row.getString(1)),
                volser,
                volser,
                volser,
                limit));
  }

  /** Visits all, in volser order, a batch at a time. */
  void each(Consumer<List<FeedEntry>> visitor) {
    batches("", visitor);
  }

  void eachScratch(Consumer<List<FeedEntry>> visitor) {
    batches("AND status = 'SCRATCH'", visitor);
  }

  void eachScratched(Consumer<List<FeedEntry>> visitor) {
    batches("AND outcome = '" + FeedEntry.SCRATCHED + "'", visitor);
  }

  private void batches(String condition, Consumer<List<FeedEntry>> visitor) {
    for (List<FeedEntry> batch = after("", condition, FeedPage.SIZE);
        !batch.isEmpty();
        batch =
            after(
                batch.get(batch.size() - 1).volume().volser().value(), condition, FeedPage.SIZE)) {
      visitor.accept(batch);
    }
  }

  private List<FeedEntry> after(String volser, String condition, int limit) {
    return guarded(
        () ->
            sql.list(
                "SELECT * FROM entry WHERE volser > ? " + condition + " ORDER BY volser LIMIT ?",
                FeedEntry::of,
                volser,
                limit));
  }

  void decide(Volser volser, String outcome) {
    guarded(() -> sql.update("UPDATE entry SET outcome = ? WHERE volser = ?", outcome, volser));
  }

  boolean hasFacts() {
    return guarded(
        () ->
            sql.number(
                    "SELECT count(*) FROM entry WHERE coalesce(dsn, expiry, job, vault, first_vol, prev_vol, next_vol) IS NOT NULL")
                > 0);
  }

  long size() {
    return guarded(() -> sql.number("SELECT count(*) FROM entry"));
  }

  long count(boolean scratched) {
    return guarded(
        () ->
            sql.number(
                "SELECT count(*) FROM entry WHERE (outcome = ?) = ?",
                FeedEntry.SCRATCHED,
                scratched));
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
