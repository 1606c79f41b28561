package dev.capstan.operator.plugins;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.osgi.framework.Bundle;

/**
 * Ends a server whose stop a plug-in blocks. The framework would wait for it for ever. The drives
 * have been unloaded by then, and all else is safe to cut off.
 */
record ShutdownWatchdog(List<Bundle> plugins) implements Runnable {
  private static final Duration STARTING_LIMIT = Duration.ofSeconds(3);
  private static final Duration STOPPING_LIMIT = Duration.ofMinutes(2);

  void start() {
    Thread thread = new Thread(this, "capstan-stop");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void run() {
    long start = System.nanoTime();
    while (true) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(200));
      long waited = System.nanoTime() - start;
      for (Bundle plugin : plugins) {
        if ((plugin.getState() == Bundle.STARTING && waited > STARTING_LIMIT.toNanos())
            || (plugin.getState() == Bundle.STOPPING && waited > STOPPING_LIMIT.toNanos())) {
          System.err.println(
              "capstan: the plug-in "
                  + plugin.getSymbolicName()
                  + " hangs, so the server ends without it");
          Runtime.getRuntime().halt(0);
        }
      }
    }
  }
}
