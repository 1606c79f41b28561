package dev.capstan.engine.tms;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Nodes;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.task.Waiting;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

/** One sync at a time decides, in the whole complex. */
record SyncLock(Catalog catalog, Duties duties, Lock here) implements AutoCloseable {
  private static final String DUTY = "sync";

  /** Waits for the turn. */
  SyncLock {
    here.lock();
    try {
      while (!duties.has(DUTY)) {
        if (catalog
            .read(tables -> tables.nodes().find(tables.nodes().self()))
            .filter(node -> node.state() == Nodes.State.UP)
            .isEmpty()) {
          throw new CapstanException(
              CapstanException.Reason.UNAVAILABLE,
              "this node takes no new work; run the sync on another");
        }
        new Waiting().pause();
      }
    } catch (RuntimeException e) {
      here.unlock();
      throw e;
    }
  }

  static boolean isTaken(Catalog catalog, ReentrantLock here) {
    return here.isLocked()
        || catalog.<Boolean>read(tables -> tables.nodes().hasDutyElsewhere(DUTY));
  }

  @Override
  public void close() {
    try {
      if (catalog.isShared()) {
        catalog.change(tables -> tables.nodes().dropDuty(DUTY));
      }
    } finally {
      here.unlock();
    }
  }
}
