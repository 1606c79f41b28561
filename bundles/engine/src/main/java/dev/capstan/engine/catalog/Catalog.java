package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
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

  private enum Kind {
    SCAN,
    READ,
    WRITE
  }

  /** The innermost transaction of a thread. */
  private record Open(Kind kind, Tables tables) {}

  private final Database database;

  // Each catalog has its own: one JVM may have several, as when one is copied into another.
  @SuppressWarnings("ThreadLocalUsage")
  private final ThreadLocal<Open> open = new ThreadLocal<>();

  private volatile int node;
  private volatile Clock clock = Clock.systemUTC();
  private volatile Consumer<PendingEvent> listener = happening -> {};

  private volatile boolean upToDate;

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
    return new Catalog(sqlite(file, false), true);
  }

  private static Database sqlite(Path file, boolean readOnly) {
    return new SqliteDatabase(file, readOnly, sql -> Migrations.USUAL.version(sql, file));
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
                : sqlite(home.resolve(FILE), true),
            false);
    if (catalog.database.read(sql -> Migrations.USUAL.version(sql, catalog)) == 0) {
      catalog.close();
      return Optional.empty();
    }
    return Optional.of(catalog);
  }

  /** Returns whether the schema is this release's. It stays older while an older node runs. */
  public boolean migrate() {
    if (database.read(sql -> Migrations.USUAL.isDue(sql, database))) {
      database.write(
          sql -> {
            sql.locks().requireSite();
            return Migrations.USUAL.apply(sql, database);
          });
    }
    upToDate =
        database.read(sql -> Migrations.USUAL.version(sql, database))
            == Migrations.USUAL.scripts().size();
    return upToDate;
  }

  /** What {@link #migrate} last returned. */
  public boolean isUpToDate() {
    return upToDate;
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
   * Runs {@code work} as one transaction, or within the write that this thread has open. It must be
   * brief, must wait for nothing, and must do no harm when it is run again, as it is when it turns
   * out to need another lock ({@link Tables#lock}) or after an outage.
   */
  public <T> T write(Function<Tables, T> work) {
    List<PendingEvent> noted = new ArrayList<>();
    T result = within(Kind.WRITE, database::write, noted, work);
    noted.forEach(listener);
    return result;
  }

  /** Likewise, with the lock of one volume. */
  public <T> T write(Volser volser, Function<Tables, T> work) {
    return write(
        tables -> {
          tables.lock(volser);
          return work.apply(tables);
        });
  }

  /** Likewise, with the lock of a generation's volume. */
  public <T> T write(GenerationId id, Function<Tables, T> work) {
    return write(
        tables -> {
          tables.lock(id);
          return work.apply(tables);
        });
  }

  /** Like {@link #write}, for work with no result. */
  public void change(Consumer<Tables> work) {
    write(returningTrue(work));
  }

  public void change(Volser volser, Consumer<Tables> work) {
    write(volser, returningTrue(work));
  }

  public void change(GenerationId id, Consumer<Tables> work) {
    write(id, returningTrue(work));
  }

  private static Function<Tables, Boolean> returningTrue(Consumer<Tables> work) {
    return tables -> {
      work.accept(tables);
      return true;
    };
  }

  /**
   * Reads one consistent state, and takes no lock. Within a read or a write, it is part of that.
   */
  public <T> T read(Function<Tables, T> work) {
    return within(Kind.READ, database::read, new ArrayList<>(), work);
  }

  /** Refuses while the catalog waits for a rebuild. */
  public void checkNotBehind() {
    read(returningTrue(tables -> tables.site().checkNotBehind()));
  }

  /** Like {@link #read}, for work that may take long. */
  public <T> T scan(Function<Tables, T> work) {
    return within(Kind.SCAN, database::scan, new ArrayList<>(), work);
  }

  private <T> T within(
      Kind kind,
      Function<Function<Sql, T>, T> transaction,
      List<PendingEvent> noted,
      Function<Tables, T> work) {
    Open outer = open.get();
    if (outer != null && outer.kind().compareTo(kind) >= 0) {
      return work.apply(outer.tables());
    }
    return transaction.apply(
        sql -> {
          noted.clear();
          Tables tables = Tables.on(sql, node, clock, noted);
          open.set(new Open(kind, tables));
          try {
            return work.apply(tables);
          } finally {
            open.set(outer);
          }
        });
  }

  /** For a heartbeat, which must wait for no other work. */
  public <T> T heartbeat(Function<Tables, T> work) {
    return database.heartbeat(on(work));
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
        from ->
            empty.database.write(
                to -> {
                  to.locks().requireSite();
                  return new CatalogCopy(from, to, empty.toString()).run();
                }));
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
