package dev.capstan.engine.database;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.catalog.Migrations;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteErrorCode;

/** An SQLite file. */
public final class SqliteDatabase implements Database {
  private static final int BUSY_MILLIS = 30_000;
  private final Path file;
  private final Sql writer;
  private final Sql reader;
  private final boolean readOnly;

  /** Changes nothing in a file that is damaged, or that a newer release wrote. */
  public SqliteDatabase(Path file, boolean readOnly) {
    this.file = file;
    this.readOnly = readOnly;
    writer = guarded(() -> connect(readOnly));
    try {
      reader =
          guarded(
              () -> {
                Migrations.USUAL.version(writer, this);
                if (!readOnly) {
                  writer.script("PRAGMA journal_mode = WAL");
                }
                return connect(true);
              });
    } catch (RuntimeException e) {
      writer.close();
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
    return on(writer, readOnly ? "BEGIN" : "BEGIN IMMEDIATE", work);
  }

  @Override
  public <T> T touch(Function<Sql, T> work) {
    return write(work);
  }

  @Override
  public <T> T read(Function<Sql, T> work) {
    return on(reader, "BEGIN", work);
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

  public static CapstanException failure(Path file, SQLException cause) {
    int code = cause.getErrorCode();
    if (code == SQLiteErrorCode.SQLITE_FULL.code
        || (code == SQLiteErrorCode.SQLITE_IOERR.code
            && file.toFile().getUsableSpace() < 1 << 20)) {
      return new CapstanException(
          CapstanException.Reason.NO_SPACE,
          "the disk that holds the catalog (" + file + ") is full; free some space",
          cause);
    }
    boolean damaged =
        code == SQLiteErrorCode.SQLITE_CORRUPT.code || code == SQLiteErrorCode.SQLITE_NOTADB.code;
    return new CapstanException(
        CapstanException.Reason.IO,
        "the catalog "
            + file
            + (damaged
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
    for (Sql sql : List.of(reader, writer)) {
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
