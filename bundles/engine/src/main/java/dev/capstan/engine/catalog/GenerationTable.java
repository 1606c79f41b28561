package dev.capstan.engine.catalog;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.volume.Identity;
import dev.capstan.tape.volume.Piece;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Generations. */
public final class GenerationTable {
  /** Starts the legal hold on one that is kept because two writers changed its volume. */
  public static final String CONFLICT = "conflict: ";

  private static final String SELECT = "SELECT * FROM generation ";

  private static final String EXPIRED =
      SELECT
          + "g WHERE held_since <= ? AND state <> 'STAGED' AND legal_hold IS NULL AND coalesce(locked_until, 0) <= ? "
          + "AND NOT EXISTS (SELECT 1 FROM generation d WHERE d.parent = g.id AND d.sealed = 0) "
          + "AND NOT (guest AND EXISTS (SELECT 1 FROM copy c JOIN received r ON r.backstore = c.backstore AND r.attempt = c.attempt WHERE c.generation = g.id)) AND NOT EXISTS "
          + "(SELECT 1 FROM generation s WHERE s.id = g.successor AND NOT s.copied) ";

  private final Sql sql;
  private final int node;

  GenerationTable(Sql sql, int node) {
    this.sql = sql;
    this.node = node;
  }

  static GenerationRow row(ResultSet row) throws SQLException {
    Identity identity =
        new Identity(
            new Volser(row.getString("written_as")),
            GenerationId.parse(row.getString("id")),
            Sql.optional(row, "parent", GenerationId::parse),
            UUID.fromString(row.getString("site")),
            row.getLong("epoch"),
            row.getLong("serial"),
            Instant.ofEpochMilli(row.getLong("created")));
    int sequence = row.getInt("dsn_sequence");
    HostTags tags =
        new HostTags(
            Sql.optional(row, "dsn", dsn -> new VolumeName(dsn, sequence)),
            Sql.time(row, "named_at"),
            row.getString("job"),
            row.getString("data_class"));
    return new GenerationRow(
        identity,
        new Volser(row.getString("volser")),
        GenerationRow.State.valueOf(row.getString("state")),
        row.getString("group_name"),
        tags,
        Sql.end(row),
        row.getLong("stored_bytes"),
        row.getInt("frames"),
        Instant.ofEpochMilli(row.getLong("sealed")),
        Sql.optional(row, "digest", Digest::new),
        row.getBoolean("cached"),
        row.getBoolean("copied"),
        row.getBoolean("reconciling"),
        Sql.time(row, "held_since"),
        new VolumeLock(
            row.getBoolean("write_once"),
            Sql.time(row, "locked_until"),
            row.getString("legal_hold")),
        row.getBoolean("guest"),
        row.getInt("node"));
  }

  public Optional<GenerationRow> find(GenerationId id) {
    return sql.first(SELECT + "WHERE id = ?", GenerationTable::row, id);
  }

  public GenerationRow get(GenerationId id) {
    return find(id)
        .orElseThrow(
            () ->
                new CapstanException(
                    CapstanException.Reason.NOT_FOUND,
                    "there is no generation " + id + "; if it was held, its hold has ended"));
  }

  public Optional<GenerationRow> draftOf(Volser volser) {
    return sql.first(SELECT + "WHERE volser = ? AND state = 'DRAFT'", GenerationTable::row, volser);
  }

  /** What a node has begun and not sealed, with what was set aside when it was taken for lost. */
  public List<GenerationRow> unsealed(int writer) {
    return sql.list(SELECT + "WHERE sealed = 0 AND node = ?", GenerationTable::row, writer);
  }

  /**
   * This node's generations that are complete, can be read and have no digest yet, the oldest
   * first.
   */
  public List<GenerationRow> unsurveyed(int limit) {
    return sql.list(
        SELECT
            + "g WHERE digest IS NULL AND sealed > 0 AND node = ? AND NOT "
            + CacheTable.isDamaged("g.id", "g.node")
            + " ORDER BY created LIMIT ?",
        GenerationTable::row,
        node,
        limit);
  }

  /** A volser's held generations, the latest first. */
  public List<GenerationRow> held(Volser volser, int limit) {
    return sql.list(
        SELECT
            + "WHERE volser = ? AND state IN ('SCRATCHED', 'REPLACED') ORDER BY held_since DESC, created DESC LIMIT ?",
        GenerationTable::row,
        volser,
        limit);
  }

  /**
   * Held since before {@code since}, and needed by no lock, peer, draft or successor that still
   * lacks a copy.
   */
  public List<GenerationRow> expired(Instant since, Instant now, int skip, int limit) {
    return sql.list(
        EXPIRED + "ORDER BY held_since LIMIT ? OFFSET ?",
        GenerationTable::row,
        since,
        now,
        limit,
        skip);
  }

  /** The generation that replaced this one, if that is its volume's current one. */
  public Optional<GenerationId> currentSuccessor(GenerationId id) {
    return sql.first(
        "SELECT s.id FROM generation g CROSS JOIN generation s ON s.id = g.successor WHERE g.id = ? AND s.state = 'CURRENT'",
        row -> GenerationId.parse(row.getString(1)),
        id);
  }

  public boolean isExpired(GenerationId id, Instant since, Instant now) {
    return sql.first(EXPIRED + "AND id = ?", GenerationTable::row, since, now, id).isPresent();
  }

  public void setLock(GenerationId id, VolumeLock lock) {
    sql.update(
        "UPDATE generation SET write_once = ?, locked_until = ?, legal_hold = ? WHERE id = ?",
        lock.writeOnce(),
        lock.until(),
        lock.legalHold(),
        id);
  }

  /** Makes a draft that was just added one that was found whole. */
  public void setFound(GenerationId id, TapePosition end, long storedBytes, int frames) {
    sql.update(
        "UPDATE generation SET state = 'FOUND', end_block = ?, end_file = ?, end_bytes = ?, stored_bytes = ?, frames = ?, sealed = created + 1 WHERE id = ?",
        end.block(),
        end.file(),
        end.bytes(),
        storedBytes,
        frames,
        id);
  }

  public void setGuest(GenerationId id, boolean guest) {
    sql.update("UPDATE generation SET guest = ? WHERE id = ?", guest, id);
  }

  /** Holds it under a volser, whatever it was. */
  public void setAside(GenerationId id, Volser volser, boolean scratched, Instant now) {
    sql.update(
        "UPDATE generation SET state = ?, volser = ?, held_since = ?, eviction_rank = 0 WHERE id = ?",
        scratched ? GenerationRow.State.SCRATCHED : GenerationRow.State.REPLACED,
        volser,
        now,
        id);
  }

  /** Those that are kept because two writers changed one volume. */
  public List<GenerationRow> conflicts(int limit) {
    return sql.list(
        SELECT
            + "WHERE legal_hold IS NOT NULL AND legal_hold LIKE 'conflict:%' AND state <> 'CURRENT' ORDER BY volser LIMIT ?",
        GenerationTable::row,
        limit);
  }

  /** Keeps it until an operator lifts the hold. */
  public void keepAsConflict(GenerationRow generation, String why, Instant now) {
    setAside(generation.id(), generation.volser(), false, now);
    setLock(generation.id(), generation.lock().and(new VolumeLock(false, null, CONFLICT + why)));
  }

  /** The current generation that last took this name. */
  public Optional<GenerationRow> newestNamed(VolumeName name) {
    return sql.first(
        SELECT
            + "WHERE dsn = ? AND dsn_sequence = ? AND state = 'CURRENT' ORDER BY named_at DESC LIMIT 1",
        GenerationTable::row,
        name.dsn(),
        name.sequence());
  }

  /** When any volume last took this data set name; the epoch if none has. */
  public Instant lastNamed(String dsn) {
    return Instant.ofEpochMilli(
        sql.number("SELECT max(named_at) FROM generation WHERE dsn = ?", dsn));
  }

  /** How many private volumes are in a group. Scans; for a change of policy only. */
  public long privateIn(String group) {
    return sql.number(
        "SELECT count(DISTINCT volser) FROM generation WHERE group_name = ? AND state IN ('DRAFT', 'CURRENT')",
        group);
  }

  public void addDraft(Identity identity, String group, HostTags tags) {
    sql.update(
        """
        INSERT INTO generation (id, volser, state, written_as, parent, site, epoch, serial, created, group_name, node)
        VALUES (?, ?, 'DRAFT', ?, ?, ?, ?, ?, ?, ?, ?)""",
        identity.generation(),
        identity.volser(),
        identity.volser(),
        identity.parent(),
        identity.site(),
        identity.epoch(),
        identity.serial(),
        identity.created(),
        group,
        node);
    setTags(identity.generation(), tags);
  }

  public void setTags(GenerationId id, HostTags tags) {
    VolumeName name = tags.name();
    sql.update(
        "UPDATE generation SET dsn = ?, dsn_sequence = ?, named_at = ?, job = ?, data_class = ? WHERE id = ?",
        name == null ? null : name.dsn(),
        name == null ? null : name.sequence(),
        tags.namedAt(),
        tags.job(),
        tags.dataClass(),
        id);
  }

  public void seal(GenerationId id, List<Piece> pieces, Instant now) {
    TapePosition end = Piece.endOf(pieces);
    sql.update(
        "UPDATE generation SET end_block = ?, end_file = ?, end_bytes = ?, stored_bytes = ?, frames = ?, sealed = ? WHERE id = ?",
        end.block(),
        end.file(),
        end.bytes(),
        pieces.stream().mapToLong(Piece::storedBytes).sum(),
        pieces.stream().mapToInt(Piece::frames).sum(),
        now,
        id);
  }

  /** Its current generation and those that it holds. */
  public List<GenerationRow> sealedOf(Volser volser) {
    return sql.list(SELECT + "WHERE volser = ? AND sealed > 0", GenerationTable::row, volser);
  }

  public void setGroup(GenerationId id, String group) {
    sql.update("UPDATE generation SET group_name = ?, regrouped = TRUE WHERE id = ?", group, id);
  }

  /** Gives it the group that a filter chose, unless an operator has chosen one. */
  public void setFilteredGroup(GenerationId id, String group) {
    sql.update("UPDATE generation SET group_name = ? WHERE id = ? AND NOT regrouped", group, id);
  }

  public void stage(GenerationId id, Instant now) {
    sql.update("UPDATE generation SET state = 'STAGED', held_since = ? WHERE id = ?", now, id);
  }

  /** Has what is staged on a volser, or with null on any, deleted without a hold. */
  public void dropStaged(@Nullable Volser volser) {
    String drop =
        "UPDATE generation SET state = 'REPLACED', held_since = 0 WHERE state = 'STAGED' AND node = ? AND ";
    if (volser == null) {
      sql.update(drop + "held_since IS NOT NULL", node);
    } else {
      sql.update(drop + "volser = ?", node, volser);
    }
  }

  /** The two volumes that hosts named after this one, or that its labels lead to. */
  public List<GenerationRow> following(GenerationId id) {
    return sql.list(
        """
        SELECT n.* FROM generation g CROSS JOIN generation n
          ON n.dsn = g.dsn AND n.dsn_sequence BETWEEN g.dsn_sequence + 1 AND g.dsn_sequence + 2
        WHERE g.id = ? AND n.volume_set = g.volume_set AND n.state = 'CURRENT'
        UNION
        SELECT n.* FROM data_set d CROSS JOIN data_set e
          ON e.volume_set = d.volume_set AND e.volume_seq BETWEEN d.volume_seq + 1 AND d.volume_seq + 2
          CROSS JOIN generation n ON n.id = e.generation
        WHERE d.generation = ? AND d.number = 1 AND d.volume_set <> '' AND e.number = 1 AND n.state = 'CURRENT'""",
        GenerationTable::row,
        id,
        id);
  }

  public void setReviewed(
      GenerationId id, boolean copied, EvictionTier tier, @Nullable Instant next) {
    sql.update(
        "UPDATE generation SET copied = ?, tier = ?, review_at = ? WHERE id = ?",
        copied,
        tier.code,
        next,
        id);
  }

  public List<GenerationId> reviewsDue(Instant now, int limit) {
    return sql.list(
        "SELECT id FROM generation WHERE review_at <= ? ORDER BY review_at LIMIT ?",
        row -> GenerationId.parse(row.getString(1)),
        now,
        limit);
  }

  /**
   * Works out anew which of a group's generations have their copies, and queues nothing. Scans; for
   * a change of policy only.
   *
   * @param rules for each copy that the group demands, the backstores that may have it
   */
  public void recount(String group, List<List<String>> rules) {
    String copied =
        "(TRUE"
            + " AND EXISTS (SELECT 1 FROM copy c WHERE c.generation = id AND c.state = 'STORED' AND instr(?, ',' || c.backstore || ',') > 0)"
                .repeat(rules.size())
            + ")";
    sql.update(
        "UPDATE generation SET copied = NOT copied WHERE group_name = ? AND sealed > 0 AND NOT guest AND copied <> "
            + copied,
        Stream.concat(
                Stream.of(group),
                rules.stream().map(stores -> "," + String.join(",", stores) + ","))
            .toArray());
  }

  /** Scans the cached generations; for a change of policy only. */
  public void reviewCached(String group, Instant at) {
    sql.update("UPDATE generation SET review_at = ? WHERE cached AND group_name = ?", at, group);
  }

  /** Scans; for a change of policy only. */
  public void reviewAtAge(String group, Duration age, Instant notBefore) {
    sql.update(
        "UPDATE generation SET review_at = CASE WHEN sealed + ? > ? THEN sealed + ? ELSE ? END WHERE NOT cached AND group_name = ? AND state <> 'DRAFT'",
        age.toMillis(),
        notBefore,
        age.toMillis(),
        notBefore,
        group);
  }

  public void setReconciling(GenerationId id, boolean reconciling) {
    sql.update("UPDATE generation SET reconciling = ? WHERE id = ?", reconciling, id);
  }

  public long reconciling() {
    return sql.number("SELECT count(*) FROM generation WHERE reconciling");
  }

  public void makeCurrent(GenerationId id, Volser volser, Instant now) {
    sql.update(
        "UPDATE generation SET state = 'CURRENT', volser = ?, successor = NULL, held_since = NULL, review_at = 0, scratched_by = NULL, eviction_rank = ? WHERE id = ?",
        volser,
        now,
        id);
  }

  /** Without a successor it counts as scratched. Held data leaves the cache before any other. */
  public void hold(GenerationId id, @Nullable GenerationId successor, Instant now) {
    sql.update(
        "UPDATE generation SET state = ?, successor = ?, held_since = ?, review_at = 0, eviction_rank = 0 WHERE id = ?",
        successor == null ? GenerationRow.State.SCRATCHED : GenerationRow.State.REPLACED,
        successor,
        now,
        id);
  }

  public void touch(GenerationId id, Instant now) {
    sql.update(
        "UPDATE generation SET eviction_rank = ? WHERE id = ? AND state = 'CURRENT'", now, id);
  }

  public void setDigest(GenerationId id, Digest digest) {
    sql.update("UPDATE generation SET digest = ? WHERE id = ?", digest, id);
  }

  /** Fails while it has pieces or copies. */
  public void delete(GenerationId id) {
    // Its parent now waits for the copies of what replaced them both.
    sql.update(
        "UPDATE generation SET successor = (SELECT successor FROM generation WHERE id = ?) WHERE successor = ?",
        id,
        id);
    sql.update("DELETE FROM generation WHERE id = ?", id);
  }
}
