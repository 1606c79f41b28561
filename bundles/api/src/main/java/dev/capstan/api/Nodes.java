package dev.capstan.api;

import java.time.Instant;
import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/** The nodes that share the catalog. A site on the embedded catalog has one. Thread-safe. */
@ProviderType
public interface Nodes {
  /** How a node stands. */
  enum State {
    UP,
    /** It takes no new mounts, and no duties. */
    DRAINING,
    /** Its lease has run out. */
    DOWN,
    REMOVED
  }

  /**
   * A node, with the figures that it last gave.
   *
   * @param local it is the one that answers
   * @param samePolicy it has the answering node's pools, groups, filters, libraries and scratch
   *     rules
   * @param sole volumes with data, current or held, that only it has
   * @param mounts since it started
   */
  record Node(
      String name,
      State state,
      boolean local,
      Instant seen,
      int schema,
      boolean samePolicy,
      List<String> duties,
      long volumesInUse,
      long cachedBytes,
      long sole,
      long mounts) {}

  List<Node> list();

  Node drain(String name, boolean draining);

  /**
   * Frees what a node that is down has reserved. Should it return, what it had acknowledged is kept
   * beside each volume, under a legal hold.
   *
   * @param force even if it alone has some volumes' data, or their copies cannot be found now
   */
  Node remove(String name, boolean force, boolean dryRun);
}
