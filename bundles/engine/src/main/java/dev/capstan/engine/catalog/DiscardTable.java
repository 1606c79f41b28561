package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.database.Sql;
import java.time.Instant;
import java.util.List;
import java.util.UUID;

/**
 * What is to be deleted from backstores. An attempt to store stands here from before it starts
 * until it is confirmed.
 */
public final class DiscardTable {
  private final Sql sql;
  private final int node;

  DiscardTable(Sql sql, int node) {
    this.sql = sql;
    this.node = node;
  }

  /** Queues for deletion what no row of a copy names. */
  public void add(String backstore, CopyId id) {
    sql.execute(
        "INSERT INTO discard VALUES (?, ?, ?, ?, ?, 0) ON CONFLICT DO NOTHING",
        id.attempt(),
        backstore,
        id.volser(),
        id.generation(),
        node);
  }

  /** False once an attempt has been given up. */
  public boolean isUnderWay(CopyId id) {
    return sql.number(
            "SELECT count(*) FROM discard WHERE attempt = ? AND due IS NULL", id.attempt())
        > 0;
  }

  /** Whether an attempt is under way, or is to be deleted. */
  public boolean has(CopyId id) {
    return sql.number("SELECT count(*) FROM discard WHERE attempt = ?", id.attempt()) > 0;
  }

  /** For a catalog that is behind: what it meant to delete may have become a good copy since. */
  public void forgetAll() {
    sql.execute("DELETE FROM discard");
  }

  /** Records the intent to store, so that whatever comes of it is deleted unless confirmed. */
  public void begin(String backstore, CopyId id) {
    sql.execute(
        "INSERT INTO discard VALUES (?, ?, ?, ?, ?, NULL)",
        id.attempt(),
        backstore,
        id.volser(),
        id.generation(),
        node);
  }

  /** Queues what a failed attempt left for deletion. */
  public void abandon(CopyId id) {
    postpone(id, Instant.EPOCH);
  }

  /** After a restart none of this node's attempts runs. */
  public void abandonAll() {
    sql.execute("UPDATE discard SET due = 0 WHERE due IS NULL AND node = ?", node);
  }

  public List<CopyId> due(String backstore, Instant now, int limit) {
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

  public void postpone(CopyId id, Instant until) {
    sql.execute("UPDATE discard SET due = ? WHERE attempt = ?", until, id.attempt());
  }

  /** Follows {@link FailureTable#RESUMED}. */
  public void resumeFailed(String backstore) {
    sql.execute(
        "UPDATE discard SET due = 0 WHERE due > 0 AND attempt IN "
            + FailureTable.RESUMED.formatted(Job.Kind.DELETION),
        backstore);
  }

  public void forget(CopyId id) {
    sql.execute("DELETE FROM discard WHERE attempt = ?", id.attempt());
  }

  public long countIn(String backstore) {
    return sql.number("SELECT count(due) FROM discard WHERE backstore = ?", backstore);
  }
}
