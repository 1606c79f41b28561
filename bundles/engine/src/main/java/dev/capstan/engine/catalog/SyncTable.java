package dev.capstan.engine.catalog;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Expiry;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Sync;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Syncs, what they said of volumes, and the notices that wait to go back. */
public final class SyncTable {
  /** A notice in its queue. */
  public record Queued(long id, FeedSource.Notice notice) {}

  private final Sql sql;
  private final GenerationTable generations;

  SyncTable(Sql sql, GenerationTable generations) {
    this.generations = generations;
    this.sql = sql;
  }

  private static Sync sync(ResultSet row) throws SQLException {
    return new Sync(
        row.getLong("id"),
        row.getString("tms"),
        Sync.State.valueOf(row.getString("state")),
        row.getString("origin"),
        Instant.ofEpochMilli(row.getLong("arrived")),
        Instant.ofEpochMilli(row.getLong("as_of")),
        row.getLong("volumes"),
        row.getLong("scratched"),
        row.getLong("skipped"),
        List.of(),
        List.of(),
        row.getString("needs_force").lines().toList(),
        row.getString("warnings").lines().toList());
  }

  /** Returns its id. */
  public long add(Sync sync, boolean wholeFeed) {
    sql.execute(
        "INSERT INTO sync (tms, state, origin, whole_feed, arrived, as_of, volumes, scratched, skipped, needs_force, warnings) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        sync.tms(),
        sync.state(),
        sync.origin(),
        wholeFeed,
        sync.arrived(),
        sync.asOf(),
        sync.volumes(),
        sync.scratchedCount(),
        sync.skippedCount(),
        String.join("\n", sync.needsForce()),
        String.join("\n", sync.warnings()));
    return sql.number("SELECT max(id) FROM sync");
  }

  public Optional<Sync> find(long id) {
    return sql.first("SELECT * FROM sync WHERE id = ?", SyncTable::sync, id);
  }

  public Sync get(long id) {
    return find(id)
        .orElseThrow(
            () ->
                new CapstanException(
                    CapstanException.Reason.NOT_FOUND,
                    "there is no sync "
                        + id
                        + "; tape:tms lists them, and of an adapter's plans only the latest are kept"));
  }

  /** False for the notice of one volume. */
  public boolean isWholeFeed(long id) {
    return sql.number("SELECT count(*) FROM sync WHERE id = ? AND whole_feed", id) > 0;
  }

  public void setNeedsForce(long id, List<String> reasons) {
    sql.execute("UPDATE sync SET needs_force = ? WHERE id = ?", String.join("\n", reasons), id);
  }

  public List<Sync> latest(int limit) {
    return sql.list("SELECT * FROM sync ORDER BY id DESC LIMIT ?", SyncTable::sync, limit);
  }

  public Optional<Sync> latestFeed(String tms) {
    return sql.first(
        "SELECT * FROM sync WHERE tms = ? AND whole_feed AND volumes > 0 ORDER BY id DESC LIMIT 1",
        SyncTable::sync,
        tms);
  }

  /** The time of the newest feed that was applied; the epoch if none was. */
  public Instant lastApplied(String tms) {
    return Instant.ofEpochMilli(
        sql.number(
            "SELECT max(as_of) FROM sync WHERE tms = ? AND whole_feed AND volumes > 0 AND state IN ('APPLYING', 'APPLIED')",
            tms));
  }

  /**
   * Those of the latest thousand that are applied in part, unless a later feed has made up for it.
   */
  public List<Long> halfApplied() {
    return sql.list(
        """
        SELECT id FROM sync s WHERE id > (SELECT max(id) - 1000 FROM sync) AND state = 'APPLYING'
          AND NOT EXISTS (SELECT 1 FROM sync later WHERE later.id > s.id AND later.tms = s.tms
            AND later.whole_feed AND later.volumes > 0 AND later.state = 'APPLIED')
        ORDER BY id""",
        row -> row.getLong(1));
  }

  public void setState(long id, Sync.State state) {
    sql.execute("UPDATE sync SET state = ? WHERE id = ?", state, id);
  }

  public void setCounts(long id, long scratched, long skipped) {
    sql.execute("UPDATE sync SET scratched = ?, skipped = ? WHERE id = ?", scratched, skipped, id);
  }

  /** Forgets an adapter's dry runs but for the latest few, and returns their ids. */
  public List<Long> dropOldPlans(String tms, int kept) {
    List<Long> old =
        sql.list(
            "SELECT id FROM sync WHERE tms = ? AND state = 'PLANNED' ORDER BY id DESC LIMIT 1000 OFFSET ?",
            row -> row.getLong(1),
            tms,
            kept);
    old.forEach(id -> sql.execute("DELETE FROM sync WHERE id = ?", id));
    return old;
  }

  /** Records a feed's time, and returns the earliest that it has had. */
  public Instant earliest(String tms, String digest, Instant claimed) {
    sql.execute(
        "INSERT INTO feed_seen VALUES (?, ?, ?) ON CONFLICT (tms, digest) DO UPDATE SET as_of = excluded.as_of WHERE excluded.as_of < feed_seen.as_of",
        tms,
        digest,
        claimed);
    return Instant.ofEpochMilli(
        sql.number("SELECT as_of FROM feed_seen WHERE tms = ? AND digest = ?", tms, digest));
  }

  /** The generation of this volser that a sync scratched, while it is held for that reason. */
  public Optional<GenerationId> scratchedBy(Volser volser, long sync) {
    return sql.first(
        "SELECT id FROM generation WHERE volser = ? AND state = 'SCRATCHED' AND scratched_by = ?",
        row -> GenerationId.parse(row.getString(1)),
        volser,
        sync);
  }

  /** The other private volumes of a generation's set, going by the labels and the name. */
  public List<Volser> restOfSet(GenerationId id) {
    return sql.list(
        "SELECT other.volser FROM generation g CROSS JOIN generation other WHERE other.volume_set = g.volume_set AND g.id = ? AND other.volume_set IS NOT NULL AND other.id <> g.id AND other.state IN ('CURRENT', 'DRAFT')",
        row -> new Volser(row.getString(1)),
        id);
  }

  public static TmsFacts facts(ResultSet row) throws SQLException {
    return new TmsFacts(
        row.getString("dsn"),
        Sql.optional(row, "expiry", Expiry::parse),
        row.getString("job"),
        row.getString("vault"),
        Sql.optional(row, "first_vol", Volser::new),
        Sql.optional(row, "prev_vol", Volser::new),
        Sql.optional(row, "next_vol", Volser::new));
  }

  public Optional<TmsFacts> facts(GenerationId id) {
    return sql.first("SELECT * FROM tms_fact WHERE generation = ?", SyncTable::facts, id);
  }

  public void setFacts(GenerationId id, TmsFacts facts) {
    if (!facts(id).orElse(TmsFacts.NONE).equals(facts)) {
      generations.lock(id);
      sql.execute("DELETE FROM tms_fact WHERE generation = ?", id);
      sql.execute(
          "INSERT INTO tms_fact VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
          id,
          facts.dsn(),
          facts.expiry(),
          facts.job(),
          facts.vault(),
          facts.first(),
          facts.previous(),
          facts.next());
    }
  }

  /** A new taker is first told of the ranges that there are. */
  public void addTaker(String name) {
    if (sql.update("INSERT INTO notice_taker VALUES (?) ON CONFLICT DO NOTHING", name) > 0) {
      sql.execute(
          "INSERT INTO notice (taker, first_volser, last_volser, cartridge) SELECT ?, first_volser, last_volser, NULL FROM pool_range ORDER BY first_volser",
          name);
    }
  }

  public void removeTaker(String name) {
    sql.execute("DELETE FROM notice_taker WHERE name = ?", name);
    sql.execute("DELETE FROM notice WHERE taker = ?", name);
  }

  /** The segments of one volume that follow each other onto a cartridge share a notice. */
  public void announce(FeedSource.Notice notice) {
    sql.execute(
        "INSERT INTO notice (taker, first_volser, last_volser, cartridge) SELECT name, ?, ?, ? FROM notice_taker WHERE NOT EXISTS (SELECT 1 FROM notice WHERE id = (SELECT max(id) FROM notice WHERE taker = name) AND first_volser = ? AND cartridge = ?)",
        notice.volumes().first(),
        notice.volumes().last(),
        notice.cartridge(),
        notice.volumes().first(),
        notice.cartridge());
  }

  public List<Queued> notices(String taker, int limit) {
    return sql.list(
        "SELECT * FROM notice WHERE taker = ? ORDER BY id LIMIT ?",
        row ->
            new Queued(
                row.getLong("id"),
                new FeedSource.Notice(
                    new VolserRange(
                        new Volser(row.getString("first_volser")),
                        new Volser(row.getString("last_volser"))),
                    row.getString("cartridge"))),
        taker,
        limit);
  }

  /** One by one, because a notice with a lower number may have been committed since. */
  public void sent(List<Queued> notices) {
    notices.forEach(each -> sql.execute("DELETE FROM notice WHERE id = ?", each.id()));
  }
}
