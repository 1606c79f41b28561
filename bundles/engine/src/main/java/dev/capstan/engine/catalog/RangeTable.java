package dev.capstan.engine.catalog;

import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The ranges that make up pools, and those that are write-protected. */
public final class RangeTable {
  /** Every volser before the index {@code nextUnused} has been used, or is protected. */
  public record PoolRange(String pool, VolserRange range, int nextUnused) {}

  private final Sql sql;

  RangeTable(Sql sql) {
    this.sql = sql;
  }

  private static VolserRange range(ResultSet row) throws SQLException {
    return new VolserRange(
        new Volser(row.getString("first_volser")), new Volser(row.getString("last_volser")));
  }

  public List<PoolRange> pools() {
    return sql.list(
        "SELECT * FROM pool_range ORDER BY first_volser",
        row -> new PoolRange(row.getString("pool"), range(row), row.getInt("next_unused")));
  }

  public Optional<String> poolOf(Volser volser) {
    return pools().stream()
        .filter(each -> each.range().contains(volser))
        .map(PoolRange::pool)
        .findFirst();
  }

  public void replacePools(List<PoolRange> ranges) {
    sql.execute("DELETE FROM pool_range");
    for (PoolRange each : ranges) {
      sql.execute(
          "INSERT INTO pool_range VALUES (?, ?, ?, ?)",
          each.range().first(),
          each.range().last(),
          each.pool(),
          each.nextUnused());
    }
  }

  /** Spares later searches the volsers before this index. */
  public void advance(VolserRange range, int index) {
    sql.executeAtCommit(
        "pool_range " + range.first(),
        "UPDATE pool_range SET next_unused = ? WHERE first_volser = ? AND next_unused < ?",
        index,
        range.first(),
        index);
  }

  private void setNextUnused(VolserRange range, int index) {
    sql.execute(
        "UPDATE pool_range SET next_unused = ? WHERE first_volser = ?", index, range.first());
  }

  /** They never overlap. */
  public List<VolserRange> protectedRanges() {
    return sql.list("SELECT * FROM protected_range ORDER BY first_volser", RangeTable::range);
  }

  Optional<VolserRange> protecting(Volser volser) {
    return protectedWithin(VolserRange.of(volser)).stream().findFirst();
  }

  private List<VolserRange> protectedWithin(VolserRange range) {
    return sql
        .list(
            "SELECT * FROM protected_range WHERE first_volser <= ? AND last_volser >= ?",
            RangeTable::range,
            range.last(),
            range.first())
        .stream()
        .filter(range::overlaps)
        .toList();
  }

  public void setProtected(VolserRange range, boolean writeProtected) {
    List<VolserRange> added = new ArrayList<>(writeProtected ? List.of(range) : List.of());
    for (VolserRange old : protectedWithin(range)) {
      sql.execute("DELETE FROM protected_range WHERE first_volser = ?", old.first());
      added.addAll(old.minus(range));
    }
    added.forEach(
        each ->
            sql.execute("INSERT INTO protected_range VALUES (?, ?)", each.first(), each.last()));
    for (PoolRange pool : pools()) {
      if (!writeProtected && pool.range().overlaps(range)) {
        int reopened = Math.max(0, pool.range().countUpTo(range.first()) - 1);
        setNextUnused(pool.range(), Math.min(pool.nextUnused(), reopened));
      }
    }
  }
}
