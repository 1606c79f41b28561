package dev.capstan.engine.task;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.volume.BackgroundThreads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs the engine's recurring work. A task that fails is run again at its next time. */
public final class RecurringTasks implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RecurringTasks.class);

  /** Enough that those which wait for a backstore or a disk delay nothing else. */
  private final ScheduledExecutorService threads =
      Executors.newScheduledThreadPool(8, BackgroundThreads.named("chores"));

  private final boolean timed;
  private final List<Runnable> all = new ArrayList<>();

  /** Unless {@code timed}, tasks run only at {@link #runAll}. */
  public RecurringTasks(boolean timed) {
    this.timed = timed;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  private void schedule(Duration period, Runnable task) {
    all.add(task);
    if (timed) {
      threads.scheduleWithFixedDelay(
          () -> attempt(task), period.toMillis(), period.toMillis(), TimeUnit.MILLISECONDS);
    }
  }

  public void every(Duration period, Runnable... work) {
    List.of(work).forEach(task -> schedule(period, task));
  }

  public void soon(Runnable task) {
    if (timed) {
      threads.execute(() -> attempt(task));
    } else {
      attempt(task);
    }
  }

  public void runAll() {
    all.forEach(RecurringTasks::attempt);
  }

  public static void attempt(Runnable task) {
    try {
      task.run();
    } catch (CapstanException e) {
      LOG.warn("Background work failed, and will be tried again: {}", e.getMessage());
    } catch (RuntimeException | Error e) {
      LOG.error("Background work failed, and will be tried again", e);
    }
  }

  @Override
  public void close() {
    threads.shutdownNow();
    BackgroundThreads.finish(threads);
  }
}
