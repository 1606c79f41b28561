package dev.capstan.engine.tms;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Nodes;
import dev.capstan.engine.cache.Storage;
import dev.capstan.engine.task.Waiting;
import java.util.concurrent.locks.Lock;

/** One sync at a time decides, in the whole complex. */
record SyncLock(Storage storage, Lock here) implements AutoCloseable {
  private static final String DUTY = "sync";

  /** Waits for the turn. */
  SyncLock {
    here.lock();
    try {
      while (!storage.hasDuty(DUTY)) {
        if (storage
            .catalog()
            .report(tables -> tables.nodes().find(tables.nodes().self()))
            .filter(node -> node.state() == Nodes.State.UP)
            .isEmpty()) {
          throw new CapstanException(
              CapstanException.Reason.UNAVAILABLE,
              "this node takes no new work; run the sync on another");
        }
        synchronized (storage) {
          new Waiting().on(storage);
        }
      }
    } catch (RuntimeException e) {
      here.unlock();
      throw e;
    }
  }

  @Override
  public void close() {
    try {
      if (storage.catalog().isShared()) {
        storage.catalog().change(tables -> tables.nodes().dropDuty(DUTY));
      }
    } finally {
      here.unlock();
    }
  }
}
