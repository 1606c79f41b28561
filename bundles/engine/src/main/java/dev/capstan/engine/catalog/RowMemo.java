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
  private final Function<K, Optional<R>> query;
  private @Nullable K key;
  private Optional<R> row = Optional.empty();
  private int version;

  RowMemo(Sql sql, Function<K, Optional<R>> query) {
    this.sql = sql;
    this.query = query;
  }

  Optional<R> get(K wanted) {
    if (!wanted.equals(key) || version != sql.version()) {
      row = query.apply(wanted);
      key = wanted;
      version = sql.version();
    }
    return row;
  }
}
