package dev.capstan.engine.queue;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.engine.task.TransferProgress;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.BackgroundThreads;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ThreadFactory;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The background work that is running, each piece on a thread of its own. Thread-safe. */
final class RunningTasks implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RunningTasks.class);

  enum Kind {
    SURVEY,
    COPY,
    CHECK,
    READ,
    PRESTAGE,
    DELETE,
    PROBE,
    JOURNAL,
    LOCK
  }

  /** No two equal ones run at once. */
  record Task(Kind kind, String backstore, @Nullable GenerationId generation) {}

  @FunctionalInterface
  interface Body {
    void run(TransferProgress transfer) throws IOException;
  }

  private record Running(TransferProgress transfer, Thread thread) {}

  private final Map<Task, Running> running = new HashMap<>();
  private final ThreadFactory threads = BackgroundThreads.named("copy");
  private final BiConsumer<Task, @Nullable Throwable> onEnd;
  private boolean closed;

  /** {@code onEnd} hears how each task ended, while it still counts as running. */
  RunningTasks(BiConsumer<Task, @Nullable Throwable> onEnd) {
    this.onEnd = onEnd;
  }

  /** Starts it, unless it runs or that many of its kind do for its backstore. */
  synchronized boolean start(Task task, long limit, Body job) {
    if (!mayStart(task, limit)) {
      return false;
    }
    TransferProgress transfer = new TransferProgress();
    Thread thread = threads.newThread(() -> run(task, job, transfer));
    running.put(task, new Running(transfer, thread));
    thread.start();
    return true;
  }

  synchronized boolean mayStart(Task task, long limit) {
    return !closed && count(task.kind(), task.backstore()) < limit && !running.containsKey(task);
  }

  private void run(Task task, Body job, TransferProgress transfer) {
    Throwable failure = null;
    try {
      job.run(transfer);
    } catch (IOException | RuntimeException | Error e) {
      failure =
          Thread.interrupted()
              ? new CapstanException(CapstanException.Reason.CANCELLED, "cancelled")
              : e;
      if (task.kind() != Kind.PROBE && !isClosed()) {
        LOG.warn(
            "{} failed: {}",
            task,
            failure.getMessage(),
            failure instanceof IOException || failure instanceof CapstanException ? null : e);
      }
    }
    onEnd.accept(task, failure);
  }

  /** For {@code onEnd} to call. */
  synchronized void remove(Task task) {
    running.remove(task);
    notifyAll();
  }

  synchronized boolean isRunning(Task task) {
    return running.containsKey(task);
  }

  synchronized long count(Kind kind, String backstore) {
    return running.keySet().stream()
        .filter(task -> task.kind() == kind && task.backstore().equals(backstore))
        .count();
  }

  synchronized Map<Task, TransferProgress> transfers() {
    return running.entrySet().stream()
        .collect(Collectors.toMap(Map.Entry::getKey, each -> each.getValue().transfer()));
  }

  /** Stops a generation's copies and its prestage. */
  synchronized void interrupt(GenerationId id) {
    running.forEach(
        (task, work) -> {
          if (id.equals(task.generation()) && task.kind() != Kind.SURVEY) {
            work.thread().interrupt();
          }
        });
  }

  /** Waits briefly for any task to end. */
  synchronized void await(Waiting waiting) {
    waiting.on(this);
  }

  synchronized void awaitAny() {
    if (!running.isEmpty()) {
      await(new Waiting());
    }
  }

  synchronized boolean isIdle() {
    return running.isEmpty();
  }

  synchronized boolean isClosed() {
    return closed;
  }

  @Override
  public synchronized void close() {
    closed = true;
    running.values().forEach(work -> work.thread().interrupt());
    for (int step = 0; step < 100 && !running.isEmpty(); step++) {
      await(new Waiting());
    }
  }
}
