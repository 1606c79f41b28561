package dev.capstan.engine.catalog;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads the volsers that have been used. Those that have not exist only as part of a range. */
public final class VolumeTable {
  private static final int BATCH = 1000;

  /** Sorts after every volser. */
  private static final String END = "~";

  /** How many of a pool's used volsers are in each state. */
  public record Counts(long used, long writeProtected, long scratch, long resting) {}

  private final Sql sql;
  private final RangeTable ranges;
  private final RowMemo<Volser, VolumeRow> rows;

  VolumeTable(Sql sql, RangeTable ranges) {
    this.sql = sql;
    this.ranges = ranges;
    rows =
        new RowMemo<>(
            sql,
            "SELECT * FROM volume WHERE volser = ?",
            VolumeTable::row,
            volser -> new Object[] {volser});
  }

  /** Has its row come with the next query. */
  public void readAhead(Volser volser) {
    rows.readAhead(volser);
  }

  private static VolumeRow row(ResultSet row) throws SQLException {
    return new VolumeRow(
        new Volser(row.getString("volser")),
        Volume.State.valueOf(row.getString("state")),
        row.getString("pool"),
        row.getBoolean("protected"),
        Sql.optional(row, "generation", GenerationId::parse),
        row.getLong("serial"),
        Instant.ofEpochMilli(row.getLong("scratched_at")),
        Sql.time(row, "last_used"),
        row.getLong("changed"),
        row.getString("owner"),
        Sql.optional(row, "inherited", GenerationId::parse),
        row.getString("library"));
  }

  static String lockName(Volser volser) {
    return "volume " + volser;
  }

  void lock(Collection<Volser> volsers) {
    sql.locks().require(volsers.stream().map(VolumeTable::lockName).toList());
  }

  public Optional<VolumeRow> used(Volser volser) {
    return rows.get(volser);
  }

  public Set<Volser> usedBetween(Volser first, Volser last) {
    return Set.copyOf(
        sql.list(
            "SELECT volser FROM volume WHERE volser >= ? AND volser <= ?",
            row -> new Volser(row.getString(1)),
            first,
            last));
  }

  /** Any volser's state; one that was never used is scratch, whether in a pool or not. */
  public VolumeRow stateOf(Volser volser) {
    return used(volser).orElseGet(() -> unused(volser));
  }

  /** The state of a volser that has no row. */
  public VolumeRow unused(Volser volser) {
    return new VolumeRow(
        volser,
        Volume.State.SCRATCH,
        ranges.poolOf(volser).orElse(null),
        ranges.protecting(volser).isPresent(),
        null,
        0,
        Instant.EPOCH,
        null,
        0,
        null,
        null,
        null);
  }

  /** The state of a volser that has been used or lies in a pool. */
  public VolumeRow get(Volser volser) {
    VolumeRow row = stateOf(volser);
    if (row.pool() == null && used(volser).isEmpty()) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND,
          "there is no volume " + volser + ": it is in no pool's range, and was never imported");
    }
    return row;
  }

  /** Used volsers after {@code after}, up to {@code last}, in order. The bounds are plain text. */
  private List<VolumeRow> between(
      String after, String last, Volume.@Nullable State state, int limit) {
    return state == null
        ? sql.list(
            "SELECT * FROM volume WHERE volser > ? AND volser <= ? ORDER BY volser LIMIT ?",
            VolumeTable::row,
            after,
            last,
            limit)
        : sql.list(
            "SELECT * FROM volume WHERE state = ? AND volser > ? AND volser <= ? ORDER BY volser LIMIT ?",
            VolumeTable::row,
            state,
            after,
            last,
            limit);
  }

  /** The first used volsers after {@code after} that a filter matches. */
  public NavigableSet<Volser> matching(
      VolserFilter filter, Volume.@Nullable State state, @Nullable Volser after, int wanted) {
    String low =
        filter instanceof VolserFilter.Range range
            ? range.range().first().value()
            : ((VolserFilter.Mask) filter).prefix();
    String high =
        filter instanceof VolserFilter.Range range ? range.range().last().value() : low + END;
    String from = Collections.max(List.of(justBefore(low), after == null ? "" : after.value()));
    NavigableSet<Volser> found = new TreeSet<>();
    while (found.size() < wanted) {
      List<VolumeRow> batch = between(from, high, state, Math.max(wanted, BATCH));
      if (batch.isEmpty()) {
        break;
      }
      batch.stream()
          .map(VolumeRow::volser)
          .filter(filter::matches)
          .limit(wanted - found.size())
          .forEach(found::add);
      from = batch.get(batch.size() - 1).volser().value();
    }
    return found;
  }

  private static String justBefore(String text) {
    int last = text.length() - 1;
    return last < 0 ? text : text.substring(0, last) + (char) (text.charAt(last) - 1) + END;
  }

  /** Visits the used volsers of a range, a batch at a time. */
  public void forEachIn(VolserRange range, Consumer<VolumeRow> visitor) {
    used(range.first()).ifPresent(visitor);
    List<VolumeRow> batch = between(range.first().value(), range.last().value(), null, BATCH);
    while (!batch.isEmpty()) {
      batch.stream().filter(row -> range.contains(row.volser())).forEach(visitor);
      batch =
          between(batch.get(batch.size() - 1).volser().value(), range.last().value(), null, BATCH);
    }
  }

  /** A pool's used scratch volsers that no protection or slot keeps, the longest rested first. */
  public List<VolumeRow> longestRested(String pool, int limit) {
    return sql.list(
        "SELECT * FROM volume WHERE pool = ? AND state = 'SCRATCH' AND protected = FALSE AND library IS NULL AND owner IS NULL ORDER BY scratched_at, volser LIMIT ?",
        VolumeTable::row,
        pool,
        limit);
  }

  /** Volsers that a scratch mount took, and that have no generation yet. */
  public List<Volser> unwritten() {
    return sql.list(
        "SELECT volser FROM volume"
            + sql.dialect().indexedBy("volume_unwritten")
            + " WHERE state = 'PRIVATE' AND generation IS NULL",
        row -> new Volser(row.getString(1)));
  }

  public Counts count(String pool, Instant restedBy) {
    return sql.first(
            """
        SELECT (SELECT count(*) FROM volume WHERE pool = ?),
          (SELECT count(*) FROM volume%s WHERE pool = ? AND protected),
          count(*), count(*) FILTER (WHERE scratched_at > ?)
        FROM volume WHERE pool = ? AND state = 'SCRATCH' AND protected = FALSE AND library IS NULL AND owner IS NULL"""
                .formatted(sql.dialect().indexedBy("volume_protected")),
            row -> new Counts(row.getLong(1), row.getLong(2), row.getLong(3), row.getLong(4)),
            pool,
            pool,
            restedBy,
            pool)
        .orElseThrow();
  }

  /** In one pool, or with null in the whole site. */
  public long privateCount(@Nullable String pool) {
    return pool == null
        ? sql.number("SELECT count(*) FROM volume WHERE state = 'PRIVATE'")
        : sql.number("SELECT count(*) FROM volume WHERE pool = ? AND state = 'PRIVATE'", pool);
  }

  public long ownedThrough(String backstore) {
    return sql.number("SELECT count(*) FROM volume WHERE owner = ?", backstore);
  }

  /** Visits the volumes that came through a backstore, and returns their number. */
  public long eachOwnedThrough(String backstore, VolserFilter filter, Consumer<Volser> each) {
    long count = 0;
    for (NavigableSet<Volser> batch = matching(filter, null, null, 500);
        !batch.isEmpty();
        batch = matching(filter, null, batch.last(), 500)) {
      List<Volser> theirs =
          batch.stream().filter(volser -> backstore.equals(get(volser).owner())).toList();
      theirs.forEach(each);
      count += theirs.size();
    }
    return count;
  }

  public byte[] memory(Volser volser) {
    return sql.first(
            "SELECT content FROM cartridge_memory WHERE volser = ?", row -> row.getBytes(1), volser)
        .orElse(new byte[0]);
  }
}
