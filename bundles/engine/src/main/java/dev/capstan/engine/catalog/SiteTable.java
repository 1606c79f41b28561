package dev.capstan.engine.catalog;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.engine.database.Sql;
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
    CONFIGURATION,
    EXPORTED_KEYS,
    /** The versions of the latest policies that were in force. */
    FORMER_POLICIES
  }

  /** When a schedule last ran, or with no result when it was first seen. */
  public record Run(Instant since, @Nullable String result, boolean failed) {}

  private static final String POLICY_SEEN = "POLICY_SEEN ";

  private final Sql sql;
  private final int node;

  SiteTable(Sql sql, int node) {
    this.sql = sql;
    this.node = node;
  }

  public Optional<UUID> id() {
    return sql.first("SELECT id FROM site", row -> UUID.fromString(row.getString(1)));
  }

  public long epoch() {
    return sql.number("SELECT epoch FROM site");
  }

  public UUID create(UUID id) {
    sql.update("INSERT INTO site (id, epoch) VALUES (?, 1)", id);
    return id;
  }

  /** The text of the last policy that was accepted. */
  public Optional<String> policy() {
    return sql.first("SELECT policy FROM site", row -> row.getString(1));
  }

  public void setPolicy(String text) {
    sql.update("UPDATE site SET policy = ?", text);
  }

  /** The version of the policy that this node's {@code site.yaml} last agreed with. */
  public Optional<String> policySeen() {
    return sql.first(
        "SELECT content FROM note WHERE name = ?", row -> row.getString(1), POLICY_SEEN + node);
  }

  public void setPolicySeen(String version) {
    sql.update(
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
    sql.update(
        offline
            ? "INSERT INTO offline_drive VALUES (?, ?) ON CONFLICT DO NOTHING"
            : "DELETE FROM offline_drive WHERE node = ? AND address = ?",
        node,
        address.number());
  }

  public long changes() {
    return sql.number("SELECT changes FROM site");
  }

  /** Counts a change, and returns its number. */
  public long countChange() {
    sql.update("UPDATE site SET changes = changes + 1");
    return changes();
  }

  /** Neither ever goes back. */
  public void advanceTo(long epoch, long changes) {
    sql.update(
        "UPDATE site SET epoch = ?, changes = ?",
        Math.max(epoch, epoch()),
        Math.max(changes, changes()));
  }

  /** Why the catalog waits for a rebuild, with the remedy. */
  public Optional<String> behind() {
    return sql.first("SELECT behind FROM site", row -> row.getString(1))
        .map(
            why ->
                why
                    + ", so nothing is written, scratched or deleted until tape:catalog-rebuild has run");
  }

  /** Null once it is rebuilt. */
  public void setBehind(@Nullable String why) {
    sql.update("UPDATE site SET behind = ?", why);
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
    return sql.first("SELECT content FROM note WHERE name = ?", row -> row.getString(1), name);
  }

  /** 0 if there is none. */
  public long number(Note name) {
    return note(name).map(Long::parseLong).orElse(0L);
  }

  /** Null removes it. */
  public void setNote(Note name, @Nullable Object content) {
    sql.update("DELETE FROM note WHERE name = ?", name);
    if (content != null) {
      sql.update("INSERT INTO note VALUES (?, ?)", name, content.toString());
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
    sql.update(
        "UPDATE schedule SET since = ?, result = ?, failed = ? WHERE name = ?",
        run.since(),
        run.result(),
        run.failed(),
        schedule);
  }

  /**
   * Turns a copy of production's catalog into that of a DR test: a site of its own, which only
   * reads production's backstores, and whose cache has what {@code from} had yet to copy.
   */
  public void becomeDrTest(int from) {
    sql.update("UPDATE site SET id = ?", UUID.randomUUID());
    sql.update("UPDATE backstore SET tenure = 'ATTACHED'");
    sql.update("DELETE FROM copy WHERE state = 'PENDING'");
    sql.update(
        "DELETE FROM piece WHERE node <> ? OR generation IN (SELECT generation FROM copy WHERE state = 'STORED')",
        from);
    sql.update("DELETE FROM cache_file WHERE name NOT IN (SELECT file FROM piece)");
    sql.update("DELETE FROM generation WHERE sealed = 0");
    sql.update(
        "UPDATE generation SET guest = TRUE, review_at = NULL, cached = EXISTS (SELECT 1 FROM piece WHERE generation = id)");
    sql.update("UPDATE volume SET owner = NULL");
    List.of("piece", "cache_file", "generation")
        .forEach(table -> sql.update("UPDATE " + table + " SET node = 0"));
    List.of(
            "discard",
            "prestage",
            "sweep",
            "queue_hold",
            "node",
            "notice",
            "notice_taker",
            "offline_drive",
            "trail",
            "sync")
        .forEach(table -> sql.update("DELETE FROM " + table));
    sql.update("DELETE FROM note WHERE instr(name, ?) = 1", POLICY_SEEN);
    setNote(Note.DR_TEST, null);
    setNote(Note.THROWAWAY, true);
  }
}
