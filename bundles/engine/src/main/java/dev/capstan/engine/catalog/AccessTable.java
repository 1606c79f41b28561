package dev.capstan.engine.catalog;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Access;
import dev.capstan.api.Confinement;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Role;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Tokens and the audit trail. */
public final class AccessTable {
  private final Sql sql;

  AccessTable(Sql sql) {
    this.sql = sql;
  }

  private static Access.Token token(ResultSet row) throws SQLException {
    return new Access.Token(
        row.getString("name"),
        Role.parse(row.getString("role")),
        Confinement.parse(
            row.getString("pools"), row.getString("patterns"), row.getBoolean("read_only")),
        row.getString("peer"),
        Instant.ofEpochMilli(row.getLong("created")),
        Instant.ofEpochMilli(row.getLong("expires")));
  }

  /** False if the name is taken. */
  public boolean add(Access.Token token, String hash) {
    Confinement limits = token.confinement();
    return sql.update(
            "INSERT INTO token VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
            token.name(),
            hash,
            token.role(),
            String.join(",", limits.pools()),
            limits.names().stream().map(DsnPattern::text).collect(joining(",")),
            limits.readOnly(),
            token.peer(),
            token.created(),
            token.expires())
        > 0;
  }

  public Optional<Access.Token> withHash(String hash) {
    return sql.first("SELECT * FROM token WHERE hash = ?", AccessTable::token, hash);
  }

  public List<Access.Token> tokens() {
    return sql.list("SELECT * FROM token ORDER BY name", AccessTable::token);
  }

  public void remove(String name) {
    sql.execute("DELETE FROM token WHERE name = ?", name);
  }

  public void record(Instant time, String who, String origin, String act, String outcome) {
    sql.execute(
        "INSERT INTO trail (moment, who, origin, act, outcome) VALUES (?, ?, ?, ?, ?)",
        time,
        who,
        origin,
        act,
        outcome);
  }

  /** The id of the last act before a time; 0 if there is none. */
  public long lastActBefore(Instant time) {
    return sql.number("SELECT max(id) FROM trail WHERE moment < ?", time);
  }

  /** Deletes the oldest acts before a time, and says whether there were any. */
  public boolean deleteSomeActs(Instant before, long lastId, int limit) {
    sql.locks().require("old trail");
    return sql.update(
            "DELETE FROM trail WHERE id IN (SELECT id FROM trail WHERE id <= ? AND moment < ? ORDER BY id LIMIT ?)",
            lastId,
            before,
            limit)
        > 0;
  }

  public List<Access.Act> trail(long before, int limit) {
    return sql.list(
        "SELECT * FROM trail WHERE id < ? ORDER BY id DESC LIMIT ?",
        row ->
            new Access.Act(
                row.getLong("id"),
                Instant.ofEpochMilli(row.getLong("moment")),
                row.getString("who"),
                row.getString("origin"),
                row.getString("act"),
                row.getString("outcome")),
        before,
        limit);
  }
}
