package dev.capstan.engine.cartridge;

import dev.capstan.engine.changer.DriveTable;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the catalog knows of one backstore on cartridges as a whole. */
record StoreTable(Sql sql, String name) {
  /**
   * Its row.
   *
   * @param ledger the id on the labels of its cartridges
   * @param node the one that has its changer, or last had it
   * @param serving whether its plug-in runs there
   * @param problem why the changer cannot be used
   */
  record Row(
      String name,
      UUID ledger,
      @Nullable String mark,
      int node,
      boolean serving,
      String plugin,
      String location,
      long largestSegment,
      @Nullable String problem,
      ReclaimFailures reclaim) {
    DriveTable drives(Sql sql) {
      return new DriveTable(sql, node, location);
    }
  }

  /** How often in a row a reclaim or a drain has failed, and when it is next tried. */
  record ReclaimFailures(int count, Instant due, @Nullable String problem) {
    static final ReclaimFailures NONE = new ReclaimFailures(0, Instant.EPOCH, null);
  }

  /** Keeps other writers from the backstore and its cartridges. */
  static void lock(Sql sql, String name) {
    sql.locks().require("cartridges " + name);
  }

  private static Row row(ResultSet row) throws SQLException {
    long largest = row.getLong("largest_segment");
    return new Row(
        row.getString("name"),
        UUID.fromString(row.getString("ledger")),
        row.getString("mark"),
        row.getInt("node"),
        row.getBoolean("serving"),
        row.getString("plugin"),
        row.getString("location"),
        largest == 0 ? Long.MAX_VALUE : largest,
        row.getString("problem"),
        new ReclaimFailures(
            row.getInt("reclaim_failures"),
            Instant.ofEpochMilli(row.getLong("reclaim_due")),
            row.getString("reclaim_problem")));
  }

  static List<Row> all(Sql sql) {
    return sql.list("SELECT * FROM cartridge_store ORDER BY name", StoreTable::row);
  }

  Optional<Row> find() {
    return sql.first("SELECT * FROM cartridge_store WHERE name = ?", StoreTable::row, name);
  }

  Row get() {
    return find().orElseThrow();
  }

  private void set(String columns, @Nullable Object... values) {
    lock(sql, name);
    sql.execute(
        "UPDATE cartridge_store SET " + columns + " WHERE name = ?",
        Stream.concat(Arrays.stream(values), Stream.of(name)).toArray());
  }

  /** Leaves one that is there as it is. */
  void create(UUID ledger, int node) {
    lock(sql, name);
    sql.execute(
        "INSERT INTO cartridge_store (name, ledger, node) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
        name,
        ledger,
        node);
  }

  /**
   * Whether cartridges with that id on their labels are this backstore's. One that has none yet
   * takes the id for its own, unless another has it.
   */
  boolean adopt(UUID labelled) {
    lock(sql, name);
    if (all(sql).stream().noneMatch(each -> each.ledger().equals(labelled))
        && sql.number(
                "SELECT count(*) FROM cartridge WHERE backstore = ? AND state <> 'FOREIGN'", name)
            == 0) {
      set("ledger = ?", labelled);
    }
    return get().ledger().equals(labelled);
  }

  /** False if there is one already. */
  boolean setMark(String mark) {
    lock(sql, name);
    boolean unmarked = get().mark() == null;
    if (unmarked) {
      set("mark = ?", mark);
    }
    return unmarked;
  }

  void clearMark() {
    set("mark = NULL");
  }

  void serve(int node, String plugin, String location) {
    set("node = ?, serving = TRUE, plugin = ?, location = ?", node, plugin, location);
  }

  void stopServing(int node) {
    setServing(node, false);
  }

  void resumeServing(int node) {
    setServing(node, true);
  }

  private void setServing(int node, boolean serving) {
    lock(sql, name);
    if (find().filter(row -> row.node() == node).isPresent()) {
      set("serving = ?", serving);
    }
  }

  void setLargestSegment(long bytes) {
    set("largest_segment = ?", bytes);
  }

  void setProblem(@Nullable String problem) {
    set("problem = ?", problem);
  }

  void setReclaimFailures(ReclaimFailures failures) {
    set(
        "reclaim_failures = ?, reclaim_due = ?, reclaim_problem = ?",
        failures.count(),
        failures.due(),
        failures.problem());
  }
}
