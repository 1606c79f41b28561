package dev.capstan.engine.catalog;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** What the catalog knows of the site itself. */
public final class SiteTable {
  /** The names of single facts. */
  public enum Note {
    DR_TEST,
    /** This is the site of a DR test. */
    THROWAWAY,
    PROTECTION_CHANGED,
    LAST_BACKUP,
    /** A digest of the settings that the last backup had. */
    BACKED_UP,
    /** The cartridges that a rebuild has yet to read, and their volsers. */
    UNREAD,
    /** The volsers that a rebuild has write-protected, for want of their data. */
    KEPT,
    /** The volumes to which a rebuild gave older data than they had. */
    OUTDATED,
    CONFIGURATION,
    EXPORTED_KEYS,
    /** New each time that an operator has failed work tried again, so that every node notices. */
    RETRIED,
    /** The versions of the latest policies that were in force. */
    FORMER_POLICIES
  }

  /** When a schedule last ran, or with no result when it was first seen. */
  public record Run(Instant since, @Nullable String result, boolean failed) {}

  /** Starts the name of the note that has the policy which a node last agreed with. */
  public static final String POLICY_SEEN = "POLICY_SEEN ";

  private static final String SELECT = "SELECT * FROM site";

  private final Sql sql;
  private final int node;

  /**
   * Only a writer with the site's lock changes these, so one transaction need read them only once.
   */
  private record Row(
      @Nullable UUID id, long epoch, @Nullable String behind, @Nullable String policy) {}

  private @Nullable Row read;
  private boolean counted;

  SiteTable(Sql sql, int node) {
    this.sql = sql;
    this.node = node;
  }

  private Row row() {
    if (read == null) {
      read = sql.first(SELECT, SiteTable::map).orElse(new Row(null, 0, null, null));
    }
    return read;
  }

  private static Row map(ResultSet row) throws SQLException {
    return new Row(
        Sql.optional(row, "id", UUID::fromString),
        row.getLong("epoch"),
        row.getString("behind"),
        row.getString("policy"));
  }

  /** Has the site's row come with the next query. */
  public void readAhead() {
    sql.readAhead(SELECT, SiteTable::map, found -> found.ifPresent(row -> read = row));
  }

  private void change(String statement, @Nullable Object... values) {
    sql.locks().requireSite();
    sql.execute(statement, values);
    read = null;
  }

  public Optional<UUID> id() {
    return Optional.ofNullable(row().id());
  }

  public long epoch() {
    return row().epoch();
  }

  public UUID create(UUID id) {
    change("INSERT INTO site (id, epoch) VALUES (?, 1)", id);
    return id;
  }

  /** The text of the last policy that was accepted. */
  public Optional<String> policy() {
    return Optional.ofNullable(row().policy());
  }

  public void setPolicy(String text) {
    change("UPDATE site SET policy = ?", text);
  }

  /** The version of the policy that this node's {@code site.yaml} last agreed with. */
  public Optional<String> policySeen() {
    return sql.first(
        "SELECT content FROM note WHERE name = ?", row -> row.getString(1), POLICY_SEEN + node);
  }

  public void setPolicySeen(String version) {
    sql.execute(
        "INSERT INTO note VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET content = excluded.content",
        POLICY_SEEN + node,
        version);
  }

  public List<DriveAddress> offlineDrives() {
    return sql.list(
        "SELECT address FROM offline_drive WHERE node = ?",
        row -> new DriveAddress(row.getInt(1)),
        node);
  }

  public void setOffline(DriveAddress address, boolean offline) {
    sql.execute(
        offline
            ? "INSERT INTO offline_drive VALUES (?, ?) ON CONFLICT DO NOTHING"
            : "DELETE FROM offline_drive WHERE node = ? AND address = ?",
        node,
        address.number());
  }

  public long changes() {
    return sql.number("SELECT changes FROM site");
  }

  /** Counts this transaction as one change. */
  public void countChangeAtCommit() {
    if (!counted) {
      counted = true;
      sql.executeAtCommit("site", "UPDATE site SET changes = changes + 1");
    }
  }

  /** Counts a change to the whole site now, and returns its number. */
  public long countChange() {
    change("UPDATE site SET changes = changes + 1");
    return changes();
  }

  /** Neither ever goes back. */
  public void advanceTo(long epoch, long changes) {
    if (epoch > epoch() || changes > changes()) {
      change(
          "UPDATE site SET epoch = ?, changes = ?",
          Math.max(epoch, epoch()),
          Math.max(changes, changes()));
    }
  }

  /** Why the catalog waits for a rebuild, with the remedy. */
  public Optional<String> behind() {
    return Optional.ofNullable(row().behind())
        .map(
            why ->
                why
                    + ", so nothing is written, scratched or deleted until tape:catalog-rebuild has run");
  }

  /** Null once it is rebuilt. */
  public void setBehind(@Nullable String why) {
    change("UPDATE site SET behind = ?", why);
  }

  public void checkNotBehind() {
    behind()
        .ifPresent(
            why -> {
              throw new CapstanException(CapstanException.Reason.CONFLICT, why);
            });
  }

  /** Whether copies and held generations must all stay for now. */
  public boolean keepsAll() {
    return behind().isPresent() || note(Note.DR_TEST).isPresent();
  }

  public Optional<String> note(Note name) {
    return note(name.name());
  }

  /** For a note whose name is made at run time. */
  public Optional<String> note(String name) {
    return sql.first("SELECT content FROM note WHERE name = ?", row -> row.getString(1), name);
  }

  /** 0 if there is none. */
  public long number(Note name) {
    return note(name).map(Long::parseLong).orElse(0L);
  }

  /** Null removes it. */
  public void setNote(Note name, @Nullable Object content) {
    if (name == Note.DR_TEST) { // No deletion may be under way as it begins.
      sql.locks().requireSite();
    }
    setNote(name.name(), content);
  }

  /** Changes it only if it is as expected, and says whether it was. Null stands for no note. */
  public boolean replaceNote(String name, @Nullable String expected, @Nullable String content) {
    sql.locks().require("note " + name);
    boolean unchanged = note(name).equals(Optional.ofNullable(expected));
    if (unchanged) {
      setNote(name, content);
    }
    return unchanged;
  }

  public void setNote(String name, @Nullable Object content) {
    sql.locks().require("note " + name);
    sql.execute("DELETE FROM note WHERE name = ?", name);
    if (content != null) {
      sql.execute("INSERT INTO note VALUES (?, ?)", name, content.toString());
    }
  }

  public Run lastRun(String schedule, Instant now) {
    sql.update(
        "INSERT INTO schedule (name, since) VALUES (?, ?) ON CONFLICT DO NOTHING", schedule, now);
    return sql.first(
            "SELECT * FROM schedule WHERE name = ?",
            row ->
                new Run(
                    Instant.ofEpochMilli(row.getLong("since")),
                    row.getString("result"),
                    row.getBoolean("failed")),
            schedule)
        .orElseThrow();
  }

  public void setLastRun(String schedule, Run run) {
    sql.execute(
        "UPDATE schedule SET since = ?, result = ?, failed = ? WHERE name = ?",
        run.since(),
        run.result(),
        run.failed(),
        schedule);
  }
}
