package dev.capstan.backstore.tape.hardware;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A program that runs here or through SSH. It is killed if it hangs, or if its caller is
 * interrupted.
 */
final class ChildProcess implements Closeable {
  @FunctionalInterface
  interface ProcessCall<T> {
    T run() throws IOException;
  }

  private final Process process;
  private final String name;
  private volatile @Nullable Thread caller;
  private volatile long deadline;
  private volatile boolean timedOut;

  /** {@code via} is empty, or a command such as ssh that takes a shell's command line last. */
  ChildProcess(List<String> via, List<String> command) throws IOException {
    name = command.get(0);
    String line =
        command.stream().map(word -> "'" + word.replace("'", "'\\''") + "'").collect(joining(" "));
    process =
        new ProcessBuilder(
                via.isEmpty() ? command : Stream.concat(via.stream(), Stream.of(line)).toList())
            .start();
    Thread watch = new Thread(this::watch, "capstan-tape-watch");
    watch.setDaemon(true);
    watch.start();
  }

  private void watch() {
    while (process.isAlive()) {
      Thread waiting = caller;
      timedOut = waiting != null && System.nanoTime() - deadline > 0;
      if (timedOut || (waiting != null && waiting.isInterrupted())) {
        kill();
        return;
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100));
    }
  }

  /**
   * The program goes first, or it could take the end of a child for an answer, and pass that on.
   */
  private void kill() {
    List<ProcessHandle> children = process.descendants().toList();
    process.toHandle().destroyForcibly();
    children.forEach(ProcessHandle::destroyForcibly);
  }

  InputStream in() {
    return process.getInputStream();
  }

  OutputStream out() {
    return process.getOutputStream();
  }

  <T> T within(Duration limit, ProcessCall<T> exchange) throws IOException {
    deadline = System.nanoTime() + limit.toNanos();
    caller = Thread.currentThread();
    try {
      return exchange.run();
    } catch (IOException e) {
      kill();
      throw new IOException(
          name
              + (timedOut
                  ? " did not answer in " + limit.toSeconds() + " s"
                  : " failed: " + lastWords(e)),
          e);
    } finally {
      caller = null;
    }
  }

  private String lastWords(IOException cause) throws IOException {
    InputStream errors = process.getErrorStream();
    String said =
        new String(errors.readNBytes(Math.min(errors.available(), 2000)), UTF_8)
            .replace("mtx: Request Sense: ", "")
            .strip()
            .replaceAll("\\s*\\n\\s*", "; ");
    return said.isEmpty() ? String.valueOf(cause.getMessage()) : said;
  }

  /** Runs it to its end, which must be a good one. */
  byte[] bytes(Duration limit) throws IOException {
    return within(
        limit,
        () -> {
          out().close();
          byte[] output = in().readAllBytes();
          if (process.onExit().join().exitValue() != 0) {
            throw new IOException("exit status " + process.exitValue());
          }
          return output;
        });
  }

  @Override
  public void close() {
    kill();
    process.destroy();
  }
}
