package dev.capstan.engine.task;

import java.util.ArrayDeque;
import java.util.Deque;
import org.slf4j.LoggerFactory;

/** Closes what it owns, the latest first. One that fails is logged, and keeps no other open. */
public final class Resources implements AutoCloseable {
  private final Deque<AutoCloseable> owned = new ArrayDeque<>();

  public <T extends AutoCloseable> T own(T resource) {
    owned.push(resource);
    return resource;
  }

  @Override
  public void close() {
    while (!owned.isEmpty()) {
      try {
        owned.pop().close();
      } catch (Exception e) {
        LoggerFactory.getLogger(Resources.class)
            .error("A part of the engine did not stop cleanly", e);
      }
    }
  }
}
