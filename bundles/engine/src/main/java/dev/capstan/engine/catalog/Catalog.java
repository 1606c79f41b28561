package dev.capstan.engine.catalog;

import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.engine.database.Database;
import dev.capstan.engine.database.PostgresDatabase;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.database.SqliteDatabase;
import dev.capstan.engine.event.PendingEvent;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/** The site's database, as one node sees it. Every commit is synced. Thread-safe. */
public final class Catalog implements AutoCloseable {
  /** The embedded one, within a home. */
  public static final String FILE = "catalog/catalog.db";

  private final Database database;

  // Each catalog has its own: one JVM may hold several, as when one is copied into another.
  @SuppressWarnings("ThreadLocalUsage")
  private final ThreadLocal<Tables> writing = new ThreadLocal<>();

  private volatile int node;
  private volatile Clock clock = Clock.systemUTC();
  private volatile Consumer<PendingEvent> listener = happening -> {};

  private Catalog(Database database, boolean migrate) {
    this.database = database;
    try {
      if (migrate) {
        migrate();
      } else {
        database.read(sql -> Migrations.USUAL.version(sql, database));
      }
    } catch (RuntimeException e) {
      database.close();
      throw e;
    }
  }

  /** The one that a home is configured for. It is created, or its schema brought up to date. */
  public static Catalog of(Path home) throws IOException {
    Optional<CatalogSettings> settings = CatalogSettings.of(home);
    Files.createDirectories(home.resolve("catalog"));
    return settings.isPresent() ? shared(settings.get()) : embedded(home.resolve(FILE));
  }

  public static Catalog embedded(Path file) {
    return new Catalog(new SqliteDatabase(file, false), true);
  }

  public static Catalog shared(CatalogSettings settings) {
    return new Catalog(new PostgresDatabase(settings), true);
  }

  /** Opens it beside a running site, changing nothing. Empty if it has yet to be created. */
  public static Optional<Catalog> toRead(Path home) {
    return toRead(home, CatalogSettings.of(home));
  }

  /** Likewise for the one that these settings name, or else the home's embedded one. */
  public static Optional<Catalog> toRead(Path home, Optional<CatalogSettings> settings) {
    if (settings.isEmpty() && !Files.exists(home.resolve(FILE))) {
      return Optional.empty();
    }
    Catalog catalog =
        new Catalog(
            settings.isPresent()
                ? new PostgresDatabase(settings.get())
                : new SqliteDatabase(home.resolve(FILE), true),
            false);
    if (catalog.database.read(sql -> Migrations.USUAL.version(sql, catalog)) == 0) {
      catalog.close();
      return Optional.empty();
    }
    return Optional.of(catalog);
  }

  /** Returns whether the schema is this release's. It stays older while an older node runs. */
  public boolean migrate() {
    return database.write(sql -> Migrations.USUAL.apply(sql, database))
        == Migrations.USUAL.scripts().size();
  }

  public boolean isShared() {
    return database instanceof PostgresDatabase;
  }

  /** Says whose cache the tables mean. Until then, it is node 0's. */
  public void actFor(int number) {
    node = number;
  }

  /** Sets the clock of {@link Tables#now}. Until then, it is the machine's. */
  public void tellTimeBy(Clock siteClock) {
    clock = siteClock;
  }

  public int node() {
    return node;
  }

  /** Is told what each transaction has noted, once that has committed. It must not block. */
  public void listen(Consumer<PendingEvent> to) {
    listener = to;
  }

  /**
   * Runs {@code work} as one transaction, or within the one that this thread has open. It must be
   * brief, must wait for nothing, and after an outage may be run again.
   */
  public <T> T write(Function<Tables, T> work) {
    Tables open = writing.get();
    if (open != null) {
      return work.apply(open);
    }
    List<PendingEvent> noted = new ArrayList<>();
    T result =
        database.write(
            sql -> {
              noted.clear();
              Tables tables = Tables.on(sql, node, clock, noted);
              writing.set(tables);
              try {
                return work.apply(tables);
              } finally {
                writing.remove();
              }
            });
    noted.forEach(listener);
    return result;
  }

  /** Like {@link #write}, for work with no result. */
  public void change(Consumer<Tables> work) {
    write(
        tables -> {
          work.accept(tables);
          return true;
        });
  }

  /** Reads one consistent state on a connection of its own, so that no mount waits for it. */
  public <T> T read(Function<Tables, T> work) {
    Tables open = writing.get();
    if (open != null) {
      return work.apply(open);
    }
    return database.read(on(work));
  }

  /** Like {@link #read}, for work that may take long. */
  public <T> T scan(Function<Tables, T> work) {
    return database.scan(on(work));
  }

  /** For a heartbeat, which must wait for no other work. */
  public <T> T touch(Function<Tables, T> work) {
    return database.touch(on(work));
  }

  private <T> Function<Sql, T> on(Function<Tables, T> work) {
    return sql -> work.apply(Tables.on(sql, node, clock, new ArrayList<>()));
  }

  /**
   * Copies one consistent state into a catalog that has no site yet, and compares the two. Returns
   * the rows.
   */
  public long copyTo(Catalog empty) {
    return database.scan(
        from -> empty.database.write(to -> new CatalogCopy(from, to, empty.toString()).run()));
  }

  public void stopWaiting() {
    database.stopWaiting();
  }

  @Override
  public String toString() {
    return database.toString();
  }

  @Override
  public void close() {
    database.close();
  }
}
