package dev.capstan.engine.catalog;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.api.spi.Locator;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Copies, and how their state changes. */
public final class CopyTable {
  /** One backstore's copies, by state. */
  public record Totals(String backstore, long stored, long bytes, long pending, long damaged) {}

  private final Sql sql;
  private final int node;

  CopyTable(Sql sql, int node) {
    this.sql = sql;
    this.node = node;
  }

  static CopyRow row(ResultSet row) throws SQLException {
    GenerationId generation = GenerationId.parse(row.getString("generation"));
    UUID attempt = Sql.optional(row, "attempt", UUID::fromString);
    CopyRow.Stored stored =
        attempt == null
            ? null
            : new CopyRow.Stored(
                new CopyId(new Volser(row.getString("stored_as")), generation, attempt),
                new Locator(row.getString("locator")),
                row.getLong("bytes"),
                Sql.optional(row, "data_key", Keystore.Wrapped::parse));
    return new CopyRow(
        generation,
        row.getString("backstore"),
        Volume.CopyState.valueOf(row.getString("state")),
        stored,
        Sql.time(row, "due"),
        row.getInt("priority"),
        Sql.time(row, "check_due") != null,
        row.getInt("failures"),
        row.getString("problem"));
  }

  public List<CopyRow> of(GenerationId id) {
    return sql.list(
        "SELECT * FROM copy WHERE generation = ? ORDER BY backstore", CopyTable::row, id);
  }

  /** Queues a copy. One that has been tried, hurried or cancelled keeps its time. */
  public void queue(GenerationId id, String backstore, Instant due, int priority) {
    sql.update(
        """
        INSERT INTO copy (generation, backstore, state, due, priority) VALUES (?, ?, 'PENDING', ?, ?)
        ON CONFLICT (generation, backstore) DO UPDATE SET
          due = CASE WHEN copy.failures = 0 AND copy.due > 0 THEN excluded.due ELSE copy.due END,
          priority = CASE WHEN copy.priority = ? THEN copy.priority ELSE excluded.priority END""",
        id,
        backstore,
        due,
        priority,
        CopyRow.URGENT);
  }

  /** Puts a copy that is not stored at the head of its queue. */
  public void hurry(GenerationId id, String backstore) {
    sql.update(
        "UPDATE copy SET due = 0, failures = 0, priority = ? WHERE generation = ? AND backstore = ? AND state <> 'STORED'",
        CopyRow.URGENT,
        id,
        backstore);
  }

  public void cancel(GenerationId id, String backstore) {
    sql.update(
        "UPDATE copy SET due = NULL WHERE generation = ? AND backstore = ? AND state <> 'STORED'",
        id,
        backstore);
  }

  /** Undoes {@link #cancel}. */
  public void resume(GenerationId id, Instant now) {
    sql.update("UPDATE copy SET due = ? WHERE generation = ? AND due IS NULL", now, id);
  }

  public void askForCheck(GenerationId id, String backstore, Instant due) {
    sql.update(
        "UPDATE copy SET check_due = ? WHERE generation = ? AND backstore = ? AND state = 'STORED'",
        due,
        id,
        backstore);
  }

  /** Asks for a check of each good copy that has had none since that time. */
  public void askForChecks(GenerationId id, Instant since) {
    sql.update(
        "UPDATE copy SET check_due = 0 WHERE generation = ? AND state = 'STORED' AND (checked IS NULL OR checked < ?)",
        id,
        since);
  }

  /** Asks for a check of a good copy that could not be read, and says why until that has passed. */
  public void doubt(CopyId id, String why, Instant due) {
    sql.update(
        "UPDATE copy SET check_due = ?, problem = ? WHERE generation = ? AND attempt = ? AND state = 'STORED'",
        due,
        why,
        id.generation(),
        id.attempt());
  }

  /** Drops the request for a check. The copy has not been checked by that. */
  public void dropCheck(CopyId id) {
    sql.update(
        "UPDATE copy SET check_due = NULL, problem = NULL WHERE generation = ? AND attempt = ? AND state = 'STORED'",
        id.generation(),
        id.attempt());
  }

  /** Takes the making of a copy for this node. False if another that runs has it. */
  public boolean takeOn(GenerationId id, String backstore) {
    return sql.update(
            "UPDATE copy SET worker = ? WHERE generation = ? AND backstore = ? AND " + isFree(sql),
            node,
            id,
            backstore,
            node)
        > 0;
  }

  /** Takes this node's number as its one value. */
  static String isFree(Sql sql) {
    return "(worker IS NULL OR worker = ? OR worker NOT IN (" + NodeTable.alive(sql) + "))";
  }

  /** Whether an attempt is under way, or is to be deleted. */
  public boolean isDiscarded(CopyId id) {
    return sql.number("SELECT count(*) FROM discard WHERE attempt = ?", id.attempt()) > 0;
  }

  /** For a catalog that is behind: what it meant to delete may have become a good copy since. */
  public void forgetAllDiscards() {
    sql.update("DELETE FROM discard");
  }

  /** Queues something that is no volume's copy for deletion. */
  public void discard(String backstore, CopyId id) {
    if (!isDiscarded(id)) {
      begin(backstore, id);
      abandon(id);
    }
  }

  /** What a backstore's copies take. */
  public long bytesIn(String backstore) {
    return sql.number("SELECT bytes FROM backstore WHERE name = ?", backstore);
  }

  /** Notes that a listing had this copy. False if the catalog does not know it. */
  public boolean markListed(String backstore, CopyId id, UUID listing) {
    return sql.update(
                "UPDATE copy SET listed = ? WHERE generation = ? AND backstore = ? AND attempt = ?",
                listing,
                id.generation(),
                backstore,
                id.attempt())
            > 0
        || isDiscarded(id);
  }

  /** Whether the listing had this copy. */
  public boolean wasListed(CopyId id, UUID listing) {
    return sql.number(
            "SELECT count(*) FROM copy WHERE generation = ? AND attempt = ? AND listed = ?",
            id.generation(),
            id.attempt(),
            listing)
        > 0;
  }

  /**
   * Asks for a check of each good copy that a listing lacked, and counts them. Scans every copy.
   */
  public int checkUnlisted(String backstore, UUID listing) {
    return sql.update(
        "UPDATE copy SET check_due = 0 WHERE backstore = ? AND state = 'STORED' AND (listed IS NULL OR listed <> ?)",
        backstore,
        listing);
  }

  /** Records the intent to store, so that whatever comes of it is deleted unless confirmed. */
  public void begin(String backstore, CopyId id) {
    sql.update(
        "INSERT INTO discard VALUES (?, ?, ?, ?, ?, NULL)",
        id.attempt(),
        backstore,
        id.volser(),
        id.generation(),
        node);
  }

  /** Confirms a verified copy, and discards a damaged one that it replaces. */
  public void confirm(String backstore, CopyRow.Stored stored, Instant verified) {
    CopyId id = stored.id();
    if (sql.number("SELECT count(*) FROM discard WHERE attempt = ? AND due IS NULL", id.attempt())
        == 0) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          "this node was taken for lost while it copied "
              + id.volser()
              + ", so the copy does not count");
    }
    sql.update("UPDATE site SET changes = changes + 1");
    discardStored(id.generation(), backstore);
    int confirmed =
        sql.update(
            """
        UPDATE copy SET state = 'STORED', stored_as = ?, attempt = ?, locator = ?, bytes = ?, priority = 0, checked = NULL,
                  failures = 0, problem = NULL, worker = NULL, verified = ?, data_key = ?, rewrapped = FALSE,
              lock_due = (SELECT 0 FROM generation WHERE id = copy.generation AND (locked_until IS NOT NULL OR legal_hold IS NOT NULL))
            WHERE generation = ? AND backstore = ?""",
            id.volser(),
            id.attempt(),
            stored.locator().value(),
            stored.bytes(),
            verified,
            stored.key(),
            id.generation(),
            backstore);
    if (confirmed == 0) {
      abandon(id);
    } else {
      forgetDiscard(id);
      sql.update(
          "UPDATE backstore SET copies = copies + 1, bytes = bytes + ? WHERE name = ?",
          stored.bytes(),
          backstore);
    }
  }

  /** Queues what a failed attempt left for deletion. */
  public void abandon(CopyId id) {
    postponeDiscard(id, Instant.EPOCH);
  }

  /** After a restart none of this node's attempts runs. */
  public void abandonAll() {
    sql.update("UPDATE discard SET due = 0 WHERE due IS NULL AND node = ?", node);
  }

  public void postpone(CopyRow copy, Instant until, String problem) {
    sql.update(
        "UPDATE copy SET due = ?, failures = failures + 1, problem = ?, worker = NULL WHERE generation = ? AND backstore = ? AND state <> 'STORED' AND due IS NOT NULL",
        until,
        problem,
        copy.generation(),
        copy.backstore());
  }

  /**
   * Records what reading a copy found: a problem, or null for none. False if the catalog no longer
   * has that copy.
   */
  public boolean setChecked(CopyId id, @Nullable String problem, Instant now) {
    return sql.update(
            "UPDATE copy SET state = ?, problem = ?, due = 0, check_due = NULL, checked = ?, verified = ? WHERE generation = ? AND attempt = ?",
            problem == null ? Volume.CopyState.STORED : Volume.CopyState.DAMAGED,
            problem,
            now,
            now,
            id.generation(),
            id.attempt())
        > 0;
  }

  /** Forgets a copy, and queues what is stored of it for deletion. */
  public void discard(GenerationId id, String backstore) {
    discardStored(id, backstore);
    sql.update("DELETE FROM copy WHERE generation = ? AND backstore = ?", id, backstore);
  }

  private void discardStored(GenerationId id, String backstore) {
    sql.update(
        "UPDATE backstore SET copies = copies - 1, bytes = backstore.bytes - c.bytes FROM copy c WHERE c.generation = ? AND c.backstore = name AND c.attempt IS NOT NULL AND name = ?",
        id,
        backstore);
    sql.update(
        """
        INSERT INTO discard SELECT attempt, backstore, stored_as, generation, 0, 0 FROM copy
        WHERE generation = ? AND backstore = ? AND attempt IS NOT NULL""",
        id,
        backstore);
  }

  public List<CopyId> discardsDue(String backstore, Instant now, int limit) {
    return sql.list(
        "SELECT * FROM discard WHERE backstore = ? AND due <= ? ORDER BY due LIMIT ?",
        row ->
            new CopyId(
                new Volser(row.getString("volser")),
                GenerationId.parse(row.getString("generation")),
                UUID.fromString(row.getString("attempt"))),
        backstore,
        now,
        limit);
  }

  public void postponeDiscard(CopyId id, Instant until) {
    sql.update("UPDATE discard SET due = ? WHERE attempt = ?", until, id.attempt());
  }

  public void forgetDiscard(CopyId id) {
    sql.update("DELETE FROM discard WHERE attempt = ?", id.attempt());
  }

  public long discards() {
    return sql.number("SELECT count(due) FROM discard");
  }

  /** Reads only the copies that are not stored; the backstore's row counts the rest. */
  public List<Totals> totals() {
    return sql.list(
        """
        SELECT name, sum(stored), sum(bytes), sum(pending), sum(damaged) FROM (
          SELECT name, copies AS stored, bytes, 0 AS pending, 0 AS damaged FROM backstore WHERE copies > 0
          UNION ALL SELECT backstore, -count(attempt), -sum(bytes), count(*) - count(attempt), count(attempt)
            FROM copy INDEXED BY copy_queue WHERE state <> 'STORED' GROUP BY backstore) AS parts
        GROUP BY name""",
        row ->
            new Totals(
                row.getString(1), row.getLong(2), row.getLong(3), row.getLong(4), row.getLong(5)));
  }

  /**
   * The volumes that have a good copy in one plug-in's backstores or under one of its {@code keys},
   * and none without those in the stores that are {@code usable}. Scans every copy.
   */
  public long onlyWith(String plugin, List<String> keys, List<String> usable) {
    return sql.number(
        """
        SELECT count(DISTINCT volser) FROM generation WHERE id IN (
          SELECT generation FROM (
            SELECT generation, instr(?, ' ' || b.name || ' ') > 0 AS usable,
              coalesce(b.plugin = ?, FALSE) OR coalesce(instr(?, ' ' || substr(data_key, 1, instr(data_key, ' '))) > 0, FALSE) AS goes
            FROM copy JOIN backstore b ON b.name = copy.backstore WHERE state = 'STORED') c
          GROUP BY generation
          HAVING count(*) FILTER (WHERE goes) > 0 AND count(*) FILTER (WHERE usable AND NOT goes) = 0)""",
        " " + String.join(" ", usable) + " ",
        plugin,
        " " + String.join(" ", keys) + " ");
  }
}
