package dev.capstan.engine.history;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.database.Sql;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteErrorCode;

/**
 * The history's database. It is apart from the catalog, so that no mount waits for it. Thread-safe.
 */
public final class HistoryStore implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(HistoryStore.class);
  private static final int VERSION = 1;

  private final Path file;
  private final Sql writer;

  /** A damaged one is put aside: tapes matter more than their history. */
  public HistoryStore(Path file) throws IOException {
    this.file = file;
    Sql opened;
    try {
      opened = open();
    } catch (Sql.Failure e) {
      if (e.sql.getErrorCode() != SQLiteErrorCode.SQLITE_NOTADB.code
          && e.sql.getErrorCode() != SQLiteErrorCode.SQLITE_CORRUPT.code) {
        throw failure(e);
      }
      LOG.error(
          "The history is damaged, and starts anew; the old one is {}",
          Files.move(file, Path.of(file + ".damaged-" + System.currentTimeMillis())));
      opened = open();
    }
    writer = opened;
  }

  private Sql open() throws IOException {
    Sql sql = connect(false);
    try (InputStream schema = requireNonNull(HistoryStore.class.getResourceAsStream("001.sql"))) {
      long version = sql.number("PRAGMA user_version");
      if (version > VERSION) {
        throw new CapstanException(
            CapstanException.Reason.CONFLICT,
            file + " was written by a newer release; run that on this home");
      }
      sql.script("PRAGMA journal_mode = WAL");
      if (version == 0) {
        sql.script("BEGIN;" + new String(schema.readAllBytes(), UTF_8) + "COMMIT");
      }
      return sql;
    } catch (RuntimeException e) {
      sql.close();
      throw e;
    }
  }

  private Sql connect(boolean readOnly) {
    SQLiteConfig config = new SQLiteConfig();
    config.setSynchronous(SQLiteConfig.SynchronousMode.NORMAL);
    config.setBusyTimeout(30_000);
    config.setReadOnly(readOnly);
    return Sql.open(Sql.location(file), config);
  }

  /** One transaction. A power cut may lose the latest. */
  public synchronized <T> T write(Function<Sql, T> work) {
    try {
      return writer.transaction("BEGIN IMMEDIATE", () -> work.apply(writer));
    } catch (Sql.Failure e) {
      throw failure(e);
    }
  }

  /** Likewise, but synced. */
  synchronized <T> T writeDurably(Function<Sql, T> work) {
    writer.script("PRAGMA synchronous = FULL");
    try {
      return write(work);
    } finally {
      writer.script("PRAGMA synchronous = NORMAL");
    }
  }

  /** On a connection of its own. */
  <T> T read(Function<Sql, T> work) {
    try (Sql sql = connect(true)) {
      return work.apply(sql);
    } catch (Sql.Failure e) {
      throw failure(e);
    }
  }

  private CapstanException failure(Sql.Failure cause) {
    return new CapstanException(
        CapstanException.Reason.IO,
        "the history " + file + " failed: " + cause.sql.getMessage(),
        cause);
  }

  @Override
  public synchronized void close() {
    writer.close();
  }
}
