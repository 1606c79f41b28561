package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.api.spi.Locator;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** Reads copies. */
public final class CopyTable {
  /** One backstore's copies, by state. */
  public record Totals(String backstore, long stored, long bytes, long pending, long damaged) {}

  private final Sql sql;

  CopyTable(Sql sql) {
    this.sql = sql;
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

  /** The condition that no other running node is making a copy. It takes this node's number. */
  public static String isUnclaimed(Sql sql) {
    return "(worker IS NULL OR worker = ? OR worker NOT IN (" + NodeTable.alive(sql) + "))";
  }

  public Optional<CopyRow> find(GenerationId id, String backstore) {
    return sql.first(
        "SELECT * FROM copy WHERE generation = ? AND backstore = ?", CopyTable::row, id, backstore);
  }

  /** The copy that this attempt made, if the catalog still has it. */
  public Optional<CopyRow> find(CopyId id) {
    return sql.first(
        "SELECT * FROM copy WHERE generation = ? AND attempt = ?",
        CopyTable::row,
        id.generation(),
        id.attempt());
  }

  public List<CopyRow> of(GenerationId id) {
    return sql.list(
        "SELECT * FROM copy WHERE generation = ? ORDER BY backstore", CopyTable::row, id);
  }

  /** What a backstore's copies take. */
  public long bytesIn(String backstore) {
    return sql.number("SELECT bytes FROM backstore WHERE name = ?", backstore);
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

  /** Reads only the copies that are not stored; the backstore's row counts the rest. */
  public List<Totals> totals() {
    return sql.list(
        """
        SELECT name, sum(stored), sum(bytes), sum(pending), sum(damaged) FROM (
          SELECT name, copies AS stored, bytes, 0 AS pending, 0 AS damaged FROM backstore WHERE copies > 0
          UNION ALL SELECT backstore, -count(attempt), -sum(bytes), count(*) - count(attempt), count(attempt)
            FROM copy%s WHERE state <> 'STORED' GROUP BY backstore) AS parts
        GROUP BY name"""
            .formatted(sql.dialect().indexedBy("copy_queue")),
        row ->
            new Totals(
                row.getString(1), row.getLong(2), row.getLong(3), row.getLong(4), row.getLong(5)));
  }

  /**
   * The volumes with a segment that has a good copy in one plug-in's backstores or under one of its
   * {@code keys}, and none without those in the stores that are {@code usable}. Scans every copy.
   */
  public long onlyWith(String plugin, List<String> keys, List<String> usable) {
    return sql.number(
        "SELECT count(*) FROM ("
            + TapeTable.volsersUsing(
                """
          SELECT generation FROM (
            SELECT generation, instr(?, ' ' || b.name || ' ') > 0 AS usable,
              coalesce(b.plugin = ?, FALSE) OR coalesce(instr(?, ' ' || substr(data_key, 1, instr(data_key, ' '))) > 0, FALSE) AS goes
            FROM copy JOIN backstore b ON b.name = copy.backstore WHERE state = 'STORED') c
          GROUP BY generation
          HAVING count(*) FILTER (WHERE goes) > 0 AND count(*) FILTER (WHERE usable AND NOT goes) = 0""")
            + ") stranded",
        " " + String.join(" ", usable) + " ",
        plugin,
        " " + String.join(" ", keys) + " ");
  }
}
