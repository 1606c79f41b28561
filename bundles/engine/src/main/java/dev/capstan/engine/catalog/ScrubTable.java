package dev.capstan.engine.catalog;

import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.database.Sql;
import java.time.Duration;
import java.time.Instant;

/** What the scrub keeps: each backstore's budget, and the checksums that stores have given. */
public final class ScrubTable {
  /**
   * One period of a backstore's budget.
   *
   * @param exceeded the budget that has proved too small for a check in it, or -1
   */
  public record Period(Instant since, long spent, long exceeded) {}

  private final Sql sql;

  ScrubTable(Sql sql) {
    this.sql = sql;
  }

  /** Keeps other writers from the backstore's budget. */
  public void lock(String backstore) {
    sql.locks().require("scrub " + backstore);
  }

  /** The period that runs, or else one that starts now. */
  public Period period(String backstore, Instant now, Duration length) {
    return sql.first(
            "SELECT * FROM scrub_budget WHERE backstore = ? AND since > ?",
            row ->
                new Period(
                    Instant.ofEpochMilli(row.getLong("since")),
                    row.getLong("spent"),
                    row.getLong("exceeded")),
            backstore,
            now.minus(length))
        .orElse(new Period(now, 0, -1));
  }

  public void put(String backstore, Period period) {
    lock(backstore);
    sql.execute(
        "INSERT INTO scrub_budget VALUES (?, ?, ?, ?) ON CONFLICT (backstore) DO UPDATE SET since = excluded.since, spent = excluded.spent, exceeded = excluded.exceeded",
        backstore,
        period.since(),
        period.spent(),
        period.exceeded());
  }

  /** Corrects what was spent in the period that began then, unless another has begun. */
  public void correct(String backstore, Instant since, long bytes) {
    lock(backstore);
    sql.execute(
        "UPDATE scrub_budget SET spent = spent + ? WHERE backstore = ? AND since = ?",
        bytes,
        backstore,
        since);
  }

  /**
   * Keeps what the store says of a copy now. Returns whether that has changed since the copy was
   * last read in full. The first checksum of a copy is no change.
   */
  public boolean noteChecksum(String backstore, CopyId id, String checksum) {
    sql.execute(
        """
        INSERT INTO copy_checksum AS c SELECT id, ?, ?, ?, FALSE FROM generation WHERE id = ?
        ON CONFLICT (generation, backstore) DO UPDATE SET attempt = excluded.attempt, checksum = excluded.checksum,
          changed = (c.attempt = excluded.attempt AND (c.changed OR c.checksum <> excluded.checksum))""",
        backstore,
        id.attempt(),
        checksum,
        id.generation());
    return hasChanged(id);
  }

  private boolean hasChanged(CopyId id) {
    return sql.number(
            "SELECT count(*) FROM copy_checksum WHERE generation = ? AND attempt = ? AND changed",
            id.generation(),
            id.attempt())
        > 0;
  }

  /** The copy has been read in full, and is good. */
  public void acceptChecksum(CopyId id) {
    sql.execute(
        "UPDATE copy_checksum SET changed = FALSE WHERE generation = ? AND attempt = ? AND changed",
        id.generation(),
        id.attempt());
  }
}
