package dev.capstan.engine.relay;

import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The calls that are under way. A row is its caller's to delete, and that ends the call. */
record RelayTable(Sql sql) {
  record Row(
      UUID id,
      String backstore,
      int caller,
      boolean taken,
      String request,
      @Nullable String progress,
      @Nullable String answer) {}

  private static Row row(ResultSet row) throws SQLException {
    return new Row(
        UUID.fromString(row.getString("id")),
        row.getString("backstore"),
        row.getInt("caller"),
        row.getBoolean("taken"),
        row.getString("request"),
        row.getString("progress"),
        row.getString("answer"));
  }

  Optional<Row> find(UUID id) {
    return sql.first("SELECT * FROM relay_call WHERE id = ?", RelayTable::row, id);
  }

  List<Row> to(int server) {
    return sql.list("SELECT * FROM relay_call WHERE server = ?", RelayTable::row, server);
  }

  void add(UUID id, String backstore, int caller, int server, String request) {
    sql.execute(
        "INSERT INTO relay_call (id, backstore, caller, server, request) VALUES (?, ?, ?, ?, ?)",
        id,
        backstore,
        caller,
        server,
        request);
  }

  boolean take(UUID id) {
    return sql.update("UPDATE relay_call SET taken = TRUE WHERE id = ? AND NOT taken", id) > 0;
  }

  void setProgress(UUID id, String progress) {
    sql.execute("UPDATE relay_call SET progress = ? WHERE id = ?", progress, id);
  }

  /** False if its caller has gone. */
  boolean answer(UUID id, String answer) {
    return sql.update("UPDATE relay_call SET answer = ? WHERE id = ?", answer, id) > 0;
  }

  void remove(UUID id) {
    sql.execute("DELETE FROM relay_call WHERE id = ?", id);
    sql.execute("DELETE FROM relay_block WHERE call_id = ?", id);
  }

  /** Removes what a node's earlier run has left. */
  void removeAllOf(int node) {
    sql.execute("DELETE FROM relay_call WHERE caller = ? OR (server = ? AND taken)", node, node);
    removeStrayBlocks();
  }

  void removeStrayBlocks() {
    sql.execute("DELETE FROM relay_block WHERE call_id NOT IN (SELECT id FROM relay_call)");
  }

  long blocks(UUID id) {
    return sql.number("SELECT count(*) FROM relay_block WHERE call_id = ?", id);
  }

  void addBlock(UUID id, long number, byte[] content) {
    sql.execute("INSERT INTO relay_block VALUES (?, ?, ?)", id, number, content);
  }

  Optional<byte[]> block(UUID id, long number) {
    return sql.first(
        "SELECT content FROM relay_block WHERE call_id = ? AND number = ?",
        row -> row.getBytes(1),
        id,
        number);
  }

  void removeBlock(UUID id, long number) {
    sql.execute("DELETE FROM relay_block WHERE call_id = ? AND number = ?", id, number);
  }
}
