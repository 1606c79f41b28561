package dev.capstan.engine.catalog;

import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The background work whose latest try did not succeed. {@code Retries} has the rules. */
public final class FailureTable {
  /** The due time of work that is set aside, here and in its own queue. */
  public static final Instant SET_ASIDE = Instant.parse("9997-01-01T00:00:00Z");

  /**
   * The items of one kind that are due at once. It takes the backstore. Their own queues follow
   * this after {@link #resume} and the like.
   */
  public static final String RESUMED =
      "(SELECT item FROM failed_work WHERE backstore = ? AND due = 0 AND kind = '%s')";

  private static final String COPY =
      "EXISTS (SELECT 1 FROM copy c WHERE c.generation = item AND c.backstore = failed_work.backstore AND ";

  /** The work may also end by being cancelled, or by losing its purpose. */
  private static final String IS_OPEN =
      "CASE kind WHEN 'COPY' THEN "
          + COPY
          + "c.state <> 'STORED' AND c.due IS NOT NULL) WHEN 'READ' THEN "
          + COPY
          + "c.state = 'STORED') WHEN 'CHECK' THEN "
          + COPY
          + "c.check_due IS NOT NULL AND c.problem IS NOT NULL) WHEN 'LOCK' THEN "
          + COPY
          + "c.lock_due IS NOT NULL) WHEN 'PRESTAGE' THEN EXISTS (SELECT 1 FROM prestage p WHERE p.generation = item)"
          + " WHEN 'DELETION' THEN EXISTS (SELECT 1 FROM discard d WHERE d.attempt = item) ELSE TRUE END";

  /** See the table's columns. */
  public record Row(
      Job job, int tries, int waits, boolean failing, boolean resumed, Instant due, String cause) {
    public boolean isSetAside() {
      return due.equals(SET_ASIDE);
    }
  }

  /** A backstore's items of one kind that are failing, and how many of those are set aside. */
  public record Count(String backstore, Job.Kind kind, long failing, long setAside) {}

  private final Sql sql;

  FailureTable(Sql sql) {
    this.sql = sql;
  }

  private static Row row(ResultSet row) throws SQLException {
    return new Row(
        new Job(
            row.getString("backstore"),
            Job.Kind.valueOf(row.getString("kind")),
            row.getString("item")),
        row.getInt("tries"),
        row.getInt("waits"),
        row.getBoolean("failing"),
        row.getBoolean("resumed"),
        Instant.ofEpochMilli(row.getLong("due")),
        row.getString("cause"));
  }

  public Optional<Row> find(Job job) {
    return sql.first(
        "SELECT * FROM failed_work WHERE backstore = ? AND kind = ? AND item = ?",
        FailureTable::row,
        job.backstore(),
        job.kind(),
        job.item());
  }

  public boolean hasAny(String backstore) {
    return sql.number("SELECT 1 FROM failed_work WHERE backstore = ? LIMIT 1", backstore) > 0;
  }

  /** One that is due by then. */
  public Optional<Row> due(String backstore, Job.Kind kind, Instant now) {
    return sql.first(
        "SELECT * FROM failed_work WHERE backstore = ? AND kind = ? AND due <= ? ORDER BY due LIMIT 1",
        FailureTable::row,
        backstore,
        kind,
        now);
  }

  /** The failing one that waits longest, and so one that is set aside if there is any. */
  public Optional<Row> worst(String backstore, Job.Kind kind) {
    return sql.first(
        "SELECT * FROM failed_work WHERE backstore = ? AND kind = ? AND failing AND "
            + IS_OPEN
            + " ORDER BY due DESC LIMIT 1",
        FailureTable::row,
        backstore,
        kind);
  }

  public List<Row> all(Job.Kind kind) {
    return sql.list(
        "SELECT * FROM failed_work WHERE kind = ? ORDER BY backstore", FailureTable::row, kind);
  }

  public List<Count> counts() {
    return sql.list(
        "SELECT backstore, kind, count(*), count(*) FILTER (WHERE due = ?) FROM failed_work WHERE failing AND "
            + IS_OPEN
            + " GROUP BY backstore, kind",
        row ->
            new Count(
                row.getString(1),
                Job.Kind.valueOf(row.getString(2)),
                row.getLong(3),
                row.getLong(4)),
        SET_ASIDE);
  }

  /** Empty for work on the whole backstore. */
  public Optional<Volser> volserOf(Job job) {
    return sql.first(
        "SELECT volser FROM generation WHERE id = ? UNION ALL SELECT volser FROM discard WHERE attempt = ?",
        row -> new Volser(row.getString(1)),
        job.item(),
        job.item());
  }

  public void put(Row row) {
    sql.execute(
        """
        INSERT INTO failed_work VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
        ON CONFLICT (backstore, kind, item) DO UPDATE SET tries = excluded.tries, waits = excluded.waits,
          failing = excluded.failing, resumed = excluded.resumed, due = excluded.due, cause = excluded.cause""",
        row.job().backstore(),
        row.job().kind(),
        row.job().item(),
        row.tries(),
        row.waits(),
        row.failing(),
        row.resumed(),
        row.due(),
        row.cause());
  }

  public void forget(Job job) {
    sql.execute(
        "DELETE FROM failed_work WHERE backstore = ? AND kind = ? AND item = ?",
        job.backstore(),
        job.kind(),
        job.item());
  }

  public boolean hasEnded() {
    return sql.number("SELECT 1 FROM failed_work WHERE NOT " + IS_OPEN + " LIMIT 1") > 0;
  }

  public void forgetEnded() {
    sql.execute("DELETE FROM failed_work WHERE NOT " + IS_OPEN);
  }

  /** Makes a backstore's items due, and counts them. One that was set aside has one try. */
  public int resume(String backstore) {
    return sql.update(
        "UPDATE failed_work SET due = 0, waits = 0 WHERE backstore = ? AND " + IS_OPEN, backstore);
  }

  /** Likewise for those of a kind that are set aside, but for each only once. */
  public int resumeOnce(String backstore, Job.Kind kind) {
    return sql.update(
        "UPDATE failed_work SET due = 0, resumed = TRUE WHERE backstore = ? AND due = ? AND kind = ? AND NOT resumed",
        backstore,
        SET_ASIDE,
        kind);
  }

  /** The kinds for which {@link #resumeOnce} would find something. */
  public List<Job.Kind> resumable(String backstore) {
    return sql.list(
        "SELECT DISTINCT kind FROM failed_work WHERE backstore = ? AND due = ? AND NOT resumed",
        row -> Job.Kind.valueOf(row.getString(1)),
        backstore,
        SET_ASIDE);
  }

  /** Those of a kind that are not set aside no longer count as failing, until they fail again. */
  public void excuse(String backstore, Job.Kind kind) {
    sql.execute(
        "UPDATE failed_work SET failing = FALSE WHERE backstore = ? AND kind = ? AND due <> ?",
        backstore,
        kind,
        SET_ASIDE);
  }

  /** Gives a backstore's items all their tries again. They count as failing until they succeed. */
  public void renewTries(String backstore) {
    sql.execute("UPDATE failed_work SET tries = 0, resumed = FALSE WHERE backstore = ?", backstore);
  }

  /** Likewise for one, which is due at once. The caller sees to its own queue. */
  public void restart(Job job) {
    sql.execute(
        "UPDATE failed_work SET tries = 0, waits = 0, resumed = FALSE, due = 0 WHERE backstore = ? AND kind = ? AND item = ?",
        job.backstore(),
        job.kind(),
        job.item());
  }
}
