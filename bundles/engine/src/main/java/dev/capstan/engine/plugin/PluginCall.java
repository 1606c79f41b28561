package dev.capstan.engine.plugin;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.task.StallTimer;
import dev.capstan.engine.text.Units;
import dev.capstan.tape.volume.BackgroundThreads;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One call into a plug-in, on a thread of its own that its caller can walk away from. The thread is
 * never used again, so whatever the plug-in leaves in it goes with it.
 */
final class PluginCall<R> {
  private static final Logger LOG = LoggerFactory.getLogger(PluginCall.class);
  private static final ThreadFactory THREADS = BackgroundThreads.named("plugin");
  private static final long STEP_MILLIS = 100;

  /** How long a call that is given up has to honour its interruption, before its caller leaves. */
  private static final Duration GRACE = Duration.ofSeconds(1);

  private final CallLimits limits;
  private final Thread thread;
  private final CompletableFuture<R> result = new CompletableFuture<>();
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
  private volatile boolean stuck;

  PluginCall(CallLimits limits, Callable<R> work, Consumer<PluginCall<R>> onEnd) {
    this.limits = limits;
    thread =
        THREADS.newThread(
            () -> {
              try {
                result.complete(requireNonNull(work.call()));
              } catch (IOException | CapstanException expected) {
                result.completeExceptionally(expected);
              } catch (Throwable fault) {
                result.completeExceptionally(faultOf(fault));
              } finally {
                // Felix can keep a thread that lost a race to load a class.
                Thread.currentThread().setContextClassLoader(null);
                onEnd.accept(this);
                ended.complete(true);
              }
            });
  }

  /**
   * The trace is logged as text, because the log keeps what it is given, and so the plug-in's
   * classes.
   */
  private static PluginFault faultOf(Throwable fault) {
    LOG.error(
        "A plug-in has a fault: {}{}",
        fault.toString(),
        Stream.of(fault.getStackTrace()).map(frame -> "\n\tat " + frame).collect(joining()));
    return new PluginFault("its plug-in failed with " + fault + "; the log has the details");
  }

  void start() {
    thread.start();
  }

  CallPurpose purpose() {
    return limits.purpose();
  }

  /** Whether it was given up, and went on all the same. */
  boolean isStuck() {
    return stuck;
  }

  /** Whatever the call returns from now on is discarded. */
  void giveUp(IOException why) {
    if (result.completeExceptionally(why)) {
      thread.interrupt();
    }
  }

  /** Returns whether the thread ended in time. An interruption is kept for later. */
  boolean awaitEnd(long nanos) {
    return ended.copy().completeOnTimeout(false, nanos, TimeUnit.NANOSECONDS).join();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The clean-up reports its own failures.
  R await() throws IOException {
    StallTimer stall = new StallTimer();
    while (true) {
      try {
        return result.get(STEP_MILLIS, TimeUnit.MILLISECONDS);
      } catch (TimeoutException stillRunning) {
        if (stall.hasStalled(limits.progress().getAsLong(), limits.limit())) {
          giveUp(
              new PluginFault(
                  "its plug-in has stopped answering: "
                      + limits.purpose()
                      + " stood still for "
                      + Units.format(limits.limit())));
        }
      } catch (InterruptedException e) {
        giveUp(new InterruptedIOException("cancelled"));
        Thread.currentThread().interrupt();
      } catch (ExecutionException e) {
        stuck = !awaitEnd(GRACE.toNanos());
        ended.thenRun(this::cleanUp);
        if (e.getCause() instanceof CapstanException ours) {
          throw ours;
        }
        throw (IOException) requireNonNull(e.getCause());
      }
    }
  }

  private void cleanUp() {
    try {
      limits.cleanUp().run();
    } catch (CapstanException e) {
      LOG.warn("What a failed call left is removed at the next start: {}", e.getMessage());
    }
  }
}
