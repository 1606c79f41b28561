package dev.capstan.operator.http;

import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import javax.servlet.http.HttpServletRequest;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads the body of a refused request, because a client that is still sending would see a broken
 * connection instead of the answer. Anyone can have a request refused, so this courtesy is bounded
 * in bytes, in time and in threads.
 */
final class RefusedBodyDrain {
  /** The request attribute that says that the client has been asked for its body. */
  static final String OPENED = RefusedBodyDrain.class.getName();

  private static final Logger LOG = LoggerFactory.getLogger(RefusedBodyDrain.class);
  private static final long MAX_BYTES = 64 << 20;
  private static final Duration MAX_TIME = Duration.ofSeconds(10);
  private static final Duration MAX_SILENCE = Duration.ofSeconds(2);
  private static final Semaphore THREADS = new Semaphore(64);

  private RefusedBodyDrain() {}

  static void drain(HttpServletRequest request) {
    boolean sending = request.getHeader("Expect") == null || request.getAttribute(OPENED) != null;
    if (sending && request.getContentLengthLong() <= MAX_BYTES && THREADS.tryAcquire()) {
      try {
        new ClientConnection(request)
            .impatiently(MAX_SILENCE, () -> skip(request.getInputStream()));
      } catch (IOException e) {
        LOG.debug("A refused client stopped sending: {}", e.getMessage());
      } finally {
        THREADS.release();
      }
    }
  }

  private static long skip(InputStream body) throws IOException {
    byte[] ignored = new byte[1 << 16];
    long start = System.nanoTime();
    long skipped = 0;
    for (int count = 0;
        count >= 0 && skipped < MAX_BYTES && System.nanoTime() - start < MAX_TIME.toNanos();
        count = body.read(ignored)) {
      skipped += count;
    }
    return skipped;
  }
}
