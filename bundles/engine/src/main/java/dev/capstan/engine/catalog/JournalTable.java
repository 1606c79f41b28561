package dev.capstan.engine.catalog;

import dev.capstan.api.Volser;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/** The journals that go to backstores, and what has come from them and from peers. */
public final class JournalTable {
  /** A stored part of a journal, which tells of the changes after {@code since}. */
  public record Segment(long since, CopyId id, long bytes) {}

  private final Sql sql;

  JournalTable(Sql sql) {
    this.sql = sql;
  }

  private static CopyId id(ResultSet row) throws SQLException {
    return CopyId.ofPath(row.getString("path")).orElseThrow();
  }

  public List<Segment> segments(String backstore) {
    return sql.list(
        "SELECT * FROM segment WHERE backstore = ? ORDER BY since",
        row -> new Segment(row.getLong("since"), id(row), row.getLong("bytes")),
        backstore);
  }

  /** It takes the place of all from its start on. */
  public void addSegment(String backstore, Segment segment, long upTo) {
    sql.execute(
        "DELETE FROM segment WHERE backstore = ? AND since >= ?", backstore, segment.since());
    sql.execute(
        "INSERT INTO segment VALUES (?, ?, ?, ?)",
        backstore,
        segment.since(),
        segment.id().path(),
        segment.bytes());
    sql.execute("UPDATE backstore SET journaled = ? WHERE name = ?", upTo, backstore);
  }

  /** This site's own volumes that have changed since. */
  public Iterator<Volser> changedSince(long change) {
    return sql.cursor(
        "SELECT volser FROM volume WHERE owner IS NULL AND changed > ?",
        row -> new Volser(row.getString(1)),
        change);
  }

  public long countChangedSince(long change) {
    return sql.number("SELECT count(*) FROM volume WHERE owner IS NULL AND changed > ?", change);
  }

  public long latestChange() {
    return sql.number("SELECT max(changed) FROM volume WHERE owner IS NULL");
  }

  /** Keeps an entry unless there is a newer one. */
  public void keep(Volser volser, long epoch, long change, boolean guest, String line) {
    sql.locks().require(VolumeTable.lockName(volser));
    sql.execute(
        "INSERT INTO entry VALUES (?, ?, ?, ?, ?) ON CONFLICT (volser) DO UPDATE SET epoch = excluded.epoch, change = excluded.change, guest = excluded.guest, line = excluded.line WHERE (excluded.epoch, excluded.change) > (entry.epoch, entry.change) OR excluded.guest <> entry.guest",
        volser,
        epoch,
        change,
        guest,
        line);
  }

  public Optional<String> entry(Volser volser, boolean guest) {
    return sql.first(
        "SELECT line FROM entry WHERE volser = ? AND guest = ?",
        row -> row.getString(1),
        volser,
        guest);
  }

  /** One that has a key for this copy. Scans. */
  public Optional<String> entryNaming(CopyId copy, boolean guest) {
    return sql.first(
        "SELECT line FROM entry WHERE guest = ? AND instr(line, ?) > 0 LIMIT 1",
        row -> row.getString(1),
        guest,
        copy.attempt());
  }

  public void forget(Volser volser) {
    sql.execute("DELETE FROM entry WHERE volser = ?", volser);
  }

  /** The volsers after {@code after} that have an entry or a generation that was found. */
  public List<Volser> unsettled(String after, int limit) {
    return sql.list(
        "SELECT volser FROM (SELECT volser FROM entry WHERE volser > ? ORDER BY volser LIMIT ?) e UNION SELECT volser FROM (SELECT DISTINCT volser FROM generation WHERE state = 'FOUND' AND volser > ? ORDER BY volser LIMIT ?) g ORDER BY volser LIMIT ?",
        row -> new Volser(row.getString(1)),
        after,
        limit,
        after,
        limit,
        limit);
  }

  /** The highest epoch that anything adopted has. */
  public long highestEpoch() {
    return Math.max(
        sql.number("SELECT max(epoch) FROM entry"),
        sql.number("SELECT max(epoch) FROM generation"));
  }

  public long highestOwnEpoch() {
    return sql.number("SELECT max(epoch) FROM generation WHERE NOT guest");
  }

  public long highestChange() {
    return sql.number("SELECT max(change) FROM entry");
  }

  private static Backstore.Listed received(ResultSet row) throws SQLException {
    return new Backstore.Listed(
        id(row), new Locator(row.getString("locator")), row.getLong("bytes"));
  }

  public void receive(String inbox, Backstore.Listed copy) {
    sql.execute(
        "INSERT INTO received VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
        copy.id().path(),
        inbox,
        copy.id().attempt(),
        copy.locator().value(),
        copy.size());
  }

  public Optional<Backstore.Listed> received(String inbox, CopyId id) {
    return sql.first(
        "SELECT * FROM received WHERE backstore = ? AND attempt = ?",
        JournalTable::received,
        inbox,
        id.attempt());
  }

  public Iterator<Backstore.Listed> allReceived(String inbox) {
    return sql.cursor("SELECT * FROM received WHERE backstore = ?", JournalTable::received, inbox);
  }

  public void forgetReceived(String inbox, CopyId id) {
    sql.execute("DELETE FROM received WHERE backstore = ? AND attempt = ?", inbox, id.attempt());
  }
}
