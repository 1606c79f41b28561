package dev.capstan.host.hercules;

import org.jspecify.annotations.Nullable;

/** The wait for a named volume, which may be long, and stops if its request ends. Thread-safe. */
final class Recall implements AutoCloseable {
  private @Nullable GuestMountRequest request;
  private @Nullable Thread thread;
  private boolean stopped;

  /** The same thread closes it. */
  synchronized Recall begin(GuestMountRequest wanted) {
    request = wanted;
    thread = wanted.scratch() ? null : Thread.currentThread();
    return this;
  }

  synchronized void stopUnlessFor(@Nullable GuestMountRequest current) {
    if (thread != null
        && request != null
        && !stopped
        && (current == null || !current.isForSameVolume(request))) {
      stopped = true;
      thread.interrupt();
    }
  }

  @Override
  public synchronized void close() {
    if (stopped) {
      Thread.interrupted();
    }
    thread = null;
    stopped = false;
  }
}
