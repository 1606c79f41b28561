package dev.capstan.engine.peer;

import dev.capstan.engine.catalog.SegmentTable;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.database.Sql;
import java.util.List;
import java.util.UUID;

/**
 * Makes the catalog of a DR test. It works on a copy that no site runs on yet, and so outside the
 * life cycles.
 */
final class DrTestCatalog {
  private DrTestCatalog() {}

  /** With the full segments that only they have. */
  private static void dropDrafts(Sql sql) {
    sql.update("DELETE FROM generation WHERE sealed = 0");
    String unused =
        " IN (SELECT s.id FROM generation s WHERE s.state = 'SEGMENT' AND NOT EXISTS (SELECT 1 FROM extent e WHERE "
            + SegmentTable.extentHas("s.id")
            + "))";
    String copies = " FROM copy WHERE backstore = name AND generation" + unused + ")";
    sql.update(
        "UPDATE backstore SET copies = copies - (SELECT count(*)"
            + copies
            + ", bytes = bytes - (SELECT coalesce(sum(copy.bytes), 0)"
            + copies);
    sql.update("DELETE FROM copy WHERE generation" + unused);
    sql.update("DELETE FROM piece WHERE generation" + unused);
    sql.update("DELETE FROM generation WHERE id" + unused);
  }

  /**
   * Turns a copy of production's catalog into that of a DR test: a site of its own, which only
   * reads production's backstores, and whose cache has what {@code from} had yet to copy.
   */
  static void convert(Tables tables, int from) {
    tables.lockSite();
    Sql sql = tables.sql();
    sql.update("UPDATE site SET id = ?", UUID.randomUUID());
    sql.update("UPDATE backstore SET tenure = 'ATTACHED'");
    sql.update("DELETE FROM copy WHERE state = 'PENDING'");
    dropDrafts(sql);
    sql.update(
        "DELETE FROM piece WHERE node <> ? OR generation IN (SELECT generation FROM copy WHERE state = 'STORED')",
        from);
    sql.update("DELETE FROM cache_file WHERE name NOT IN (SELECT file FROM piece)");

    sql.update(
        "UPDATE generation SET guest = TRUE, review_at = NULL, cached = EXISTS (SELECT 1 FROM piece WHERE generation = id)");
    sql.update("UPDATE volume SET owner = NULL");
    List.of("piece", "cache_file", "generation")
        .forEach(table -> sql.update("UPDATE " + table + " SET node = 0"));
    List.of(
            "discard",
            "prestage",
            "failed_work",
            "backstore_traffic",
            "sweep",
            "queue_hold",
            "node",
            "notice",
            "notice_taker",
            "offline_drive",
            "trail",
            "sync",
            "sync_feed",
            "sync_page",
            "event",
            "statistic",
            "daily_usage",
            "uncounted_mount",
            "uncounted_day",
            "closed_period",
            "closed_rate",
            "history_import",
            "node_fault",
            "sent_alert",
            "alert_sender")
        .forEach(table -> sql.update("DELETE FROM " + table));
    sql.update("DELETE FROM note WHERE instr(name, ?) = 1", SiteTable.POLICY_SEEN);
    tables.site().setNote(SiteTable.Note.DR_TEST, null);
    tables.site().setNote(SiteTable.Note.THROWAWAY, true);
  }
}
