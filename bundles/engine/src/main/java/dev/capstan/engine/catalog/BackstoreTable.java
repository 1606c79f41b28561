package dev.capstan.engine.catalog;

import dev.capstan.api.spi.Ownership;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The backstores that the catalog knows, each by the mark that it carries. */
public final class BackstoreTable {
  /** Whose a backstore is, and so what this site may do there. */
  public enum AccessMode {
    OWN,
    /** Another site's, and only read. */
    ATTACHED,
    /** Between losing the other site's mark and getting ours. */
    CLAIMING,
    /** Ours, and filled by a peer. */
    INBOX,
    /** An inbox whose volumes this site has taken over. */
    TAKEN;

    public boolean allowsDeleting() {
      return this != ATTACHED && this != CLAIMING;
    }
  }

  /** What is known of one. */
  public record Known(
      String name,
      Ownership mark,
      AccessMode mode,
      @Nullable String peerMark,
      long journaled,
      @Nullable String plugin) {}

  private final Sql sql;

  BackstoreTable(Sql sql) {
    this.sql = sql;
  }

  private static Known known(ResultSet row) throws SQLException {
    return new Known(
        row.getString("name"),
        new Ownership(
            UUID.fromString(row.getString("marked_by")), UUID.fromString(row.getString("store"))),
        AccessMode.valueOf(row.getString("tenure")),
        row.getString("peer_mark"),
        row.getLong("journaled"),
        row.getString("plugin"));
  }

  public Optional<Known> find(String name) {
    return sql.first("SELECT * FROM backstore WHERE name = ?", BackstoreTable::known, name);
  }

  public List<Known> all() {
    return sql.list("SELECT * FROM backstore ORDER BY name", BackstoreTable::known);
  }

  /** One that is not known yet will be our own. */
  public AccessMode modeOf(String name) {
    return find(name).map(Known::mode).orElse(AccessMode.OWN);
  }

  public Optional<String> withStore(UUID store) {
    return sql.first("SELECT name FROM backstore WHERE store = ?", row -> row.getString(1), store);
  }

  /** Keeps other writers from what is known of it, and of its journal. */
  public void lock(String name) {
    sql.locks().require("backstore " + name);
  }

  /** Counts copies that it has gained or lost. */
  public void addToTotals(String name, int copies, long bytes) {
    sql.executeAtCommit(
        "backstore " + name,
        "UPDATE backstore SET copies = copies + ?, bytes = bytes + ? WHERE name = ?",
        copies,
        bytes,
        name);
  }

  public void put(String name, Ownership mark, AccessMode mode) {
    lock(name);
    sql.execute(
        "INSERT INTO backstore (name, store, marked_by, tenure) VALUES (?, ?, ?, ?) ON CONFLICT (name) DO UPDATE SET marked_by = excluded.marked_by, tenure = excluded.tenure",
        name,
        mark.store(),
        mark.site(),
        mode);
  }

  /** False once the site has had a volume. */
  public boolean forgetIfUnused(String name) {
    lock(name);
    return sql.update(
            "DELETE FROM backstore WHERE name = ? AND tenure = 'OWN' AND journaled = 0 AND NOT EXISTS (SELECT 1 FROM generation)",
            name)
        > 0;
  }

  public void setMode(String name, AccessMode mode) {
    sql.locks().requireSite();
    sql.execute("UPDATE backstore SET tenure = ? WHERE name = ?", mode, name);
  }

  public void setPeerMark(String name, @Nullable String mark) {
    lock(name);
    sql.execute("UPDATE backstore SET peer_mark = ? WHERE name = ?", mark, name);
  }

  public void setPlugin(String name, String plugin) {
    sql.execute("UPDATE backstore SET plugin = ? WHERE name = ?", plugin, name);
  }

  /** The node that has its changer, if its copies are on cartridges. */
  public Optional<Integer> changerNode(String name) {
    return sql.first("SELECT node FROM cartridge_store WHERE name = ?", row -> row.getInt(1), name);
  }

  /** Those that have copies. */
  public List<String> inUse() {
    return sql.list("SELECT name FROM backstore WHERE bytes > 0", row -> row.getString(1));
  }
}
