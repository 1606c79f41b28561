package dev.capstan.engine.catalog;

import dev.capstan.engine.database.Sql;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Spares a transaction the round trip for a row that it has just read, and has not changed since.
 */
final class RowMemo<K, R> {
  private final Sql sql;
  private final String query;
  private final Sql.Mapper<R> mapper;
  private final Function<K, Object[]> values;
  private @Nullable K key;
  private Optional<R> row = Optional.empty();
  private int version;

  RowMemo(Sql sql, String query, Sql.Mapper<R> mapper, Function<K, Object[]> values) {
    this.mapper = mapper;
    this.values = values;
    this.sql = sql;
    this.query = query;
  }

  Optional<R> get(K wanted) {
    if (!wanted.equals(key) || version != sql.version()) {
      keep(wanted, sql.first(query, mapper, values.apply(wanted)));
    }
    return row;
  }

  void readAhead(K wanted) {
    sql.readAhead(query, mapper, found -> keep(wanted, found), values.apply(wanted));
  }

  /** For a row that this transaction has just read. */
  void keep(K of, Optional<R> found) {
    row = found;
    key = of;
    version = sql.version();
  }
}
