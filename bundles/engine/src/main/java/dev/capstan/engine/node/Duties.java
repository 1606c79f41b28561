package dev.capstan.engine.node;

import dev.capstan.engine.catalog.Catalog;

/**
 * The work that one node does for the whole complex. A duty stays with its node while that runs.
 */
public record Duties(Catalog catalog) {
  /** Whether this node has the duty. It takes one that no running node has. */
  public boolean has(String name) {
    return !catalog.isShared()
        || catalog.<Boolean>read(tables -> tables.nodes().hasDuty(name))
        || catalog.<Boolean>write(tables -> tables.nodes().takeDuty(name));
  }
}
