package dev.capstan.engine.task;

import dev.capstan.api.CapstanException;
import org.jspecify.annotations.Nullable;

/** Lets others see why a piece of work waits, and end the wait. Thread-safe. */
public final class Waiting {
  /** The longest that a waiter goes without looking for a cancellation. */
  private static final long STEP_MILLIS = 100;

  private volatile @Nullable String cancelled;
  private volatile @Nullable String reason;

  public void cancel(String why) {
    cancelled = why;
  }

  public @Nullable String reason() {
    return reason;
  }

  public void setReason(@Nullable String why) {
    reason = why;
  }

  /** Throws if the work was cancelled, or this thread interrupted. */
  public void check() {
    String why = Thread.currentThread().isInterrupted() ? "cancelled" : cancelled;
    if (why != null) {
      throw new CapstanException(CapstanException.Reason.CANCELLED, why);
    }
  }

  /**
   * Waits briefly on a monitor that the caller has locked. The caller loops on its own condition.
   */
  @SuppressWarnings("WaitNotInLoop")
  public void on(Object monitor) {
    check();
    try {
      monitor.wait(STEP_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    check();
  }

  /** Waits briefly. The caller loops on its own condition. */
  public synchronized void pause() {
    on(this);
  }
}
