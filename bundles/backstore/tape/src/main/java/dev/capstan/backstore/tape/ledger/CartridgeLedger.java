package dev.capstan.backstore.tape.ledger;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.CopyId;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;

/**
 * One backstore's cartridges and copies, in a database of its own. Every change is synced.
 * Thread-safe. An entry is kept from before its first byte is written until it is overwritten, so
 * that whatever else is found on a cartridge is known to be somebody else's.
 */
public final class CartridgeLedger implements AutoCloseable {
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

  @FunctionalInterface
  interface RowMapper<T> {
    T map(ResultSet row) throws SQLException;
  }

  @FunctionalInterface
  interface Transaction {
    void run() throws IOException, SQLException;
  }

  private final Path file;
  private final Connection connection;
  private volatile UUID id;

  public CartridgeLedger(Path file) throws IOException {
    this.file = file;
    SQLiteConfig config = new SQLiteConfig();
    config.setSynchronous(SQLiteConfig.SynchronousMode.FULL);
    config.setJournalMode(SQLiteConfig.JournalMode.WAL);
    try {
      connection = config.createConnection("jdbc:sqlite:" + file.toUri().toASCIIString());
    } catch (SQLException e) {
      throw failure(e);
    }
    int version = query("PRAGMA user_version", row -> row.getInt(1)).get(0);
    if (version > VERSION) {
      close();
      throw new IOException(file + " was written by a newer release; run that release");
    }
    if (version == 0) {
      atomically(
          () -> {
            try (Statement create = connection.createStatement()) {
              create.executeUpdate(SCHEMA);
            }
            update("INSERT INTO ledger VALUES (?, NULL)", UUID.randomUUID());
          });
    }
    id = query("SELECT id FROM ledger", row -> UUID.fromString(row.getString(1))).get(0);
  }

  /** It is on the label of each of its cartridges. */
  public UUID id() {
    return id;
  }

  /**
   * Whether cartridges with that ledger's label are this one's. One that has none yet takes the id
   * for its own.
   */
  public synchronized boolean adopt(UUID labelled) throws IOException {
    if (update(
            "UPDATE ledger SET id = ? WHERE NOT EXISTS (SELECT 1 FROM cartridge WHERE state <> 'FOREIGN')",
            labelled)
        > 0) {
      id = labelled;
    }
    return id.equals(labelled);
  }

  /** Whether that copy is known to have been finished at that place, live or not. */
  public boolean isFinished(String barcode, int tapeFile, UUID attempt) throws IOException {
    return first(
            "SELECT 1 FROM entry WHERE cartridge = ? AND file = ? AND attempt = ? AND state <> 'BEGUN'",
            row -> true,
            barcode,
            tapeFile,
            attempt)
        .isPresent();
  }

  /**
   * Records a whole copy that a scan has found, in the place of all that was thought to be there
   * and beyond. Nothing more is added to its cartridge.
   */
  public void found(StackedCopy entry) throws IOException {
    atomically(
        () -> {
          update(
              "DELETE FROM entry WHERE cartridge = ? AND file >= ?",
              entry.cartridge(),
              entry.file());
          // A recycle leaves a copy in two places, and only this one has just been seen.
          kill(entry.id().attempt());
          insert(entry, "LIVE");
          update(
              "UPDATE cartridge SET state = 'FULL', files = ?, used = (SELECT sum(size) FROM entry WHERE cartridge = barcode AND entry.state <> 'BEGUN'), live = (SELECT coalesce(sum(size), 0) FROM entry WHERE cartridge = barcode AND entry.state = 'LIVE') WHERE barcode = ?",
              entry.file(),
              entry.cartridge());
        });
  }

  public List<String> carrying(GenerationId generation) throws IOException {
    return query(
        "SELECT DISTINCT cartridge FROM entry WHERE generation = ? ORDER BY cartridge",
        row -> row.getString(1),
        generation);
  }

  public Optional<String> mark() throws IOException {
    return first("SELECT mark FROM ledger WHERE mark IS NOT NULL", row -> row.getString(1));
  }

  /** False if there is one already. */
  public boolean setMark(String mark) throws IOException {
    return update("UPDATE ledger SET mark = ? WHERE mark IS NULL", mark) > 0;
  }

  public int clearMark() throws IOException {
    return update("UPDATE ledger SET mark = NULL");
  }

  private static Cartridge cartridge(ResultSet row) throws SQLException {
    return new Cartridge(
        row.getString("barcode"),
        Cartridge.State.valueOf(row.getString("state")),
        Cartridge.Condition.valueOf(row.getString("condition")),
        row.getString("stack"),
        row.getString("vault"),
        row.getInt("files"),
        row.getLong("used"),
        row.getLong("live"),
        row.getString("note"));
  }

  public List<Cartridge> cartridges() throws IOException {
    return query("SELECT * FROM cartridge ORDER BY barcode", CartridgeLedger::cartridge);
  }

  public Optional<Cartridge> cartridge(String barcode) throws IOException {
    return first("SELECT * FROM cartridge WHERE barcode = ?", CartridgeLedger::cartridge, barcode);
  }

  /** Records a cartridge that is new, or was foreign. */
  public void add(String barcode, Cartridge.State state) throws IOException {
    update(
        "INSERT INTO cartridge (barcode, state) VALUES (?, ?) ON CONFLICT (barcode) DO UPDATE SET state = excluded.state WHERE state = 'FOREIGN'",
        barcode,
        state);
  }

  /** Gives an empty cartridge to a stack. False if it is no longer empty. */
  public boolean open(String barcode, String stack) throws IOException {
    return update(
            "UPDATE cartridge SET state = 'FILLING', stack = ? WHERE barcode = ? AND state = 'EMPTY'",
            stack,
            barcode)
        > 0;
  }

  /** Nothing more is added to it. */
  public void closeCartridge(String barcode) throws IOException {
    atomically(
        () -> {
          update(
              "UPDATE cartridge SET state = 'FULL' WHERE barcode = ? AND state = 'FILLING'",
              barcode);
          freeIfDead(barcode);
        });
  }

  public void setCondition(String barcode, Cartridge.Condition condition, @Nullable String note)
      throws IOException {
    update(
        "UPDATE cartridge SET condition = ?, note = ? WHERE barcode = ?", condition, note, barcode);
  }

  public void setVault(String barcode, @Nullable String vault) throws IOException {
    update("UPDATE cartridge SET vault = ? WHERE barcode = ?", vault, barcode);
  }

  private static StackedCopy entry(ResultSet row) throws SQLException {
    CopyId id =
        new CopyId(
            new Volser(row.getString("volser")),
            GenerationId.parse(row.getString("generation")),
            UUID.fromString(row.getString("attempt")));
    return new StackedCopy(
        id,
        row.getString("group_name"),
        row.getString("cartridge"),
        row.getInt("file"),
        row.getLong("block"),
        row.getLong("size"),
        row.getInt("crc"));
  }

  public Optional<StackedCopy> live(UUID attempt) throws IOException {
    return first(
        "SELECT * FROM entry WHERE attempt = ? AND state = 'LIVE'",
        CartridgeLedger::entry,
        attempt);
  }

  public List<StackedCopy> liveOn(String barcode) throws IOException {
    return query(
        "SELECT * FROM entry WHERE cartridge = ? AND state = 'LIVE' ORDER BY file",
        CartridgeLedger::entry,
        barcode);
  }

  /** The last copy that was finished on it, live or not. */
  public Optional<StackedCopy> last(Cartridge cartridge) throws IOException {
    return first(
        "SELECT * FROM entry WHERE cartridge = ? AND file = ? AND state <> 'BEGUN'",
        CartridgeLedger::entry,
        cartridge.barcode(),
        cartridge.files());
  }

  /** Whether that attempt, found at that place, is one of ours that no longer counts. */
  public boolean isDisposable(String barcode, int tapeFile, UUID attempt) throws IOException {
    return first(
            "SELECT 1 FROM entry WHERE cartridge = ? AND file = ? AND attempt = ? AND state <> 'LIVE'",
            row -> true,
            barcode,
            tapeFile,
            attempt)
        .isPresent();
  }

  public void begin(StackedCopy entry) throws IOException {
    insert(entry, "BEGUN");
  }

  private void insert(StackedCopy entry, String state) throws IOException {
    CopyId copy = entry.id();
    update(
        "INSERT INTO entry VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        copy.attempt(),
        copy.volser(),
        copy.generation(),
        entry.group(),
        entry.cartridge(),
        entry.file(),
        entry.block(),
        entry.size(),
        entry.crc(),
        state);
  }

  /**
   * Records a flushed copy. One that {@code moves} takes the old one's place, unless that has been
   * deleted.
   */
  public void finish(StackedCopy entry, boolean moves) throws IOException {
    atomically(
        () -> {
          boolean live = !moves || live(entry.id().attempt()).isPresent();
          kill(entry.id().attempt());
          update(
              "DELETE FROM entry WHERE cartridge = ? AND file >= ? AND state <> 'LIVE'",
              entry.cartridge(),
              entry.file());
          insert(entry, live ? "LIVE" : "DEAD");
          update(
              "UPDATE cartridge SET files = ?, used = used + ?, live = live + ? WHERE barcode = ?",
              entry.file(),
              entry.size(),
              live ? entry.size() : 0,
              entry.cartridge());
        });
  }

  public void delete(UUID attempt) throws IOException {
    atomically(() -> kill(attempt));
  }

  private void kill(UUID attempt) throws IOException {
    Optional<StackedCopy> entry = live(attempt);
    if (entry.isPresent()) {
      update("UPDATE entry SET state = 'DEAD' WHERE attempt = ? AND state = 'LIVE'", attempt);
      update(
          "UPDATE cartridge SET live = live - ? WHERE barcode = ?",
          entry.get().size(),
          entry.get().cartridge());
      freeIfDead(entry.get().cartridge());
    }
  }

  private void freeIfDead(String barcode) throws IOException {
    update(
        "UPDATE cartridge SET state = 'EMPTY', stack = '', files = 0, used = 0 WHERE barcode = ? AND state = 'FULL' AND NOT EXISTS (SELECT 1 FROM entry WHERE cartridge = barcode AND entry.state = 'LIVE')",
        barcode);
  }

  synchronized void atomically(Transaction change) throws IOException {
    update("BEGIN IMMEDIATE");
    try {
      change.run();
      update("COMMIT");
    } catch (SQLException | IOException | RuntimeException e) {
      try (Closeable rollBack = () -> update("ROLLBACK")) {
        throw e instanceof IOException told ? told : failure(e);
      }
    }
  }

  synchronized int update(String sql, @Nullable Object... values) throws IOException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      return bind(statement, values).executeUpdate();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private <T> Optional<T> first(String sql, RowMapper<T> mapper, Object... values)
      throws IOException {
    return query(sql, mapper, values).stream().findFirst();
  }

  synchronized <T> List<T> query(String sql, RowMapper<T> mapper, Object... values)
      throws IOException {
    try (PreparedStatement statement = connection.prepareStatement(sql);
        ResultSet rows = bind(statement, values).executeQuery()) {
      List<T> all = new ArrayList<>();
      while (rows.next()) {
        all.add(mapper.map(rows));
      }
      return all;
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private static PreparedStatement bind(PreparedStatement statement, @Nullable Object... values)
      throws SQLException {
    for (int i = 0; i < values.length; i++) {
      statement.setObject(
          i + 1,
          values[i] == null || values[i] instanceof Number ? values[i] : String.valueOf(values[i]));
    }
    return statement;
  }

  private IOException failure(Exception cause) {
    return new IOException("the ledger " + file + " failed: " + cause.getMessage(), cause);
  }

  @Override
  public synchronized void close() throws IOException {
    try {
      connection.close();
    } catch (SQLException e) {
      throw failure(e);
    }
  }
}
