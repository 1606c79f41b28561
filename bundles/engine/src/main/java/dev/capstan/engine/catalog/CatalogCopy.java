package dev.capstan.engine.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.engine.database.Dialect;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Copies every table, between databases of either kind. */
record CatalogCopy(Sql from, Sql to, String target) {
  /** Leases and calls end with the nodes' runs, and the target has its own record of migrations. */
  private static final Set<String> LEFT =
      Set.of("migration", "lease", "duty", "relay_call", "relay_block");

  private static final List<String> NUMBERED = List.of("sync", "notice", "trail", "event");

  /** A table's rows, and a sum of them that their order does not change. */
  private record Sum(long rows, long hash) {}

  long run() {
    if (to.number("SELECT count(*) FROM site") > 0) {
      throw new CapstanException(
          Reason.CONFLICT, "the catalog " + target + " has a site already; name an empty one");
    }
    long rows = 0;
    // Tables were created after those that they refer to.
    for (String table : to.list(to.dialect().tables(), row -> row.getString(1))) {
      if (!LEFT.contains(table)) {
        // By name, because a migration may leave the columns in another order on each database.
        String columns =
            String.join(", ", to.list(to.dialect().columns(), row -> row.getString(1), table));
        Sum copied =
            visit(
                from,
                columns,
                table,
                values ->
                    to.execute(
                        "INSERT INTO "
                            + table
                            + " ("
                            + columns
                            + ") VALUES (?"
                            + ", ?".repeat(values.size() - 1)
                            + ")",
                        values.toArray()));
        if (!copied.equals(visit(to, columns, table, values -> {}))) {
          throw new CapstanException(
              Reason.DAMAGED,
              "the table "
                  + table
                  + " reads back otherwise than it was written; nothing was changed. Check that "
                  + target
                  + " has the encoding UTF8");
        }
        rows += copied.rows();
      }
    }
    to.update("UPDATE node SET lease_until = 0");
    if (to.dialect() == Dialect.POSTGRESQL) {
      NUMBERED.forEach(
          table ->
              to.number(
                  "SELECT setval(pg_get_serial_sequence(?, 'id'), (SELECT coalesce(max(id), 0) + 1 FROM "
                      + table
                      + "), false)",
                  table));
    }
    return rows;
  }

  private static Sum visit(
      Sql sql, String columns, String table, Consumer<List<@Nullable Object>> each) {
    long rows = 0;
    long hash = 0;
    for (Iterator<List<@Nullable Object>> all =
            sql.cursor("SELECT " + columns + " FROM " + table, CatalogCopy::values);
        all.hasNext();
        rows++) {
      List<@Nullable Object> values = all.next();
      hash +=
          UUID.nameUUIDFromBytes(Arrays.deepToString(values.toArray()).getBytes(UTF_8))
              .getLeastSignificantBits();
      each.accept(values);
    }
    return new Sum(rows, hash);
  }

  private static List<@Nullable Object> values(ResultSet row) throws SQLException {
    List<@Nullable Object> values = new ArrayList<>();
    ResultSetMetaData columns = row.getMetaData();
    for (int i = 1; i <= columns.getColumnCount(); i++) {
      Object value = row.getObject(i);
      values.add(
          value != null && columns.getColumnTypeName(i).equalsIgnoreCase("BOOLEAN")
              ? (Object) row.getBoolean(i)
              : value);
    }
    return values;
  }
}
