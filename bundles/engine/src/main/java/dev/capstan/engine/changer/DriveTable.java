package dev.capstan.engine.changer;

import dev.capstan.api.Cartridges;
import dev.capstan.engine.database.Sql;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the catalog knows of the drives of the changer at one location of one node. */
public record DriveTable(Sql sql, int node, String location) {
  /**
   * A drive's row.
   *
   * @param strikes how often it has lately been fenced, or has failed its test
   * @param testDue when a fenced drive is next tested; null for never
   */
  public record Row(Cartridges.Drive drive, int strikes, @Nullable Instant testDue) {}

  public List<Row> all() {
    return sql.list(
        "SELECT * FROM cartridge_drive WHERE node = ? AND location = ? ORDER BY name",
        row ->
            new Row(
                new Cartridges.Drive(
                    row.getString("name"),
                    Cartridges.Drive.State.valueOf(row.getString("state")),
                    row.getString("cartridge"),
                    row.getLong("mounts"),
                    row.getLong("errors"),
                    row.getLong("cleanings"),
                    row.getString("note")),
                row.getInt("strikes"),
                Sql.time(row, "test_due")),
        node,
        location);
  }

  void put(Row row) {
    Cartridges.Drive drive = row.drive();
    remove(drive.name());
    sql.execute(
        "INSERT INTO cartridge_drive VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        node,
        location,
        drive.name(),
        drive.state(),
        drive.cartridge(),
        drive.mounts(),
        drive.errors(),
        drive.cleanings(),
        row.strikes(),
        row.testDue(),
        drive.note());
  }

  void remove(String name) {
    sql.execute(
        "DELETE FROM cartridge_drive WHERE node = ? AND location = ? AND name = ?",
        node,
        location,
        name);
  }

  /** Has each fenced drive tested once more, now. Returns how many that is. */
  public int testAgain() {
    return sql.update(
        "UPDATE cartridge_drive SET test_due = 0 WHERE node = ? AND location = ? AND state = 'FENCED'",
        node,
        location);
  }
}
