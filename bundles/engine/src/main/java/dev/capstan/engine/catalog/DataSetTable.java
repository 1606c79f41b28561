package dev.capstan.engine.catalog;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.DataSet;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.LabelStandard;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The labelled data sets of each generation. */
public final class DataSetTable {
  private static final String CURRENT =
      "SELECT d.*, g.volser, g.created, g.job FROM data_set d CROSS JOIN generation g WHERE g.id = d.generation AND g.state = 'CURRENT' AND ";

  private final Sql sql;

  /** What one private volume has of a data set. */
  public record Part(
      GenerationId generation,
      Volser volser,
      Instant written,
      @Nullable String job,
      DataSetLabels labels) {
    public Cursor place() {
      return new Cursor(labels.dsn(), generation.toString(), labels.number());
    }
  }

  /** A place in the order of names. */
  public record Cursor(String dsn, String generation, int number) {
    public static final Cursor START = new Cursor("", "", 0);
  }

  DataSetTable(Sql sql) {
    this.sql = sql;
  }

  /** Keeps out other writers that mean to give a data set this name. */
  public void lock(String dsn) {
    sql.locks().require("data set " + dsn);
  }

  /** Replaces those that a generation had. */
  public void set(GenerationId id, List<DataSetLabels> dataSets) {
    sql.execute("DELETE FROM data_set WHERE generation = ?", id);
    for (DataSetLabels labels : dataSets) {
      DataSet set = labels.describe();

      sql.execute(
          "INSERT INTO data_set VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
          id,
          set.number(),
          labels.dsn(),
          set.firstVolser(),
          requireNonNullElse(set.volumeSequence(), 1),
          labels.standard(),
          labels.hdr1().getBytes(ISO_8859_1),
          labels.hdr2().getBytes(ISO_8859_1),
          labels.trailer().getBytes(ISO_8859_1),
          set.firstBlock(),
          set.blocks(),
          set.bytes());
    }
  }

  public List<DataSetLabels> of(GenerationId id) {
    return sql.list(
        "SELECT * FROM data_set WHERE generation = ? ORDER BY number", DataSetTable::labels, id);
  }

  /** Those whose names start so, after a place. */
  public List<Part> named(String prefix, Cursor after, int limit) {
    return sql.list(
        CURRENT
            + "d.dsn >= ? AND d.dsn < ? AND (d.dsn, d.generation, d.number) > (?, ?, ?) ORDER BY d.dsn, d.generation, d.number LIMIT ?",
        DataSetTable::part,
        prefix,
        prefix + '\uFFFD',
        after.dsn(),
        after.generation(),
        after.number(),
        limit);
  }

  /**
   * Those that have this name or may have it, after a place. Only a name as long as a label's can
   * be the end of others, and only it costs a pass over the index of names.
   */
  public List<Part> possiblyNamed(String name, Cursor after, int limit) {
    String identifier = DataSetLabels.identifier(name);
    boolean mayBeAnEnd = name.length() == DataSetLabels.IDENTIFIER_LENGTH;
    return sql.list(
        CURRENT
            + (mayBeAnEnd
                ? "(d.dsn = ? OR (length(d.dsn) > 17 AND substr(d.dsn, length(d.dsn) - 16) = ?))"
                : "d.dsn IN (?, ?)")
            + " AND (d.dsn, d.generation, d.number) > (?, ?, ?) ORDER BY d.dsn, d.generation, d.number LIMIT ?",
        DataSetTable::part,
        name,
        identifier,
        after.dsn(),
        after.generation(),
        after.number(),
        limit);
  }

  /** Those on the volumes at one place of the sets that start with this volser. */
  public List<Part> at(String firstVolser, int volumeSequence) {
    return sql.list(
        CURRENT + "d.volume_set = ? AND d.volume_seq = ? ORDER BY g.created",
        DataSetTable::part,
        firstVolser,
        volumeSequence);
  }

  private static Part part(ResultSet row) throws SQLException {
    return new Part(
        GenerationId.parse(row.getString("generation")),
        new Volser(row.getString("volser")),
        Instant.ofEpochMilli(row.getLong("created")),
        row.getString("job"),
        labels(row));
  }

  private static DataSetLabels labels(ResultSet row) throws SQLException {
    return new DataSetLabels(
        row.getInt("number"),
        row.getString("dsn"),
        LabelStandard.valueOf(row.getString("standard")),
        label(row, "hdr1"),
        label(row, "hdr2"),
        label(row, "trailer"),
        row.getLong("first_block"),
        row.getLong("blocks"),
        row.getLong("bytes"));
  }

  private static String label(ResultSet row, String column) throws SQLException {
    byte[] bytes = row.getBytes(column);
    return bytes == null ? "" : new String(bytes, ISO_8859_1);
  }
}
