package dev.capstan.engine.tms;

import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** The volumes and decisions of syncs, as {@link FeedPage}s. */
record FeedTable(Sql sql) {
  /** So many of an adapter's latest applied feeds stay whole. */
  private static final int FEEDS_KEPT = 10;

  /** Ends in a condition: the sync will not be applied, nor be asked for mismatches. */
  private static final String SUPERSEDED =
      "SELECT f.* FROM sync_feed f JOIN sync s ON s.id = f.sync WHERE s.state IN ('APPLIED', 'UNDONE') AND (NOT s.whole_feed OR (SELECT later.id FROM sync later WHERE later.id > s.id AND later.tms = s.tms AND later.whole_feed AND later.volumes > 0 AND later.state <> 'PLANNED' ORDER BY later.id LIMIT 1 OFFSET "
          + (FEEDS_KEPT - 1)
          + ") IS NOT NULL)";

  private static final String HAS_PAGES = "EXISTS (SELECT 1 FROM sync_page p WHERE p.feed = f.id)";

  /** Which of a feed's volumes are kept. The names are stored. */
  enum Extent {
    WHOLE,
    /** Those that were scratched or skipped. */
    DECIDED,
    NONE
  }

  /**
   * A feed in the catalog.
   *
   * @param sync 0 while its pages are being stored
   * @param node the one that has its bytes
   */
  record Feed(UUID id, long sync, int node, Extent extent) {}

  private static Feed feed(ResultSet row) throws SQLException {
    return new Feed(
        UUID.fromString(row.getString("id")),
        row.getLong("sync"),
        row.getInt("node"),
        Extent.valueOf(row.getString("extent")));
  }

  Optional<Feed> of(long sync) {
    return sql.first("SELECT * FROM sync_feed WHERE sync = ?", FeedTable::feed, sync);
  }

  void begin(UUID id, int node) {
    sql.execute("INSERT INTO sync_feed VALUES (?, NULL, ?, ?)", id, node, Extent.WHOLE);
  }

  void finish(UUID id, long sync) {
    sql.execute("UPDATE sync_feed SET sync = ? WHERE id = ?", sync, id);
  }

  /** Nothing comes back once it is gone. */
  void reduce(UUID id, Extent extent) {
    sql.execute(
        "UPDATE sync_feed SET extent = ? WHERE id = ? AND extent <> ?", extent, id, Extent.NONE);
  }

  void delete(UUID id) {
    sql.execute("DELETE FROM sync_feed WHERE id = ?", id);
  }

  /** Those that a node has begun to store, and not finished. */
  List<Feed> unfinished(int node) {
    return sql.list(
        "SELECT * FROM sync_feed WHERE sync IS NULL AND node = ?", FeedTable::feed, node);
  }

  /** Those of plans that were dropped. */
  List<Feed> dropped() {
    return sql.list(
        "SELECT * FROM sync_feed f WHERE sync IS NOT NULL AND NOT EXISTS (SELECT 1 FROM sync s WHERE s.id = f.sync)",
        FeedTable::feed);
  }

  /** Those that are whole, and need not be. */
  List<Feed> superseded(int limit) {
    return sql.list(
        SUPERSEDED + " AND s.whole_feed AND f.extent = 'WHOLE' LIMIT ?", FeedTable::feed, limit);
  }

  /** Those from before a time, whose undo could bring nothing back. */
  List<Feed> expired(Instant before, int limit) {
    return sql.list(
        SUPERSEDED
            + " AND s.arrived < ? AND (f.extent <> 'NONE' OR "
            + HAS_PAGES
            + ") AND s.id NOT IN (SELECT DISTINCT scratched_by FROM generation WHERE held_since IS NOT NULL AND scratched_by IS NOT NULL) LIMIT ?",
        FeedTable::feed,
        before,
        limit);
  }

  void addPage(UUID feed, Volser last, byte[] content) {
    sql.execute("INSERT INTO sync_page VALUES (?, ?, ?)", feed, last, content);
  }

  void replacePage(UUID feed, Volser last, byte[] content) {
    sql.execute(
        "UPDATE sync_page SET content = ? WHERE feed = ? AND last_volser = ?", content, feed, last);
  }

  /** Deletes a few, and says whether there were any. */
  boolean deleteSomePages(UUID feed) {
    sql.locks().require("feed " + feed);
    return sql.update(
            "DELETE FROM sync_page WHERE feed = ? AND last_volser IN (SELECT last_volser FROM sync_page WHERE feed = ? LIMIT 50)",
            feed,
            feed)
        > 0;
  }

  /** The only page that can have this volume. */
  Optional<FeedPage> pageOf(UUID feed, Volser volser) {
    return firstPage(feed, ">=", volser.value());
  }

  /** The empty text comes before every volser. */
  Optional<FeedPage> pageAfter(UUID feed, String volser) {
    return firstPage(feed, ">", volser);
  }

  private Optional<FeedPage> firstPage(UUID feed, String operator, String volser) {
    return sql.first(
        "SELECT last_volser, content FROM sync_page WHERE feed = ? AND last_volser "
            + operator
            + " ? ORDER BY last_volser LIMIT 1",
        row -> FeedPage.decode(new Volser(row.getString(1)), row.getBytes(2)),
        feed,
        volser);
  }
}
