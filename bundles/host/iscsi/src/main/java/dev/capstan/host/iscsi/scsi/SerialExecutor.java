package dev.capstan.host.iscsi.scsi;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs work one piece at a time, in order, on threads that it borrows only while there is some. */
final class SerialExecutor {
  private static final Logger LOG = LoggerFactory.getLogger(SerialExecutor.class);

  private final Executor threads;
  private final Deque<Runnable> waiting = new ArrayDeque<>();
  private boolean taken;

  SerialExecutor(Executor threads) {
    this.threads = threads;
  }

  void add(Runnable work) {
    synchronized (this) {
      waiting.add(work);
      if (taken) {
        return;
      }
      taken = true;
    }
    threads.execute(this::drain);
  }

  /**
   * Gives the caller's own thread a turn, if nothing runs or waits. It must {@link #pass} it on.
   */
  synchronized boolean tryTake() {
    boolean idle = !taken;
    taken = true;
    return idle;
  }

  void pass() {
    synchronized (this) {
      taken = !waiting.isEmpty();
      if (!taken) {
        return;
      }
    }
    threads.execute(this::drain);
  }

  synchronized boolean isIdle() {
    return !taken;
  }

  private void drain() {
    for (Runnable work = next(); work != null; work = next()) {
      try {
        work.run();
      } catch (RuntimeException | Error e) {
        LOG.error("A device's work failed", e);
      }
    }
  }

  private synchronized @Nullable Runnable next() {
    Runnable work = waiting.poll();
    taken = work != null;
    return work;
  }
}
