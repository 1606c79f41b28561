package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads what a backstore has yet to get of private volumes. It costs more the more that is. */
public record BacklogTable(Sql sql) {
  /** Whole segments, each counted once. */
  public record Lacking(long volumes, long segments, long bytes, @Nullable Instant oldest) {}

  /** Each such segment, with each generation that needs it. Takes the backstore. */
  private String needed() {
    return "WITH unmade AS (SELECT s.id, s.volser, s.state, s.sealed FROM copy"
        + sql.dialect().indexedBy("copy_queue")
        + " CROSS JOIN generation s WHERE s.id = copy.generation AND backstore = ? AND copy.state <> 'STORED'),"
        + " needed AS (SELECT id AS segment, id, volser, state, sealed FROM unmade WHERE state = 'CURRENT'"
        + " UNION ALL SELECT s.id, u.id, u.volser, u.state, s.sealed FROM unmade s CROSS JOIN extent e CROSS JOIN generation u WHERE u.id = e.generation AND "
        + SegmentTable.extentHas("s.id")
        + " AND u.state IN ('CURRENT', 'DRAFT')) ";
  }

  /** The volumes that are {@code counted} already add only their segments. */
  public Lacking of(String backstore, Collection<Volser> counted) {
    return sql.first(
            needed()
                + "SELECT (SELECT count(DISTINCT volser) FROM needed WHERE instr(?, ' ' || volser || ' ') = 0), count(*), sum(s.stored_bytes), min(coalesce(t.begun, s.created)) AS oldest"
                + " FROM (SELECT DISTINCT segment FROM needed) n CROSS JOIN generation s LEFT JOIN tape_segment t ON t.id = s.id WHERE s.id = n.segment",
            row ->
                new Lacking(
                    row.getLong(1), row.getLong(2), row.getLong(3), Sql.time(row, "oldest")),
            backstore,
            counted.stream().map(Volser::toString).collect(Collectors.joining(" ", " ", " ")))
        .orElseThrow();
  }

  /** The current generation that has the oldest of them. */
  public Optional<GenerationId> oldest(String backstore) {
    return sql.first(
        needed() + "SELECT id FROM needed WHERE state = 'CURRENT' ORDER BY sealed LIMIT 1",
        row -> GenerationId.parse(row.getString(1)),
        backstore);
  }

  /** What is being written, on any node. */
  public List<GenerationRow> drafts() {
    return sql.list(
        "SELECT * FROM generation"
            + sql.dialect().indexedBy("generation_unsealed")
            + " WHERE sealed = 0 AND state = 'DRAFT'",
        GenerationTable::row);
  }
}
