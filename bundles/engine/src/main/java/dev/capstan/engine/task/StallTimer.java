package dev.capstan.engine.task;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** Gives up on work that has not advanced for a set time, however long it has run. Thread-safe. */
public final class StallTimer {
  private long progress;
  private long since = System.nanoTime();

  public synchronized boolean hasStalled(long progressNow, Duration limitNow) {
    if (progressNow != progress) {
      progress = progressNow;
      since = System.nanoTime();
    }
    // Below a second, even healthy work would be given up on before it had started.
    return System.nanoTime() - since > Math.max(limitNow.toNanos(), TimeUnit.SECONDS.toNanos(1));
  }
}
