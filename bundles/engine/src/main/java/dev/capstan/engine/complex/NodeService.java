package dev.capstan.engine.complex;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Nodes;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.copy.CopyProbe;
import dev.capstan.engine.copy.RemovalRules;
import dev.capstan.engine.draft.CutOffers;
import dev.capstan.engine.node.NodeLease;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.yaml.snakeyaml.nodes.Node;

/** Lists, drains and removes nodes. */
public record NodeService(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    NodeLease nodeLease,
    CopyProbe probe,
    CutOffers cutOffers)
    implements Nodes {
  private static final int BATCH = 500;
  private static final int EXAMPLES = 5;

  @Override
  public List<Node> list() {
    return catalog.read(
        tables ->
            tables.nodes().all().stream()
                .filter(row -> row.state() != State.REMOVED)
                .map(row -> describe(tables, row))
                .toList());
  }

  private Node describe(Tables tables, NodeTable.Row row) {
    NodeTable nodes = tables.nodes();
    boolean local = row.id() == nodes.self();
    return new Node(
        row.name(),
        row.state(),
        local,
        row.seen(),
        row.schema(),
        local || agrees(row),
        nodes.dutiesOf(row.id()),
        nodes.leaseIds(row.id()).size(),
        nodes.cachedBytes(row.id()),
        nodes.soleOn(row.id()).size(),
        local ? nodeLease.mounts() : row.mounts());
  }

  private boolean agrees(NodeTable.Row row) {
    return row.policy().isEmpty() || row.policy().equals(currentPolicy.get().sharedDigest());
  }

  private static NodeTable.Row find(Tables tables, String name) {
    return tables.nodes().all().stream()
        .filter(row -> row.name().equalsIgnoreCase(name) && row.state() != State.REMOVED)
        .findFirst()
        .orElseThrow(
            () ->
                new CapstanException(
                    Reason.NOT_FOUND, "there is no node '" + name + "'; tape:node lists them"));
  }

  @Override
  public Node drain(String name, boolean draining) {
    int id = catalog.read(tables -> find(tables, name)).id();
    catalog.change(tables -> tables.nodes().setState(id, draining ? State.DRAINING : State.UP));
    if (draining) {
      catalog
          .read(tables -> tables.nodes().soleOn(id))
          .forEach(volser -> catalog.change(volser, tables -> hurry(tables, volser)));
    }
    return catalog.read(tables -> describe(tables, find(tables, name)));
  }

  private static void hurry(Tables tables, Volser volser) {
    Stream.concat(
            tables.generations().sealedOf(volser).stream(),
            tables.generations().draftOf(volser).stream())
        .forEach(generation -> CopyLifeCycle.in(tables).hurry(generation.id(), backstore -> true));
  }

  private static NodeTable.Row findStopped(Tables tables, String name) {
    NodeTable.Row row = find(tables, name);
    if (row.isAlive()) {
      throw new CapstanException(
          Reason.CONFLICT, "node " + row.name() + " is running; drain it and stop it first");
    }
    return row;
  }

  /**
   * Looks for the copies of what only this node has cached. Those that are gone then leave their
   * volumes to it alone.
   */
  private void lookForCopies(NodeTable.Row node, boolean force) {
    for (List<GenerationId> batch = copiedFrom(node, "");
        !batch.isEmpty();
        batch = copiedFrom(node, batch.get(batch.size() - 1).toString())) {
      for (GenerationId id : batch) {
        new Waiting().check();
        CopyProbe.Result copies = probe.look(id, CopyProbe.Effort.ROUTINE);
        if (!force && RemovalRules.ofCachedData(copies) == RemovalRules.Verdict.WAIT) {
          throw new CapstanException(
              Reason.UNAVAILABLE,
              "node "
                  + node.name()
                  + " has "
                  + catalog.read(tables -> tables.generations().get(id)).volser()
                  + " in its cache, and no copy of that is known to be there now ("
                  + copies.reasons()
                  + "); mend that, or force its removal");
        }
      }
    }
  }

  private List<GenerationId> copiedFrom(NodeTable.Row node, String after) {
    return catalog.read(tables -> tables.nodes().copiedFrom(node.id(), after, BATCH));
  }

  @Override
  public Node remove(String name, boolean force, boolean dryRun) {
    NodeTable.Row leaving = catalog.read(tables -> findStopped(tables, name));
    lookForCopies(leaving, force);
    Node removed = takeOut(name, force, dryRun);
    if (!dryRun) {
      catalog
          .read(tables -> tables.generations().unsealed(leaving.id()))
          .forEach(cutOffers::offerStartOf);
    }
    return removed;
  }

  private Node takeOut(String name, boolean force, boolean dryRun) {
    return catalog.write(
        tables -> {
          NodeTable.Row row = findStopped(tables, name);
          List<Volser> sole = tables.nodes().soleOn(row.id());
          if (!sole.isEmpty() && !force) {
            throw new CapstanException(
                Reason.CONFLICT,
                "node "
                    + row.name()
                    + " alone has data of "
                    + sole.size()
                    + " volume(s), such as "
                    + sole.stream().limit(EXAMPLES).toList()
                    + "; start it again, or force its removal");
          }
          if (dryRun) {
            return describe(tables, row);
          }
          tables.lockSite();
          tables
              .generations()
              .unsealed(row.id())
              .forEach(
                  draft ->
                      GenerationLifeCycle.in(tables)
                          .keepAsConflict(
                              draft, "written on node " + row.name() + ", which was removed"));
          tables.nodes().free(row.id());
          CopyLifeCycle.in(tables).releaseClaimsOf(row.id());
          tables.nodes().forgetCache(row.id());
          GenerationLifeCycle.in(tables).recountCached();
          tables.nodes().setState(row.id(), State.REMOVED);
          return describe(tables, tables.nodes().find(row.id()).orElseThrow());
        });
  }

  /** Nodes that are down, or whose policies differ. */
  public List<String> warnings() {
    List<String> warnings = new ArrayList<>(nodeLease.ousted().stream().toList());
    for (NodeTable.Row row : catalog.read(tables -> tables.nodes().all())) {
      if (row.id() == catalog.node()) {
        continue;
      }
      if (row.state() == State.DOWN) {
        warnings.add("node " + row.name() + " is down; start it, or see tape:node-remove");
      } else if (row.isAlive() && row.keepsOwnPolicy() && !agrees(row)) {
        warnings.add(
            "node "
                + row.name()
                + " has another policy than the site's, because its release does not follow the catalog; upgrade it, or give it this node's site.yaml");
      }
      if (row.isAlive() && row.keepsOwnHistory()) {
        warnings.add(
            "node "
                + row.name()
                + " runs an earlier release, so reports lack its events, mounts and sync decisions, and no period of chargeback can be closed; upgrade it");
      }
    }
    return warnings;
  }
}
