package dev.capstan.engine.catalog;

import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.image.LabelStandard;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** What a mount asks of several tables, in one round trip. */
public final class MountTable {
  private static final String QUERY =
      """
        SELECT EXISTS (SELECT 1 FROM node WHERE id = ? AND state = 'DRAINING'),
          EXISTS (SELECT 1 FROM generation WHERE volser = v.volser AND state = 'DRAFT'),
          d.standard,
          EXISTS (SELECT 1 FROM piece own WHERE own.generation = v.generation AND own.node = ? AND NOT EXISTS (
          SELECT 1 FROM extent e WHERE e.generation = own.generation AND NOT EXISTS (
            SELECT 1 FROM piece p WHERE p.generation = e.first_segment AND p.node = own.node))),
          g.volume_set IS NOT NULL OR d.volume_set <> '',
        EXISTS (SELECT 1 FROM extent WHERE generation = v.generation)
        FROM (SELECT 1) AS one LEFT JOIN volume v ON v.volser = ?
          LEFT JOIN generation g ON g.id = v.generation
          LEFT JOIN data_set d ON d.generation = v.generation AND d.number = 1""";

  /**
   * The answers.
   *
   * @param labels null unless the generation has a labelled data set
   * @param cached on this node, going by its last segment and the first of each extent
   * @param mayHaveSequel its labels or its name may lead to further volumes
   */
  public record Facts(
      boolean nodeIsDraining,
      boolean hasDraft,
      @Nullable LabelStandard labels,
      boolean cached,
      boolean mayHaveSequel,
      boolean segmented) {}

  private final RowMemo<Volser, Facts> rows;

  MountTable(Sql sql, int node) {
    rows = new RowMemo<>(sql, QUERY, MountTable::row, volser -> new Object[] {node, node, volser});
  }

  public Facts facts(Volser volser) {
    return rows.get(volser).orElseThrow();
  }

  void readAhead(Volser volser) {
    rows.readAhead(volser);
  }

  private static Facts row(ResultSet row) throws SQLException {
    return new Facts(
        row.getBoolean(1),
        row.getBoolean(2),
        Sql.optional(row, "standard", LabelStandard::valueOf),
        row.getBoolean(4),
        row.getBoolean(5),
        row.getBoolean(6));
  }
}
