package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.StackedCopy;
import dev.capstan.engine.database.Sql;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.sqlite.SQLiteConfig;

/**
 * A backstore's cartridges in an SQLite file of their own. Release 0.1.0 kept them so, and the
 * spare ledger has the same form.
 */
final class LedgerFile implements AutoCloseable {
  private static final int VERSION = 1;
  private static final String SCHEMA =
      """
      CREATE TABLE ledger (id TEXT NOT NULL, mark TEXT);
      CREATE TABLE cartridge (
        barcode TEXT PRIMARY KEY, state TEXT NOT NULL, condition TEXT NOT NULL DEFAULT 'GOOD',
        stack TEXT NOT NULL DEFAULT '', vault TEXT, files INTEGER NOT NULL DEFAULT 0,
        used INTEGER NOT NULL DEFAULT 0, live INTEGER NOT NULL DEFAULT 0, note TEXT);
      CREATE TABLE entry (
        attempt TEXT NOT NULL, volser TEXT NOT NULL, generation TEXT NOT NULL, group_name TEXT NOT NULL,
        cartridge TEXT NOT NULL, file INTEGER NOT NULL, block INTEGER NOT NULL, size INTEGER NOT NULL,
        crc INTEGER NOT NULL, state TEXT NOT NULL CHECK (state IN ('BEGUN', 'LIVE', 'DEAD')));
      CREATE UNIQUE INDEX entry_live ON entry (attempt) WHERE state = 'LIVE';
      CREATE INDEX entry_by_place ON entry (cartridge, file);
      PRAGMA user_version = 1""";

  /** What is done with an open one. */
  @FunctionalInterface
  interface Use<T> {
    T of(LedgerFile file);
  }

  private final Sql sql;

  private LedgerFile(Sql sql) {
    this.sql = sql;
  }

  /** Opens it for one transaction. A new one gets the id {@code ifNew}. */
  static <T> T use(Path file, UUID ifNew, Use<T> use) throws IOException {
    SQLiteConfig config = new SQLiteConfig();
    config.setSynchronous(SQLiteConfig.SynchronousMode.FULL);
    try (LedgerFile ledger = new LedgerFile(Sql.open(Sql.location(file), config))) {
      Sql sql = ledger.sql;
      long version = sql.number("PRAGMA user_version");
      if (version > VERSION) {
        throw new IOException(file + " was written by a newer release; run that release");
      }
      return sql.transaction(
          "BEGIN IMMEDIATE",
          () -> {
            if (version == 0) {
              sql.script(SCHEMA);
              sql.update("INSERT INTO ledger VALUES (?, NULL)", ifNew);
            }
            return use.of(ledger);
          });
    } catch (Sql.Failure e) {
      throw new IOException("the ledger " + file + " failed: " + e.sql.getMessage(), e);
    }
  }

  UUID id() {
    return sql.first("SELECT id FROM ledger", row -> UUID.fromString(row.getString(1)))
        .orElseThrow();
  }

  Optional<String> mark() {
    return sql.first("SELECT mark FROM ledger WHERE mark IS NOT NULL", row -> row.getString(1));
  }

  void setMark(String mark) {
    sql.update("UPDATE ledger SET mark = ?", mark);
  }

  /** What a file keeps of a cartridge: all but its counts and its drain. */
  static Cartridge kept(Cartridge of) {
    return new Cartridge(
        of.barcode(),
        of.state(),
        of.condition(),
        of.stack(),
        of.vault(),
        of.files(),
        of.used(),
        of.live(),
        of.note(),
        false,
        false,
        0,
        0,
        0);
  }

  List<Cartridge> cartridges() {
    return sql.list(
        "SELECT * FROM cartridge ORDER BY barcode",
        row ->
            new Cartridge(
                row.getString("barcode"),
                Cartridge.State.valueOf(row.getString("state")),
                Cartridge.Condition.valueOf(row.getString("condition")),
                row.getString("stack"),
                row.getString("vault"),
                row.getInt("files"),
                row.getLong("used"),
                row.getLong("live"),
                row.getString("note"),
                false,
                false,
                0,
                0,
                0));
  }

  long countFiles(String barcode) {
    return sql.number("SELECT count(*) FROM entry WHERE cartridge = ?", barcode);
  }

  List<FileRow> firstFileOn(String barcode) {
    return sql.list("SELECT * FROM entry WHERE cartridge = ? AND file = 1", FileRow::of, barcode);
  }

  /** An attempt that was begun twice at one place comes last as it ended. */
  List<FileRow> filesOn(String barcode) {
    return sql.list(
        "SELECT * FROM entry WHERE cartridge = ? ORDER BY file, state <> 'BEGUN'",
        FileRow::of,
        barcode);
  }

  void put(Cartridge cartridge, List<FileRow> files) {
    sql.update("DELETE FROM entry WHERE cartridge = ?", cartridge.barcode());
    sql.update(
        "INSERT OR REPLACE INTO cartridge VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        cartridge.barcode(),
        cartridge.state(),
        cartridge.condition(),
        cartridge.stack(),
        cartridge.vault(),
        cartridge.files(),
        cartridge.used(),
        cartridge.live(),
        cartridge.note());
    for (FileRow row : files) {
      StackedCopy copy = row.copy();
      sql.update(
          "INSERT OR REPLACE INTO entry VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
          copy.id().attempt(),
          copy.id().volser(),
          copy.id().generation(),
          copy.group(),
          copy.cartridge(),
          copy.file(),
          copy.block(),
          copy.size(),
          copy.crc(),
          row.state());
    }
  }

  @Override
  public void close() {
    sql.close();
  }
}
