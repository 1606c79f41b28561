package dev.capstan.tape;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Sizes;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The memory that one kind of work may use, over all its requests together. Each kind has its own,
 * so that one that is swamped delays no other. The heap belongs to the JVM, and so a budget is a
 * constant. docs/reference/sizing.md adds them up. Thread-safe.
 */
public final class MemoryBudget {
  private static final Duration PATIENCE = Duration.ofSeconds(20);

  private final String purpose;
  private final int kibibytes;
  private final Semaphore free;

  /**
   * @param purpose completes "the memory for ..."
   */
  public MemoryBudget(String purpose, int percentOfHeap) {
    this.purpose = purpose;
    kibibytes =
        (int)
            Math.min(
                Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() / 1024 * percentOfHeap / 100);
    free = new Semaphore(kibibytes, true);
  }

  /** Memory that is taken until it is closed. Closing is safe to repeat. */
  public final class Claim implements AutoCloseable {
    private final AtomicInteger claimed;

    private Claim(int taken) {
      claimed = new AtomicInteger(taken);
    }

    @Override
    public void close() {
      free.release(claimed.getAndSet(0));
    }
  }

  /** Whoever wants more than there is gets all of it, and so runs alone. */
  private int permits(long bytes) {
    return (int) Math.min(kibibytes, (bytes + 1023) / 1024);
  }

  /**
   * Waits its turn for a bounded time. A claim of nothing never waits.
   *
   * @throws CapstanException {@code UNAVAILABLE} if the memory does not come free
   */
  public Claim claim(long bytes) {
    int wanted = permits(bytes);
    try {
      if (wanted == 0 || free.tryAcquire(wanted, PATIENCE.toSeconds(), TimeUnit.SECONDS)) {
        return new Claim(wanted);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CapstanException(CapstanException.Reason.CANCELLED, "cancelled", e);
    }
    throw new CapstanException(CapstanException.Reason.UNAVAILABLE, exhausted());
  }

  /** For event loops: never waits. */
  public Optional<Claim> tryClaim(long bytes) {
    int wanted = permits(bytes);
    return free.tryAcquire(wanted) ? Optional.of(new Claim(wanted)) : Optional.empty();
  }

  /** The cause and the remedy of a refusal. */
  public String exhausted() {
    return "the memory for "
        + purpose
        + ", "
        + Sizes.format(1024L * kibibytes)
        + ", is all in use; try again, run fewer at once, or raise -Xmx in JAVA_OPTS";
  }
}
