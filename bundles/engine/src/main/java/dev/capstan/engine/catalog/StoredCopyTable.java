package dev.capstan.engine.catalog;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Keys;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** What stored copies still need: to be read through, locked, or given a new wrapping. */
public final class StoredCopyTable {
  private final Sql sql;

  StoredCopyTable(Sql sql) {
    this.sql = sql;
  }

  /**
   * The good copy that has gone longest unchecked, if that was before {@code since}. It passes over
   * so many first.
   */
  public Optional<CopyRow> scrubDue(String backstore, Instant since, int passedOver) {
    return sql.first(
        "SELECT * FROM copy WHERE backstore = ? AND state = 'STORED' AND verified < ? AND check_due IS NULL ORDER BY verified LIMIT 1 OFFSET ?",
        CopyTable::row,
        backstore,
        since,
        passedOver);
  }

  /** A backstore's copies, good or damaged, in the order of their generations' ids. */
  public List<CopyRow> storedIn(String backstore, String after, int limit) {
    return sql.list(
        "SELECT * FROM copy WHERE generation > ? AND backstore || '' = ? AND attempt IS NOT NULL ORDER BY generation LIMIT ?",
        CopyTable::row,
        after,
        backstore,
        limit);
  }

  public Optional<CopyRow> lockDue(String backstore, Instant now) {
    return sql.first(
        "SELECT * FROM copy WHERE backstore = ? AND lock_due <= ? ORDER BY lock_due LIMIT 1",
        CopyTable::row,
        backstore,
        now);
  }

  /** How many copies each site key is needed for. */
  public List<Keys.Key> keysInUse() {
    return sql.list(
        "SELECT substr(data_key, 1, instr(data_key, ' ') - 1), count(*) FROM copy WHERE data_key IS NOT NULL GROUP BY 1 ORDER BY 1",
        row -> new Keys.Key(row.getString(1), null, row.getLong(2), false));
  }

  /** The site keys that copies need, found by a step through the index for each. */
  public List<String> keyIds() {
    List<String> ids = new ArrayList<>();
    for (List<CopyRow> next = encrypted("", 1);
        !next.isEmpty();
        next = encrypted(ids.get(ids.size() - 1) + "!", 1)) {
      ids.add(requireNonNull(requireNonNull(next.get(0).stored()).key()).key());
    }
    return ids;
  }

  public List<CopyRow> encrypted(String afterKey, int limit) {
    return sql.list(
        "SELECT * FROM copy WHERE data_key IS NOT NULL AND data_key > ? ORDER BY data_key LIMIT ?",
        CopyTable::row,
        afterKey,
        limit);
  }

  /** Of all a generation's segments. */
  public List<CopyRow> rewrapped(GenerationId id) {
    return sql.list(
        "SELECT * FROM copy WHERE generation = ? AND rewrapped UNION ALL SELECT c.* FROM extent e CROSS JOIN copy c WHERE e.generation = ? AND "
            + SegmentTable.inExtent("c.generation || ''")
            + " AND c.rewrapped",
        CopyTable::row,
        id,
        id);
  }

  /** A backstore's copies that are in doubt for one reason, with the first of their volumes. */
  public record Doubts(String backstore, long copies, Volser volser, String why) {}

  public List<Doubts> doubts(int limit) {
    return sql.list(
        "SELECT backstore, count(*), min(volser), problem FROM copy"
            + sql.dialect().indexedBy("copy_checks")
            + " CROSS JOIN generation g WHERE g.id = copy.generation AND check_due IS NOT NULL AND problem IS NOT NULL GROUP BY backstore, problem ORDER BY 2 DESC, 1 LIMIT ?",
        row ->
            new Doubts(
                row.getString(1), row.getLong(2), new Volser(row.getString(3)), row.getString(4)),
        limit);
  }
}
