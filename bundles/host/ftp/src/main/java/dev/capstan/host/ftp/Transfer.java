package dev.capstan.host.ftp;

import dev.capstan.api.CapstanException;
import dev.capstan.api.MissingCopyException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;

/**
 * The data of one command. The connection opens when it is first used, so that what the engine
 * refuses beforehand is refused in place of the reply 150.
 */
final class Transfer {
  /**
   * In stream mode, the data connection of a client that dies or aborts closes like any other. This
   * is how long its control connection has to show that.
   */
  private static final Duration GRACE = Duration.ofMillis(200);

  private final Thread worker = Thread.currentThread();
  private final CountDownLatch cut = new CountDownLatch(1);
  private final ControlConnection control;
  private final DataPort port;
  private final @Nullable SSLEngine tls;
  private String opening = "Send the data";
  private @Nullable DataConnection connection;
  private volatile @Nullable String cutBecause;
  private @Nullable Reply failure;
  private boolean ended;
  private boolean sending;

  Transfer(ControlConnection control, DataPort port, @Nullable SSLEngine tls) {
    this.control = control;
    this.port = port;
    this.tls = tls;
  }

  @FunctionalInterface
  private interface Step {
    int on(DataConnection connection) throws IOException;
  }

  /** A failure stays, so that a reader which tries again cannot come to an end that looks whole. */
  private int run(Step step) throws IOException {
    if (failure != null) {
      throw new IOException(failure.lines().get(0));
    }
    int code = 425;
    try {
      if (connection == null) {
        control.send(new Reply(150, opening));
        connection = port.open();
        connection.start(tls);
      }
      code = 426;
      return step.on(connection);
    } catch (IOException e) {
      failure = new Reply(code, String.valueOf(e.getMessage()));
      throw e;
    }
  }

  /** What the client sends. It ends only if nothing shows that the transfer was cut. */
  InputStream input() {
    return new BulkInputStream() {
      @Override
      int readSome(byte[] into, int at, int length) throws IOException {
        return ended
            ? -1
            : run(
                from -> {
                  int count = from.read(into, at, length);
                  if (count < 0) {
                    awaitSignOfCut();
                    ended = true;
                  }
                  return count;
                });
      }
    };
  }

  private void awaitSignOfCut() throws IOException {
    try {
      if (cut.await(GRACE.toMillis(), TimeUnit.MILLISECONDS)) {
        throw new IOException(cutBecause);
      }
    } catch (InterruptedException e) {
      throw DataConnection.interrupted();
    }
    if (control.hasSent("QUIT")) {
      throw new IOException(
          "the client sent QUIT without waiting for the reply, as one that has failed does");
    }
  }

  /** After an end-of-file marker, which allows the client to keep the connection open. */
  boolean hasMore() throws IOException {
    return run(from -> from.hasMore(GRACE) ? 1 : 0) > 0;
  }

  /** Opens at once, as the first byte may wait for a recall. A flush waits for the network. */
  OutputStream output(String what) throws IOException {
    opening = "Sending " + what;
    sending = true;
    run(to -> 0);
    return new BulkOutputStream() {
      @Override
      public void write(byte[] bytes, int at, int length) throws IOException {
        run(
            to -> {
              to.write(bytes, at, length);
              return length;
            });
      }

      @Override
      public void flush() throws IOException {
        run(
            to -> {
              to.flush();
              return 0;
            });
      }
    };
  }

  /**
   * Does the work, ends the connection, and gives the reply. If the connection or the client was
   * the cause of a failure, that is said in place of what the engine made of it.
   */
  Reply perform(Function<Transfer, Reply> work) {
    boolean done = false;
    control.watch(
        why -> {
          cutBecause = why;
          cut.countDown();
          worker.interrupt();
        });
    try {
      Reply reply = work.apply(this);
      done = true;
      return reply;
    } catch (CapstanException e) {
      Reply cause = cutBecause == null ? failure : new Reply(426, cutBecause);
      if (cause == null || e instanceof MissingCopyException) {
        throw e;
      }
      return new Reply(
          cause.code(), cause.lines().get(0) + (sending ? "" : ". Nothing was stored"));
    } finally {
      control.unwatch();
      Thread.interrupted();
      port.close();
      if (connection != null && sending && !done) {
        connection.reset();
      } else if (connection != null) {
        connection.finish();
      }
    }
  }
}
