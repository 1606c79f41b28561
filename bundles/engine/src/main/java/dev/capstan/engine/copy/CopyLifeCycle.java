package dev.capstan.engine.copy;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.CopyTable;
import dev.capstan.engine.catalog.FailureTable;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.catalog.SegmentTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.volume.GenerationLifeCycle;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The only writer of copies' rows. Each change of state is a {@link CopyStep}. A change takes its
 * volume's lock, unless it only says when or by which node work is done.
 */
public final class CopyLifeCycle {
  private static final String ALL_SEGMENTS =
      "(SELECT CAST(? AS TEXT) UNION ALL SELECT s.id FROM extent e CROSS JOIN generation s WHERE e.generation = ? AND "
          + SegmentTable.inExtent("s.id")
          + ")";

  private final Tables tables;
  private final Sql sql;

  private CopyLifeCycle(Tables tables) {
    this.tables = tables;
    sql = tables.sql();
  }

  public static CopyLifeCycle in(Tables tables) {
    return new CopyLifeCycle(tables);
  }

  private void take(CopyStep step, CopyRow copy) {
    tables.lock(copy.generation());
    step.check(
        copy.state(), "the copy of generation " + copy.generation() + " in " + copy.backstore());
    sql.execute(
        "UPDATE copy SET state = ? WHERE generation = ? AND backstore = ?",
        step.to(),
        copy.generation(),
        copy.backstore());
  }

  /** Queues a copy. One that has been tried, hurried or cancelled keeps its time. */
  public void queue(GenerationId id, String backstore, Instant due, int priority) {
    tables.lock(id);
    sql.execute(
        """
        INSERT INTO copy (generation, backstore, state, due, priority) VALUES (?, ?, 'PENDING', ?, ?)
        ON CONFLICT (generation, backstore) DO UPDATE SET
          due = CASE WHEN copy.failures = 0 AND copy.due > 0 THEN excluded.due ELSE copy.due END,
          priority = CASE WHEN copy.priority = ? THEN copy.priority ELSE excluded.priority END""",
        id,
        backstore,
        due,
        priority,
        CopyRow.URGENT);
  }

  /**
   * Confirms a verified copy, and discards what it replaces. One that is no longer wanted is
   * discarded itself.
   */
  public void confirm(String backstore, CopyRow.Stored stored, Instant verified) {
    CopyId id = stored.id();
    tables.lock(id.generation());
    if (!tables.discards().isUnderWay(id)) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          "this node was taken for lost while it copied "
              + id.volser()
              + ", so the copy does not count");
    }
    tables.site().countChangeAtCommit();
    Optional<CopyRow> wanted = tables.copies().find(id.generation(), backstore);
    if (wanted.isEmpty()) {
      tables.discards().abandon(id);
      return;
    }
    VolumeLock lock = tables.segments().terms(id.generation()).row().lock();
    take(CopyStep.CONFIRM, wanted.get());
    discardStored(wanted.get());
    sql.execute(
        """
        UPDATE copy SET stored_as = ?, attempt = ?, locator = ?, bytes = ?,
          priority = 0, checked = NULL, failures = 0, problem = NULL, worker = NULL, verified = ?,
          data_key = ?, rewrapped = FALSE,
          check_due = NULL, lock_due = ?
        WHERE generation = ? AND backstore = ?""",
        id.volser(),
        id.attempt(),
        stored.locator().value(),
        stored.bytes(),
        verified,
        stored.key(),
        lock.until() == null && lock.legalHold() == null ? null : Instant.EPOCH,
        id.generation(),
        backstore);
    tables.discards().forget(id);
    tables.backstores().addToTotals(backstore, 1, stored.bytes());
  }

  /**
   * Records what reading a copy found: a problem, or null for none. False if the catalog no longer
   * has that copy.
   */
  boolean setChecked(CopyId id, @Nullable String problem) {
    tables.lock(id.generation());
    Optional<CopyRow> copy = tables.copies().find(id);
    if (copy.isPresent()) {
      take(problem == null ? CopyStep.PASS_CHECK : CopyStep.FAIL_CHECK, copy.get());
      sql.execute(
          "UPDATE copy SET problem = ?, due = 0, check_due = NULL, checked = ?, verified = ? WHERE generation = ? AND attempt = ?",
          problem,
          tables.now(),
          tables.now(),
          id.generation(),
          id.attempt());
      if (problem == null) {
        tables.scrub().acceptChecksum(id);
      }
    }
    return copy.isPresent();
  }

  /** Forgets a copy, and queues what is stored of it for deletion. */
  void discard(CopyRow copy) {
    tables.lock(copy.generation());
    discardStored(copy);
    sql.execute(
        "DELETE FROM copy WHERE generation = ? AND backstore = ?",
        copy.generation(),
        copy.backstore());
  }

  private void discardStored(CopyRow copy) {
    CopyRow.Stored stored = copy.stored();
    if (stored != null) {
      tables.backstores().addToTotals(copy.backstore(), -1, -stored.bytes());
      tables.discards().add(copy.backstore(), stored.id());
    }
  }

  /**
   * Deletes held data with all its copies, but for a segment that is still in use. Returns its
   * files in the cache.
   */
  public List<String> deleteGeneration(GenerationId id) {
    tables.lock(id);
    if (!tables.segments().users(id).isEmpty()) {
      GenerationLifeCycle.in(tables).retire(id);
      return List.of();
    }
    return deleteWithCopies(id);
  }

  /** Makes way for a segment that was missing, and has been found. */
  public void forgetIfMissing(GenerationId id) {
    if (tables.generations().find(id).filter(GenerationRow::isMissing).isPresent()) {
      deleteWithCopies(id);
    }
  }

  private List<String> deleteWithCopies(GenerationId id) {
    tables.copies().of(id).forEach(this::discard);
    return GenerationLifeCycle.in(tables).delete(id);
  }

  /** Queues a copy that is not stored for another backstore instead. */
  public void divert(CopyRow copy, String to) {
    queue(copy.generation(), to, Instant.EPOCH, copy.priority());
    if (copy.stored() == null) {
      discard(copy);
    }
  }

  /**
   * Takes the making of a copy for this node. False if another that runs has it, or is changing it
   * now.
   */
  public boolean claim(CopyRow copy) {
    int node = tables.nodes().self();
    return sql.update(
            "UPDATE copy SET worker = ? WHERE (generation, backstore) IN (SELECT generation, backstore FROM copy WHERE generation = ? AND backstore = ? AND state <> 'STORED' AND "
                + CopyTable.isUnclaimed(sql)
                + sql.dialect().skipLocked()
                + ")",
            node,
            copy.generation(),
            copy.backstore(),
            node)
        > 0;
  }

  public void releaseClaim(GenerationId id, String backstore) {
    sql.update(
        "UPDATE copy SET worker = NULL WHERE generation = ? AND backstore = ? AND worker = ?",
        id,
        backstore,
        tables.nodes().self());
  }

  /** For a node that has just started, or been removed. */
  public void releaseClaimsOf(int node) {
    sql.update("UPDATE copy SET worker = NULL WHERE state <> 'STORED' AND worker = ?", node);
  }

  /** Ends the delay of a few copies, those due soonest first. */
  public void endDelays(int limit) {
    sql.update(
        "UPDATE copy SET due = 0 WHERE (generation, backstore) IN (SELECT generation, backstore FROM copy WHERE generation IN (SELECT generation FROM copy WHERE state <> 'STORED' AND failures = 0 AND due > ? AND due <> ? ORDER BY due LIMIT ?) AND failures = 0 AND due > ?"
            + sql.dialect().skipLocked()
            + ")",
        tables.now(),
        CopyRow.ON_REQUEST,
        limit,
        tables.now());
  }

  /**
   * Puts the copies that a generation's segments lack in these backstores at the head of their
   * queues. Returns the backstores.
   */
  public Set<String> hurry(GenerationId id, Predicate<String> in) {
    tables.lock(id);
    List<CopyRow> lacking =
        Stream.concat(tables.queues().before(id).stream(), tables.queues().of(id).stream())
            .map(QueueTable.Queued::copy)
            .filter(copy -> in.test(copy.backstore()))
            .toList();
    lacking.forEach(copy -> hurryOne(copy.generation(), copy.backstore()));
    return lacking.stream().map(CopyRow::backstore).collect(Collectors.toSet());
  }

  private void hurryOne(GenerationId id, String backstore) {
    tables.lock(id);
    tables.failures().restart(Job.of(Job.Kind.COPY, backstore, id));
    sql.execute(
        "UPDATE copy SET due = 0, failures = 0, priority = ? WHERE generation = ? AND backstore = ? AND state <> 'STORED'",
        CopyRow.URGENT,
        id,
        backstore);
  }

  public void cancel(GenerationId id, String backstore) {
    tables.lock(id);
    sql.execute(
        "UPDATE copy SET due = NULL WHERE generation = ? AND backstore = ? AND state <> 'STORED'",
        id,
        backstore);
  }

  /** Undoes {@link #cancel}. */
  public void resume(GenerationId id, Instant now) {
    tables.lock(id);
    sql.execute("UPDATE copy SET due = ? WHERE generation = ? AND due IS NULL", now, id);
  }

  void askForCheck(GenerationId id, String backstore, Instant due) {
    tables.lock(id);
    sql.execute(
        "UPDATE copy SET check_due = ? WHERE generation = ? AND backstore = ? AND state = 'STORED'",
        due,
        id,
        backstore);
  }

  /** Asks for a check of each good copy that has had none since that time. */
  public void askForChecks(GenerationId id, Instant since) {
    tables.lock(id);
    sql.execute(
        "UPDATE copy SET check_due = 0 WHERE generation = ? AND state = 'STORED' AND (checked IS NULL OR checked < ?)",
        id,
        since);
  }

  public void postpone(CopyRow copy, Instant until, String problem) {
    tables.lock(copy.generation());
    sql.execute(
        "UPDATE copy SET due = ?, failures = failures + 1, problem = ?, worker = NULL WHERE generation = ? AND backstore = ? AND state <> 'STORED' AND due IS NOT NULL",
        until,
        problem,
        copy.generation(),
        copy.backstore());
  }

  /** Follows {@link FailureTable#RESUMED}, for copies, checks and locks. */
  void resumeFailed(String backstore) {
    resumeFailed(backstore, Job.Kind.COPY, "due");
    resumeFailed(backstore, Job.Kind.CHECK, "check_due");
    resumeFailed(backstore, Job.Kind.LOCK, "lock_due");
  }

  private void resumeFailed(String backstore, Job.Kind kind, String column) {
    sql.execute(
        "UPDATE copy SET %1$s = 0 WHERE %1$s > 0 AND backstore || '' = ? AND generation IN "
                .formatted(column)
            + FailureTable.RESUMED.formatted(kind),
        backstore,
        backstore);
  }

  /** Keeps a queued copy from being made until it is asked for, or its segment is in the cache. */
  public void withhold(GenerationId id, String backstore) {
    tables.lock(id);
    sql.execute(
        "UPDATE copy SET due = ?, failures = 0, problem = NULL WHERE generation = ? AND backstore = ? AND state = 'PENDING' AND due IS NOT NULL",
        CopyRow.ON_REQUEST,
        id,
        backstore);
    tables.failures().forget(Job.of(Job.Kind.COPY, backstore, id));
  }

  /** Asks for a check of a good copy that could not be read, and says why until that has passed. */
  public void doubt(CopyId id, String why, Instant due) {
    tables.lock(id.generation());
    sql.execute(
        "UPDATE copy SET check_due = ?, problem = ? WHERE generation = ? AND attempt = ? AND state = 'STORED'",
        due,
        why,
        id.generation(),
        id.attempt());
  }

  /** Drops the request for a check. The copy has not been checked by that. */
  void dropCheck(CopyId id) {
    tables.lock(id.generation());
    sql.execute(
        "UPDATE copy SET check_due = NULL, problem = NULL WHERE generation = ? AND attempt = ? AND state = 'STORED'",
        id.generation(),
        id.attempt());
  }

  /** Notes that a listing had these copies, and returns those that the catalog does not know. */
  public List<Backstore.Listed> markListed(
      String backstore, List<Backstore.Listed> batch, UUID listing) {
    tables.lock(batch.stream().map(each -> each.id().volser()).toList());
    return batch.stream().filter(each -> !markListed(backstore, each.id(), listing)).toList();
  }

  private boolean markListed(String backstore, CopyId id, UUID listing) {
    tables.lock(id.generation());
    return sql.update(
                "UPDATE copy SET listed = ? WHERE generation = ? AND backstore = ? AND attempt = ?",
                listing,
                id.generation(),
                backstore,
                id.attempt())
            > 0
        || tables.discards().has(id);
  }

  /**
   * Asks for a check of each good copy that a listing lacked, and counts them. Scans every copy.
   */
  public int checkUnlisted(String backstore, UUID listing) {
    return sql.update(
        "UPDATE copy SET check_due = 0 WHERE backstore = ? AND state = 'STORED' AND (listed IS NULL OR listed <> ?)",
        backstore,
        listing);
  }

  /** For all of a generation's segments. */
  public void askForLocks(GenerationId id) {
    tables.lock(id);
    sql.execute(
        "UPDATE copy SET lock_due = 0 WHERE attempt IS NOT NULL AND generation IN " + ALL_SEGMENTS,
        id,
        id);
  }

  /** Null when it is done. */
  void setLockDue(CopyId id, @Nullable Instant due) {
    tables.lock(id.generation());
    sql.execute(
        "UPDATE copy SET lock_due = ? WHERE generation = ? AND attempt = ?",
        due,
        id.generation(),
        id.attempt());
  }

  public void rewrap(GenerationId segment, UUID attempt, Keystore.Wrapped key) {
    tables.lock(segment);
    sql.execute(
        "UPDATE copy SET data_key = ?, rewrapped = TRUE WHERE generation = ? AND attempt = ?",
        key,
        segment,
        attempt);
  }

  /** Sends a copy to the end of the scrub's round. It has not been read in full by that. */
  public void passOver(CopyId id, Instant now) {
    tables.lock(id.generation());
    sql.execute(
        "UPDATE copy SET verified = ? WHERE generation = ? AND attempt = ?",
        now,
        id.generation(),
        id.attempt());
  }
}
