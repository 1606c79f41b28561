package dev.capstan.engine.node;

import dev.capstan.api.Nodes;
import dev.capstan.api.Volume;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.TapeTable;
import dev.capstan.engine.catalog.VolumeRow;
import java.util.List;

/** Says which other nodes of a complex have all of a volume in their caches, or have it in use. */
public record OtherNodes(Catalog catalog) {
  public List<Volume.OnNode> having(Tables tables, VolumeRow volume) {
    if (!catalog.isShared()) {
      return List.of();
    }
    int self = catalog.node();
    List<Integer> caching =
        volume.generation() == null
            ? List.of()
            : new TapeTable(tables).nodesWithAll(volume.generation());
    List<NodeTable.Lease> leases = tables.nodes().leasesOf(volume.volser());
    if (caching.stream().allMatch(node -> node == self)
        && leases.stream().allMatch(lease -> lease.node() == self)) {
      return List.of();
    }
    return tables.nodes().all().stream()
        .filter(node -> node.id() != self && node.state() != Nodes.State.REMOVED)
        .map(
            node ->
                new Volume.OnNode(
                    node.name(),
                    caching.contains(node.id()),
                    leases.stream()
                        .filter(lease -> lease.node() == node.id())
                        .map(NodeTable.Lease::holder)
                        .sorted()
                        .toList()))
        .filter(node -> node.cached() || !node.usedBy().isEmpty())
        .toList();
  }
}
