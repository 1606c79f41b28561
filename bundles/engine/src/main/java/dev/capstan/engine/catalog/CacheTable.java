package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.engine.database.Sql;
import dev.capstan.tape.volume.Piece;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The files in this node's cache, and the generations that are made of them. */
public final class CacheTable {
  private static final String HERE =
      "EXISTS (SELECT 1 FROM piece WHERE generation = id AND piece.node = ?)";

  /**
   * Starts the name of a note. A column would not be there while an older node keeps the schema.
   */
  private static final String DAMAGED = "DAMAGED ";

  private final Sql sql;
  private final int node;
  private final GenerationTable generations;

  CacheTable(Sql sql, int node, GenerationTable generations) {
    this.generations = generations;
    this.sql = sql;
    this.node = node;
  }

  /** Whether a node's cached data of a generation is known to be damaged. The arguments are SQL. */
  static String isDamaged(String generation, String node) {
    return "EXISTS (SELECT 1 FROM note WHERE name = '"
        + DAMAGED
        + "' || "
        + generation
        + " || ' ' || "
        + node
        + ")";
  }

  /** Records how this node's data of a generation is damaged, or with null that it is not. */
  public void setDamage(GenerationId id, @Nullable String problem) {
    generations.lock(id);
    String name = DAMAGED + id + " " + node;
    sql.execute("DELETE FROM note WHERE name = ?", name);
    if (problem != null) {
      sql.execute("INSERT INTO note VALUES (?, ?)", name, problem);
    }
  }

  public Optional<String> damage(GenerationId id) {
    return sql.first(
        "SELECT content FROM note WHERE name = ?",
        row -> row.getString(1),
        DAMAGED + id + " " + node);
  }

  public boolean has(GenerationId id) {
    return nodesWith(id).contains(node);
  }

  public List<Integer> nodesWith(GenerationId id) {
    return sql.list(
        "SELECT node FROM piece WHERE generation = ? AND number = 0", row -> row.getInt(1), id);
  }

  /**
   * The segments of a generation that are in this node's cache. It costs more the more there are.
   */
  public List<GenerationId> segmentsOf(GenerationId generation) {
    return sql.list(
        "SELECT p.generation FROM extent e CROSS JOIN piece p WHERE e.generation = ? AND "
            + SegmentTable.inExtent("p.generation")
            + " AND p.node = ? AND p.number = 0 UNION SELECT generation FROM piece WHERE generation = ? AND node = ?",
        row -> GenerationId.parse(row.getString(1)),
        generation,
        node,
        generation,
        node);
  }

  /** In the order of their ids. */
  public List<GenerationId> after(String id, int limit) {
    return sql.list(
        "SELECT generation FROM piece WHERE generation > ? AND node = ? AND number = 0 ORDER BY generation LIMIT ?",
        row -> GenerationId.parse(row.getString(1)),
        id,
        node,
        limit);
  }

  /**
   * Takes it out of every node's cache. Returns this node's files; the others find theirs unused.
   */
  public List<String> dropEverywhere(GenerationId id) {
    nodesWith(id).forEach(each -> new CacheTable(sql, each, generations).setDamage(id, null));
    sql.execute("DELETE FROM piece WHERE generation = ? AND node <> ?", id, node);
    return setPieces(id, List.of());
  }

  /** For a catalog that this home did not write. */
  public void forgetOtherNodes() {
    sql.locks().requireSite();
    sql.execute("DELETE FROM piece WHERE node <> ?", node);
    sql.execute("DELETE FROM cache_file WHERE node <> ?", node);
  }

  public List<String> files() {
    return sql.list("SELECT name FROM cache_file WHERE node = ?", row -> row.getString(1), node);
  }

  public boolean knows(String file) {
    return sql.number("SELECT count(*) FROM cache_file WHERE name = ?", file) > 0;
  }

  public List<Piece> pieces(GenerationId id) {
    return sql.list(
        "SELECT * FROM piece WHERE generation = ? AND node = ? ORDER BY number",
        row ->
            new Piece(
                row.getString("file"),
                row.getInt("frames"),
                Sql.end(row),
                row.getLong("stored_bytes")),
        id,
        node);
  }

  /** No pieces means that it is not cached. Returns the files that it was made of before. */
  public List<String> setPieces(GenerationId id, List<Piece> pieces) {
    generations.lock(id);
    List<String> before = pieces(id).stream().map(Piece::file).toList();
    sql.execute("DELETE FROM piece WHERE generation = ? AND node = ?", id, node);
    setDamage(id, null);
    int number = 0;
    for (Piece piece : pieces) {
      sql.execute(
          "INSERT INTO piece VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
          id,
          node,
          number++,
          piece.file(),
          piece.frames(),
          piece.end().block(),
          piece.end().file(),
          piece.end().bytes(),
          piece.storedBytes());
    }

    return before;
  }

  /** Records that a file is about to be written, so that a crash cannot orphan it. */
  public void intend(String file) {
    sql.execute("INSERT INTO cache_file VALUES (?, ?, NULL)", file, node);
  }

  /** 0 until the file is complete. */
  public long size(String file) {
    return sql.number("SELECT bytes FROM cache_file WHERE name = ?", file);
  }

  public void setSize(String file, long bytes) {
    sql.execute(
        "INSERT INTO cache_file VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE SET bytes = excluded.bytes",
        file,
        node,
        bytes);
  }

  public boolean isUsed(String file) {
    return sql.number("SELECT count(*) FROM piece WHERE file = ?", file) != 0;
  }

  /** With {@code unfinished}, also those that were only intended. */
  public List<String> unusedFiles(boolean unfinished) {
    return sql.list(
        "SELECT name FROM cache_file f WHERE node = ? AND (? OR bytes IS NOT NULL) AND NOT EXISTS (SELECT 1 FROM piece WHERE file = f.name)",
        row -> row.getString(1),
        node,
        unfinished);
  }

  /** Returns its size; 0 if another thread was quicker. */
  public long forget(String file) {
    return sql
        .returning(
            "DELETE FROM cache_file WHERE name = ? RETURNING bytes", row -> row.getLong(1), file)
        .stream()
        .mapToLong(Long::longValue)
        .sum();
  }

  public long totalBytes() {
    return sql.number("SELECT sum(bytes) FROM cache_file WHERE node = ?", node);
  }

  /** What can get no copy, and so never leaves: its group has none, or it is damaged. */
  public long uncopiableBytes() {
    String files =
        "SELECT p.file FROM generation g CROSS JOIN piece p WHERE p.generation = g.id AND g.cached AND p.node = ? AND ";
    return sql.number(
        "SELECT sum(bytes) FROM cache_file WHERE name IN ("
            + files
            + "copied = TRUE AND tier = ? UNION "
            + files
            + "copied = FALSE AND (tier = ? OR "
            + isDamaged("g.id", "p.node")
            + " AND NOT "
            + SafetyTable.HAS_GOOD_COPY
            + "))",
        node,
        EvictionTier.NEVER.code,
        node,
        EvictionTier.NEVER.code);
  }

  public long uncopiedBytes() {
    return sql.number(
        """
        SELECT sum(bytes) FROM cache_file WHERE name IN (
          SELECT file FROM generation JOIN piece ON piece.generation = id WHERE cached AND copied = FALSE AND piece.node = ?)""",
        node);
  }

  /** How many volsers have any data here. */
  public long volumes() {
    return sql.number(
        "SELECT count(DISTINCT volser) FROM generation"
            + sql.dialect().indexedBy("generation_cached")
            + " WHERE cached AND "
            + HERE,
        node);
  }

  /**
   * Cached segments with all their copies, in the order in which they should leave.
   *
   * @param stores where one of their copies must be, with nothing known against it
   */
  public List<GenerationId> evictable(EvictionTier upTo, Collection<String> stores, int limit) {
    return sql.list(
        "SELECT id FROM generation WHERE cached AND copied = TRUE AND tier <= ? AND "
            + HERE
            + " AND EXISTS (SELECT 1 FROM copy c WHERE c.generation = id AND c.state = 'STORED' AND c.problem IS NULL AND instr(?, ',' || c.backstore || ',') > 0) ORDER BY tier, eviction_rank LIMIT ?",
        row -> GenerationId.parse(row.getString(1)),
        upTo.code,
        node,
        "," + String.join(",", stores) + ",",
        limit);
  }
}
