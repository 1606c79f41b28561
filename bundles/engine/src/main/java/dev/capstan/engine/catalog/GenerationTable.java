package dev.capstan.engine.catalog;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.image.ReadErrors;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.VolumeFacts;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** Reads generations. */
public final class GenerationTable {
  /** Starts the name of a generation's note. So few have one that it takes no column. */
  private static final String READ_ERRORS = "READ_ERRORS ";

  /** Starts the legal hold on one that is kept because two writers changed its volume. */
  public static final String CONFLICT = "conflict: ";

  /** Starts the legal hold on one that is made of segments whose end never arrived. */
  public static final String CUT = "cut: ";

  private static final int REMEMBERED = 100;
  private static final String SELECT = "SELECT * FROM generation ";

  private static final String EXPIRED =
      SELECT
          + "g WHERE held_since <= ? AND state <> 'STAGED' AND legal_hold IS NULL AND coalesce(locked_until, 0) <= ? "
          + "AND NOT EXISTS (SELECT 1 FROM generation d WHERE d.parent = g.id AND d.sealed = 0) "
          + "AND NOT (guest AND EXISTS (SELECT 1 FROM copy c JOIN received r ON r.backstore = c.backstore AND r.attempt = c.attempt WHERE c.generation = g.id)) AND NOT EXISTS "
          + "(SELECT 1 FROM generation n WHERE n.id = g.successor AND (NOT n.copied OR "
          + SegmentTable.anyShort("n", "NOT s.copied")
          + ")) ";

  private final Sql sql;
  private final int node;
  private final RowMemo<GenerationId, GenerationRow> rows;

  /** Whose each generation was when this transaction read it. */
  private final Map<GenerationId, Volser> lastRead = new HashMap<>();

  GenerationTable(Sql sql, int node) {
    this.sql = sql;
    this.node = node;
    rows =
        new RowMemo<>(sql, SELECT + "WHERE id = ?", GenerationTable::row, id -> new Object[] {id});
  }

  void readCurrentAhead(Volser volser) {
    sql.readAhead(
        SELECT + "WHERE id = (SELECT generation FROM volume WHERE volser = ?)",
        GenerationTable::row,
        found -> found.ifPresent(row -> rows.keep(row.id(), found)),
        volser);
  }

  static GenerationRow row(ResultSet row) throws SQLException {
    GenerationIdentity identity =
        new GenerationIdentity(
            new Volser(row.getString("written_as")),
            GenerationId.parse(row.getString("id")),
            Sql.optional(row, "parent", GenerationId::parse),
            UUID.fromString(row.getString("site")),
            row.getLong("epoch"),
            row.getLong("serial"),
            Instant.ofEpochMilli(row.getLong("created")));
    int sequence = row.getInt("dsn_sequence");
    String digest = row.getString("digest");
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
        digest == null || digest.equals(VolumeFacts.NO_DIGEST) ? null : new Digest(digest),
        digest != null,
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
    Optional<GenerationRow> found = rows.get(id);
    if (lastRead.size() == REMEMBERED) {
      lastRead.clear();
    }
    found.ifPresent(row -> lastRead.put(id, row.volser()));
    return found;
  }

  /**
   * It is looked up again under the lock, because an unscratch may just have given it to another
   * volume.
   */
  void lock(GenerationId id) {
    if (!sql.locks().areTaken()) {
      sql.peek(
              "SELECT volser FROM generation WHERE id = ?", row -> new Volser(row.getString(1)), id)
          .map(VolumeTable::lockName)
          .ifPresent(sql.locks()::require);
    }
    Optional.ofNullable(lastRead.get(id))
        .or(() -> find(id).map(GenerationRow::volser))
        .map(VolumeTable::lockName)
        .ifPresent(sql.locks()::require);
  }

  /** This node's full volumes of data sets that are still being written. */
  public List<GenerationRow> staged() {
    return sql.list(
        SELECT + "WHERE held_since IS NOT NULL AND state = 'STAGED' AND sealed > 0 AND node = ?",
        GenerationTable::row,
        node);
  }

  public GenerationRow get(GenerationId id) {
    return find(id).orElseThrow(() -> noSuch(id));
  }

  static CapstanException noSuch(GenerationId id) {
    return new CapstanException(
        CapstanException.Reason.NOT_FOUND,
        "there is no generation " + id + "; if it was held, its hold has ended");
  }

  public Optional<GenerationRow> draftOf(Volser volser) {
    return sql.first(SELECT + "WHERE volser = ? AND state = 'DRAFT'", GenerationTable::row, volser);
  }

  /** What a node has begun and not sealed, with what was set aside when it was taken for lost. */
  public List<GenerationRow> unsealed(int writer) {
    return sql.list(SELECT + "WHERE sealed = 0 AND node = ?", GenerationTable::row, writer);
  }

  /**
   * This node's segments that are complete, can be read and have no digest yet, the oldest first.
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
        "SELECT s.id FROM generation g CROSS JOIN generation s WHERE s.id = g.successor AND g.id = ? AND s.state = 'CURRENT'",
        row -> GenerationId.parse(row.getString(1)),
        id);
  }

  public boolean isExpired(GenerationId id, Instant since, Instant now) {
    return sql.first(EXPIRED + "AND id = ?", GenerationTable::row, since, now, id).isPresent();
  }

  /** Those that are kept because two writers changed one volume. */
  public List<GenerationRow> conflicts(int limit) {
    return sql.list(
        SELECT
            + "WHERE legal_hold IS NOT NULL AND legal_hold LIKE 'conflict:%' AND state <> 'CURRENT' ORDER BY volser LIMIT ?",
        GenerationTable::row,
        limit);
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

  /** Keeps other writers from giving a volume this data set name. */
  public void lockName(String dsn) {
    sql.locks().require("name " + dsn);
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

  /** Its current generation and those that it holds. */
  public List<GenerationRow> sealedOf(Volser volser) {
    return sql.list(
        SELECT
            + "WHERE volser = ? AND sealed > 0 AND state IN ('DRAFT', 'STAGED', 'FOUND', 'CURRENT', 'SCRATCHED', 'REPLACED')",
        GenerationTable::row,
        volser);
  }

  /** Every segment that was written under a volser, or that ends one of its generations. */
  public List<GenerationRow> segmentsUnder(Volser volser) {
    return sql.list(SELECT + "WHERE volser = ? AND sealed > 0", GenerationTable::row, volser);
  }

  /** Those whose end never arrived, and that an operator has yet to decide on. */
  public List<GenerationRow> cut(int limit) {
    return sql.list(
        SELECT
            + "WHERE legal_hold IS NOT NULL AND legal_hold LIKE 'cut:%' AND state <> 'CURRENT' ORDER BY volser LIMIT ?",
        GenerationTable::row,
        limit);
  }

  /** The two volumes that hosts named after this one, or that its labels lead to. */
  public List<GenerationRow> following(GenerationId id) {
    return sql.list(
        """
        SELECT n.* FROM generation g CROSS JOIN generation n
        WHERE n.dsn = g.dsn AND n.dsn_sequence BETWEEN g.dsn_sequence + 1 AND g.dsn_sequence + 2
          AND g.id = ? AND n.volume_set = g.volume_set AND n.state = 'CURRENT'
        UNION
        SELECT n.* FROM data_set d CROSS JOIN data_set e CROSS JOIN generation n
        WHERE e.volume_set = d.volume_set AND e.volume_seq BETWEEN d.volume_seq + 1 AND d.volume_seq + 2
          AND n.id = e.generation
          AND d.generation = ? AND d.number = 1 AND d.volume_set <> '' AND e.number = 1 AND n.state = 'CURRENT'""",
        GenerationTable::row,
        id,
        id);
  }

  public List<GenerationRow> reviewsDue(Instant now, int limit) {
    return sql.list(
        SELECT + "WHERE review_at <= ? ORDER BY review_at LIMIT ?",
        GenerationTable::row,
        now,
        limit);
  }

  /** How many volumes a reconcile or a drain has yet to finish. */
  public long reconciling() {
    return sql.number(
        "SELECT count(DISTINCT volser) FROM generation"
            + sql.dialect().indexedBy("generation_reconciling")
            + " WHERE reconciling");
  }

  /** What the image from which a generation's data came said about errors. */
  public ReadErrors readErrors(GenerationId id) {
    return sql.first(
            "SELECT content FROM note WHERE name = ?",
            row -> ReadErrors.decode(row.getString(1)),
            READ_ERRORS + id)
        .orElse(ReadErrors.NONE);
  }

  public void setReadErrors(GenerationId id, ReadErrors errors) {
    lock(id);
    sql.execute("DELETE FROM note WHERE name = ?", READ_ERRORS + id);
    if (!errors.equals(ReadErrors.NONE)) {
      sql.execute("INSERT INTO note VALUES (?, ?)", READ_ERRORS + id, errors.encode());
    }
  }

  /** Gives a generation that is written from this place on the errors of its parent before it. */
  public void inheritReadErrors(GenerationIdentity child, TapePosition from) {
    GenerationId parent = child.parent();
    ReadErrors kept =
        parent == null || from.dataBlocks() == 0
            ? ReadErrors.NONE
            : readErrors(parent).before(from);
    if (!kept.equals(ReadErrors.NONE)) {
      setReadErrors(child.generation(), kept);
    }
  }
}
