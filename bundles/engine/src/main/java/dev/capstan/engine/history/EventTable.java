package dev.capstan.engine.history;

import dev.capstan.api.Event;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.select.Condition;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;

/** The events of all nodes. */
record EventTable(Sql sql) {
  /** So few rows are written in one transaction that no mount waits for long. */
  static final int BATCH = 500;

  static Event event(ResultSet row) throws SQLException {
    return new Event(
        Instant.ofEpochMilli(row.getLong("moment")),
        Event.Kind.valueOf(row.getString("kind")),
        Sql.optional(row, "volser", Volser::new),
        row.getString("subject"),
        row.getLong("bytes"),
        row.getLong("millis"),
        row.getString("detail"));
  }

  void add(Event event) {
    sql.execute(
        "INSERT INTO event (moment, kind, volser, subject, bytes, millis, detail) VALUES (?, ?, ?, ?, ?, ?, ?)",
        event.time(),
        event.kind(),
        event.volser(),
        event.subject(),
        event.bytes(),
        event.millis(),
        event.detail());
  }

  List<Event> latest(Condition condition, int limit) {
    return sql.list(
        "SELECT * FROM event WHERE " + condition.sql() + " ORDER BY moment DESC, id DESC LIMIT ?",
        EventTable::event,
        condition.valuesAnd(limit));
  }

  /** The oldest first. */
  Iterator<Event> between(Instant from, Instant to) {
    return sql.cursor(
        "SELECT * FROM event WHERE moment >= ? AND moment < ? ORDER BY moment, id",
        EventTable::event,
        from,
        to);
  }

  /** Deletes one batch, and says whether there was any. */
  boolean deleteSomeBefore(long time) {
    sql.locks().require("old events");
    return sql.update(
            "DELETE FROM event WHERE id IN (SELECT id FROM event WHERE moment < ? ORDER BY moment LIMIT ?)",
            time,
            BATCH)
        > 0;
  }
}
