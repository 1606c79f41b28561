package dev.capstan.engine.database;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteErrorCode;

/** An SQLite file. */
public final class SqliteDatabase implements Database {
  private static final int BUSY_MILLIS = 30_000;
  private static final int READERS = 4;
  private final Path file;
  private final Sql writer;
  private final Deque<Sql> readers = new ConcurrentLinkedDeque<>();
  private final Semaphore freeReaders = new Semaphore(READERS, true);
  private final boolean readOnly;

  /** Changes nothing in a file that is damaged, or that {@code check} refuses. */
  public SqliteDatabase(Path file, boolean readOnly, Consumer<Sql> check) {
    this.file = file;
    this.readOnly = readOnly;
    writer = guarded(() -> connect(readOnly));
    try {
      guarded(
          () -> {
            check.accept(writer);
            if (!readOnly) {
              writer.script("PRAGMA journal_mode = WAL");
            }
            for (int i = 0; i < READERS; i++) {
              readers.add(connect(true));
            }
            return true;
          });
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  private Sql connect(boolean onlyToRead) {
    SQLiteConfig config = new SQLiteConfig();
    config.setSynchronous(SQLiteConfig.SynchronousMode.FULL);
    config.enforceForeignKeys(true);
    config.setBusyTimeout(BUSY_MILLIS);
    config.setReadOnly(onlyToRead);
    return Sql.open(Sql.location(file), config);
  }

  @Override
  public <T> T write(Function<Sql, T> work) {
    WriteLocks locks = new WriteLocks();
    while (true) {
      try {
        return on(
            writer,
            readOnly ? "BEGIN" : "BEGIN IMMEDIATE",
            sql -> {
              sql.beginWrite(locks, () -> {});
              return work.apply(sql);
            });
      } catch (WriteLocks.Missing again) {
        // The next attempt has it.
      }
    }
  }

  @Override
  public <T> T heartbeat(Function<Sql, T> work) {
    return write(work);
  }

  @Override
  public <T> T read(Function<Sql, T> work) {
    freeReaders.acquireUninterruptibly();
    Sql reader = readers.pop();
    try {
      return on(reader, "BEGIN", work);
    } finally {
      readers.push(reader);
      freeReaders.release();
    }
  }

  @Override
  public <T> T scan(Function<Sql, T> work) {
    try (Sql sql = guarded(() -> connect(true))) {
      return on(sql, "BEGIN", work);
    }
  }

  private <T> T on(Sql sql, String begin, Function<Sql, T> work) {
    synchronized (sql) {
      return guarded(() -> sql.transaction(begin, () -> work.apply(sql)));
    }
  }

  private <T> T guarded(Supplier<T> work) {
    try {
      return work.get();
    } catch (Sql.Failure e) {
      throw failure(file, e.sql);
    }
  }

  /** Whether a file failed because it is damaged, or is no database. */
  public static boolean isDamage(SQLException cause) {
    return cause.getErrorCode() == SQLiteErrorCode.SQLITE_CORRUPT.code
        || cause.getErrorCode() == SQLiteErrorCode.SQLITE_NOTADB.code;
  }

  public static CapstanException failure(Path file, SQLException cause) {
    int code = cause.getErrorCode();
    if (code == SQLiteErrorCode.SQLITE_FULL.code
        || (code == SQLiteErrorCode.SQLITE_IOERR.code
            && file.toFile().getUsableSpace() < 1 << 20)) {
      return new CapstanException(
          Reason.NO_SPACE,
          "the disk of the catalog (" + file + ") is full; free some space",
          cause);
    }
    return new CapstanException(
        Reason.IO,
        "the catalog "
            + file
            + (isDamage(cause)
                ? " is damaged, and is left as it is; stop the site, move "
                    + file.getFileName()
                    + "* aside, start it, and run tape:catalog-rebuild; or use 'capstan catalog restore'"
                : " failed: " + cause.getMessage()),
        cause);
  }

  @Override
  public String toString() {
    return file.toString();
  }

  @Override
  public void close() {
    freeReaders.acquireUninterruptibly(READERS);
    List<Sql> all = Stream.concat(readers.stream(), Stream.of(writer)).toList();
    freeReaders.release(READERS);
    for (Sql sql : all) {
      synchronized (sql) {
        guarded(
            () -> {
              sql.close();
              return true;
            });
      }
    }
  }
}
