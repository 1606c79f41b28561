package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Queues;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** What is to be copied and recalled next, and what operators have said about it. */
public final class QueueTable {
  private static final String NOT_PAUSED =
      "NOT EXISTS (SELECT 1 FROM queue_hold h WHERE h.backstore IN ('', copy.backstore) AND h.group_name IN ('', g.group_name))";
  private static final String QUEUED =
      "SELECT copy.*, g.volser, g.group_name, g.stored_bytes, g.end_block, NOT "
          + NOT_PAUSED
          + " AS paused FROM copy CROSS JOIN generation g WHERE g.id = copy.generation AND copy.state <> 'STORED' ";

  /** From an extent {@code e} to the copies {@code c} that its segments have yet to get. */
  private static final String UNMADE =
      SegmentTable.inExtent("c.generation || ''") + " AND c.state <> 'STORED'";

  /**
   * A generation's last segment follows the others, so that a backstore never has its end alone. It
   * does not wait for those that must first be recalled.
   */
  private static final String IS_NEXT =
      "NOT EXISTS (SELECT 1 FROM extent e CROSS JOIN copy c WHERE e.generation = g.id AND "
          + UNMADE
          + " AND c.backstore || '' = copy.backstore AND c.attempt IS NULL AND EXISTS (SELECT 1 FROM piece p WHERE p.generation = c.generation AND "
          + SafetyTable.IS_SOUND
          + "))";

  private static final String PRESTAGES =
      "SELECT p.*, g.volser, g.stored_bytes FROM prestage p CROSS JOIN generation g WHERE g.id = p.generation ";

  /** A copy that is to be made. */
  public record Queued(
      CopyRow copy, Volser volser, String group, long bytes, long endBlock, boolean paused) {}

  /**
   * A recall that nobody waits for.
   *
   * @param cartridge the first word of its place; empty for a copy that is at hand
   */
  public record Prestage(
      GenerationId generation,
      Volser volser,
      String backstore,
      String cartridge,
      long bytes,
      Instant due,
      @Nullable String problem) {}

  /** A reconcile or a drain, and how far it has come. */
  public record Reconcile(
      UUID id, VolserFilter filter, @Nullable String backstore, @Nullable Volser after) {}

  private final Sql sql;
  private final int node;
  private final GenerationTable generations;

  QueueTable(Sql sql, int node, GenerationTable generations) {
    this.generations = generations;
    this.sql = sql;
    this.node = node;
  }

  private static Queued queued(ResultSet row) throws SQLException {
    return new Queued(
        CopyTable.row(row),
        new Volser(row.getString("volser")),
        row.getString("group_name"),
        row.getLong("stored_bytes"),
        row.getLong("end_block"),
        row.getBoolean("paused"));
  }

  /** The copies that a backstore could make now, from the cache or from another good copy. */
  public List<Queued> due(String backstore, Instant now, int limit) {
    // Naming each priority lets the index skip what is not yet due.
    return sql.list(
        QUEUED
            + "AND backstore = ? AND priority IN (10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, -1) AND due <= ? AND digest IS NOT NULL AND "
            + NOT_PAUSED
            + " AND "
            + IS_NEXT
            + " AND "
            + CopyTable.isUnclaimed(sql)
            + " AND (EXISTS (SELECT 1 FROM piece p WHERE p.generation = g.id AND p.node = ? AND NOT "
            + CacheTable.isDamaged("p.generation", "p.node")
            + ") OR "
            + SafetyTable.HAS_GOOD_COPY
            + ") ORDER BY priority DESC, due LIMIT ?",
        QueueTable::queued,
        backstore,
        now,
        node,
        node,
        limit);
  }

  /** A group's copies for a backstore, but for those that are delayed, paused or cancelled. */
  public List<Queued> stuck(String backstore, String group, Instant now, int limit) {
    return sql.list(
        QUEUED
            + "AND backstore = ? AND group_name = ? AND (due <= ? OR (due IS NOT NULL AND failures > 0)) AND "
            + NOT_PAUSED
            + " LIMIT ?",
        QueueTable::queued,
        backstore,
        group,
        now,
        limit);
  }

  public List<Queued> head(int limit) {
    return sql.list(
        QUEUED + "ORDER BY due IS NULL, priority DESC, due LIMIT ?", QueueTable::queued, limit);
  }

  /** What a generation's last segment has yet to get. */
  public List<Queued> of(GenerationId id) {
    return sql.list(QUEUED + "AND g.id = ?", QueueTable::queued, id);
  }

  /** What the segments before it have yet to get. It costs more the more that is. */
  public List<Queued> before(GenerationId id) {
    return sql.list(
        QUEUED
            + "AND g.id IN (SELECT c.generation FROM extent e CROSS JOIN copy c WHERE e.generation = ? AND "
            + UNMADE
            + ")",
        QueueTable::queued,
        id);
  }

  public Optional<CopyRow> checkDue(String backstore, Instant now) {
    return sql.first(
        "SELECT * FROM copy WHERE backstore = ? AND check_due <= ? ORDER BY check_due LIMIT 1",
        CopyTable::row,
        backstore,
        now);
  }

  public List<Queues.Hold> pauses() {
    return sql.list(
        "SELECT nullif(backstore, ''), nullif(group_name, '') FROM queue_hold ORDER BY backstore, group_name",
        row -> new Queues.Hold(row.getString(1), row.getString(2)));
  }

  public void pause(Queues.Hold pause) {
    sql.execute(
        "INSERT INTO queue_hold VALUES (coalesce(?, ''), coalesce(?, '')) ON CONFLICT DO NOTHING",
        pause.backstore(),
        pause.group());
  }

  /** Returns how many pauses it lifted. */
  public int resume(Queues.Hold pause) {
    return sql.update(
        "DELETE FROM queue_hold WHERE backstore = coalesce(?, backstore) AND group_name = coalesce(?, group_name)",
        pause.backstore(),
        pause.group());
  }

  public void addPrestage(GenerationId id, String backstore, String place) {
    generations.lock(id);
    sql.execute(
        "INSERT INTO prestage SELECT id, ?, ?, 0, NULL FROM generation WHERE id = ? ON CONFLICT DO NOTHING",
        backstore,
        place,
        id);
  }

  private static Prestage prestage(ResultSet row) throws SQLException {
    return new Prestage(
        GenerationId.parse(row.getString("generation")),
        new Volser(row.getString("volser")),
        row.getString("backstore"),
        row.getString("place").split(" ", 2)[0],
        row.getLong("stored_bytes"),
        Instant.ofEpochMilli(row.getLong("due")),
        row.getString("problem"));
  }

  public List<Prestage> prestages(int limit) {
    return sql.list(
        PRESTAGES + "ORDER BY backstore, due, place LIMIT ?", QueueTable::prestage, limit);
  }

  /**
   * Those that have not been tried come first, in the order of their places. Of those, each
   * cartridge gives only its first.
   */
  public List<Prestage> prestagesDue(String backstore, Instant now, int limit) {
    List<Prestage> due = new ArrayList<>();
    String from = "";
    while (due.size() < limit) {
      List<Prestage> next =
          sql.list(
              PRESTAGES + "AND backstore = ? AND due = 0 AND place >= ? ORDER BY place LIMIT ?",
              QueueTable::prestage,
              backstore,
              from,
              limit - due.size());
      if (next.isEmpty()) {
        break;
      }
      String cartridge = next.get(0).cartridge();
      due.addAll(
          cartridge.isEmpty()
              ? next.stream().filter(each -> each.cartridge().isEmpty()).toList()
              : next.subList(0, 1));
      // This sorts just after the blank that ends a barcode.
      from = cartridge + "!";
    }
    due.addAll(
        sql.list(
            PRESTAGES + "AND backstore = ? AND due > 0 AND due <= ? ORDER BY due, place LIMIT ?",
            QueueTable::prestage,
            backstore,
            now,
            limit - due.size()));
    return due;
  }

  public List<String> prestageProblems(int limit) {
    return sql.list(
        "SELECT problem FROM prestage WHERE problem IS NOT NULL ORDER BY generation LIMIT ?",
        row -> row.getString(1),
        limit);
  }

  public long prestageCount() {
    return sql.number("SELECT count(*) FROM prestage");
  }

  public void postponePrestage(GenerationId id, Instant until, String problem) {
    sql.execute(
        "UPDATE prestage SET due = ?, problem = ? WHERE generation = ?", until, problem, id);
  }

  /** Follows {@link FailureTable#RESUMED}. */
  public void resumeFailedPrestages(String backstore) {
    sql.execute(
        "UPDATE prestage SET due = 0 WHERE generation IN "
            + FailureTable.RESUMED.formatted(Job.Kind.PRESTAGE),
        backstore);
  }

  public int dropPrestage(GenerationId id) {
    return sql.update("DELETE FROM prestage WHERE generation = ?", id);
  }

  public void save(Reconcile sweep) {
    sql.locks().require("sweeps");
    sql.execute(
        "INSERT INTO sweep VALUES (?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET after_volser = excluded.after_volser",
        sweep.id(),
        sweep.filter(),
        sweep.backstore(),
        sweep.after());
  }

  public Optional<Reconcile> anyReconcile() {
    return sql.first(
        "SELECT * FROM sweep LIMIT 1",
        row ->
            new Reconcile(
                UUID.fromString(row.getString("id")),
                VolserFilter.parse(row.getString("volsers")),
                row.getString("backstore"),
                Sql.optional(row, "after_volser", Volser::new)));
  }

  public void finish(Reconcile sweep) {
    sql.locks().require("sweeps");
    sql.execute("DELETE FROM sweep WHERE id = ?", sweep.id());
  }
}
