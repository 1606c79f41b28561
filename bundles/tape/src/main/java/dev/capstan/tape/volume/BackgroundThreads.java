package dev.capstan.tape.volume;

import java.security.PrivilegedAction;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.LoggerFactory;

/** Makes and ends background threads. */
public final class BackgroundThreads {
  private static final long FINISH_SECONDS = 10;

  private BackgroundThreads() {}

  /**
   * Daemon threads called {@code capstan-PURPOSE-N}. A plain new thread would inherit the class
   * loaders of whatever code caused it, and so keep a plug-in in memory after its removal.
   */
  @SuppressWarnings("removal") // Java 17 has no other way not to inherit an access control context.
  public static ThreadFactory named(String purpose) {
    AtomicInteger count = new AtomicInteger();
    return task -> {
      String name = "capstan-" + purpose + "-" + count.incrementAndGet();
      Thread thread =
          java.security.AccessController.doPrivileged(
              (PrivilegedAction<Thread>) () -> new Thread(null, task, name, 0, false));
      thread.setContextClassLoader(BackgroundThreads.class.getClassLoader());
      thread.setDaemon(true);
      return thread;
    };
  }

  /** Takes no more tasks, and waits a bounded time for those that run. */
  public static void finish(ExecutorService executor) {
    executor.shutdown();
    try {
      if (!executor.awaitTermination(FINISH_SECONDS, TimeUnit.SECONDS)) {
        LoggerFactory.getLogger(BackgroundThreads.class)
            .warn("Background work did not end in {} s", FINISH_SECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
