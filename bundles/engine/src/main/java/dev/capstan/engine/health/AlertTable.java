package dev.capstan.engine.health;

import dev.capstan.api.Health;
import dev.capstan.api.Health.Check;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;

/** The faults that each node sees, and the alerts that each receiver has been sent. */
record AlertTable(Sql sql, int node) {
  /** A node that dies while it sends an alert keeps the others back for so long. */
  private static final Duration SENDING = Duration.ofMinutes(1);

  private static Check check(ResultSet row) throws SQLException {
    return new Check(
        row.getString("check_name"),
        row.getString("subject"),
        Health.Level.valueOf(row.getString("severity")),
        row.getString("cause"),
        row.getString("remedy"));
  }

  private void insert(String table, Object owner, Check check) {
    sql.execute(
        "INSERT INTO " + table + " VALUES (?, ?, ?, ?, ?, ?)",
        owner,
        check.check(),
        check.subject(),
        check.level(),
        check.cause(),
        check.remedy());
  }

  List<Check> ownFaults() {
    return sql.list("SELECT * FROM node_fault WHERE node = ?", AlertTable::check, node);
  }

  void setOwnFaults(List<Check> faults) {
    sql.execute("DELETE FROM node_fault WHERE node = ?", node);
    faults.forEach(check -> insert("node_fault", node, check));
  }

  /** Those of the other nodes that run. */
  List<Check> othersFaults() {
    return sql.list(
        "SELECT f.* FROM node_fault f JOIN node n ON n.id = f.node WHERE f.node <> ? AND n.lease_until > "
            + sql.dialect().now(),
        AlertTable::check,
        node);
  }

  List<Check> sent(String receiver) {
    return sql.list(
        "SELECT * FROM sent_alert WHERE receiver = ? ORDER BY check_name, subject",
        AlertTable::check,
        receiver);
  }

  void setSent(String receiver, Check check, boolean firing) {
    sql.locks().require("alerts");
    sql.execute(
        "DELETE FROM sent_alert WHERE receiver = ? AND check_name = ? AND subject = ?",
        receiver,
        check.check(),
        check.subject());
    if (firing) {
      insert("sent_alert", receiver, check);
    }
  }

  /** False while another node is sending to it. */
  boolean becomeSender(String receiver) {
    String now = sql.dialect().now();
    return sql.update(
            "INSERT INTO alert_sender AS s VALUES (?, ?, "
                + now
                + " + ?) ON CONFLICT (receiver) DO UPDATE SET node = excluded.node, expires = excluded.expires WHERE s.node = excluded.node OR s.expires < "
                + now,
            receiver,
            node,
            SENDING.toMillis())
        > 0;
  }

  void stopSending(String receiver) {
    sql.execute("DELETE FROM alert_sender WHERE receiver = ? AND node = ?", receiver, node);
  }
}
