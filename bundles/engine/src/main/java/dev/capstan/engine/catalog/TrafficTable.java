package dev.capstan.engine.catalog;

import dev.capstan.api.spi.Metered;
import dev.capstan.engine.database.Sql;
import java.util.Map;
import java.util.stream.Collectors;

/** The requests and bytes that each node has exchanged with each backstore. */
public final class TrafficTable {
  private static final String SUMS =
      "SELECT backstore, sum(requests), sum(sent), sum(received) FROM backstore_traffic WHERE node %s ? GROUP BY backstore";

  private final Sql sql;
  private final int node;

  TrafficTable(Sql sql, int node) {
    this.sql = sql;
    this.node = node;
  }

  /** To this node's totals. */
  public void add(String backstore, long requests, long sent, long received) {
    sql.execute(
        """
        INSERT INTO backstore_traffic AS t VALUES (?, ?, ?, ?, ?)
        ON CONFLICT (backstore, node) DO UPDATE SET requests = t.requests + excluded.requests,
          sent = t.sent + excluded.sent, received = t.received + excluded.received""",
        backstore,
        node,
        requests,
        sent,
        received);
  }

  public Map<String, Metered.Traffic> ofThisNode() {
    return sums("=");
  }

  public Map<String, Metered.Traffic> ofOtherNodes() {
    return sums("<>");
  }

  private Map<String, Metered.Traffic> sums(String comparison) {
    return sql
        .list(
            SUMS.formatted(comparison),
            row ->
                Map.entry(
                    row.getString(1),
                    new Metered.Traffic(row.getLong(2), row.getLong(3), row.getLong(4))),
            node)
        .stream()
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }
}
