package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Nodes;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** The nodes of a complex, and what each has leased. */
public final class NodeTable {
  /** Takes a node's number twice. */
  private static final String CACHED_ONLY_ON =
      " FROM generation g WHERE cached AND EXISTS (SELECT 1 FROM piece p WHERE p.generation = g.id AND p.node = ?) AND NOT EXISTS (SELECT 1 FROM piece p WHERE p.generation = g.id AND p.node <> ? AND "
          + SafetyTable.IS_SOUND
          + ")";

  /** A node's row. */
  public record Row(
      int id,
      String name,
      Nodes.State state,
      Instant seen,
      int schema,
      String policy,
      long mounts) {
    /** Whether it last ran a release in which each node had a policy of its own. */
    public boolean keepsOwnPolicy() {
      return schema < 2;
    }

    /** Whether it last ran a release in which each node kept its history and syncs in files. */
    public boolean keepsOwnHistory() {
      return schema < 3;
    }

    public boolean isAlive() {
      return state == Nodes.State.UP || state == Nodes.State.DRAINING;
    }
  }

  /** One holder's right to a volume. */
  public record Lease(UUID id, int node, String holder, boolean exclusive) {}

  private final Sql sql;
  private final int node;

  NodeTable(Sql sql, int node) {
    this.sql = sql;
    this.node = node;
  }

  public int self() {
    return node;
  }

  /** Selects the ids of the nodes whose leases run. */
  static String alive(Sql sql) {
    return "SELECT id FROM node WHERE lease_until > " + sql.dialect().now();
  }

  public Instant now() {
    return Instant.ofEpochMilli(sql.number("SELECT " + sql.dialect().now()));
  }

  public List<Row> all() {
    return sql.list(
        "SELECT node.*, lease_until > " + sql.dialect().now() + " AS alive FROM node ORDER BY name",
        row -> {
          Nodes.State state = Nodes.State.valueOf(row.getString("state"));
          return new Row(
              row.getInt("id"),
              row.getString("name"),
              row.getBoolean("alive") || state == Nodes.State.REMOVED ? state : Nodes.State.DOWN,
              Instant.ofEpochMilli(row.getLong("seen")),
              row.getInt("knows"),
              row.getString("policy"),
              row.getLong("mounts"));
        });
  }

  public Optional<Row> find(int id) {
    return all().stream().filter(row -> row.id() == id).findFirst();
  }

  public int nextNumber() {
    return (int) sql.number("SELECT coalesce(max(id) + 1, 0) FROM node");
  }

  /** Starts a run of a node, which ends all leases of its earlier runs. */
  public void join(int id, String name, UUID run, Duration lease) {
    sql.locks().requireSite();
    sql.execute(
        "INSERT INTO node (id, name, state, run, seen, lease_until, knows) VALUES (?, ?, 'UP', ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET name = excluded.name, run = excluded.run, seen = excluded.seen, lease_until = excluded.lease_until, knows = excluded.knows, state = CASE node.state WHEN 'REMOVED' THEN 'UP' ELSE node.state END",
        id,
        name,
        run,
        now(),
        now().plus(lease),
        Migrations.USUAL.scripts().size());
    free(id);
  }

  /** False if this run has been replaced by another, or removed. */
  public boolean renew(UUID run, Duration lease, String policy, long mounts) {
    return sql.update(
            "UPDATE node SET seen = "
                + sql.dialect().now()
                + ", lease_until = "
                + sql.dialect().now()
                + " + ?, policy = ?, mounts = ? WHERE id = ? AND run = ? AND state <> 'REMOVED'",
            lease.toMillis(),
            policy,
            mounts,
            node,
            run)
        > 0;
  }

  public void setState(int id, Nodes.State state) {
    sql.execute("UPDATE node SET state = ? WHERE id = ? AND state <> 'REMOVED'", state, id);
  }

  public void free(int id) {
    sql.execute("DELETE FROM lease WHERE node = ?", id);
    dropDuties(id);
  }

  public List<Lease> leasesOf(Volser volser) {
    return sql.list(
        "SELECT * FROM lease WHERE volser = ?",
        row ->
            new Lease(
                UUID.fromString(row.getString("id")),
                row.getInt("node"),
                row.getString("holder"),
                row.getBoolean("exclusive")),
        volser);
  }

  public List<UUID> leaseIds(int id) {
    return sql.list(
        "SELECT id FROM lease WHERE node = ?", row -> UUID.fromString(row.getString(1)), id);
  }

  public List<Volser> leased() {
    return sql.list("SELECT volser FROM lease", row -> new Volser(row.getString(1)));
  }

  public void lease(Volser volser, Lease lease) {
    sql.locks().require(VolumeTable.lockName(volser));
    sql.execute(
        "INSERT INTO lease VALUES (?, ?, ?, ?, ?)",
        lease.id(),
        volser,
        lease.node(),
        lease.holder(),
        lease.exclusive());
  }

  public void release(UUID lease) {
    sql.execute("DELETE FROM lease WHERE id = ?", lease);
  }

  /** Takes a duty that no running node has, and says whether it is this node's. */
  public boolean takeDuty(String name) {
    sql.update(
        "INSERT INTO duty SELECT ?, id FROM node WHERE id = ? AND state = 'UP' ON CONFLICT DO NOTHING",
        name,
        node);
    sql.update(
        "UPDATE duty SET node = ? WHERE name = ? AND node <> ? AND node NOT IN ("
            + alive(sql)
            + " AND state = 'UP') AND ? IN ("
            + alive(sql)
            + " AND state = 'UP')",
        node,
        name,
        node,
        node);
    return hasDuty(name);
  }

  public boolean hasDuty(String name) {
    return sql.number("SELECT count(*) FROM duty WHERE name = ? AND node = ?", name, node) > 0;
  }

  /** Whether another node that runs has it. */
  public boolean hasDutyElsewhere(String name) {
    return sql.number(
            "SELECT count(*) FROM duty WHERE name = ? AND node <> ? AND node IN ("
                + alive(sql)
                + ")",
            name,
            node)
        > 0;
  }

  public void dropDuty(String name) {
    sql.execute("DELETE FROM duty WHERE name = ? AND node = ?", name, node);
  }

  void dropDuties(int id) {
    sql.execute("DELETE FROM duty WHERE node = ?", id);
  }

  public List<String> dutiesOf(int id) {
    return sql.list(
        "SELECT name FROM duty WHERE node = ? ORDER BY name", row -> row.getString(1), id);
  }

  public long cachedBytes(int id) {
    return sql.number("SELECT sum(bytes) FROM cache_file WHERE node = ?", id);
  }

  /** The volumes with data, current or held, that is only in a node's cache. */
  public List<Volser> soleOn(int id) {
    return sql.list(
        TapeTable.volsersUsing(
                "SELECT id FROM generation WHERE digest IS NULL AND state = 'DRAFT' AND node = ? UNION SELECT id"
                    + CACHED_ONLY_ON
                    + " AND NOT "
                    + SafetyTable.HAS_GOOD_COPY
                    + " AND (copied = FALSE OR tier = ?)")
            + " ORDER BY 1",
        row -> new Volser(row.getString(1)),
        id,
        id,
        id,
        EvictionTier.NEVER.code);
  }

  /** The segments that no other node has in its cache, and that should have a copy. */
  public List<GenerationId> copiedFrom(int id, String after, int limit) {
    return sql.list(
        "SELECT id"
            + CACHED_ONLY_ON
            + " AND "
            + SafetyTable.HAS_GOOD_COPY
            + " AND id > ? ORDER BY id LIMIT ?",
        row -> GenerationId.parse(row.getString(1)),
        id,
        id,
        after,
        limit);
  }

  /** Forgets what a node has cached, where the segment has a good copy that is not in doubt. */
  public void forgetCache(int id) {
    sql.locks().requireSite();
    sql.execute(
        "DELETE FROM piece WHERE node = ? AND EXISTS (SELECT 1 FROM copy WHERE generation = piece.generation AND state = 'STORED' AND problem IS NULL)",
        id);

    sql.execute("UPDATE discard SET due = 0 WHERE due IS NULL AND node = ?", id);
  }
}
