package dev.capstan.engine.recall;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.plugin.CallPurpose;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A stored copy's bytes, read ahead on a thread of its own. So the reader overlaps with the
 * backstore, and can walk away from one that hangs.
 */
final class ReadAheadStream extends InputStream {
  private static final int CHUNK = 256 << 10;
  private static final int CHUNKS_AHEAD = 16;
  private static final ByteBuffer END = ByteBuffer.allocate(0);

  /** Asked while no bytes come. It throws to give up. */
  @FunctionalInterface
  interface Watch {
    void waited(ReadAheadStream feed, Duration quiet) throws IOException;
  }

  private final BlockingQueue<ByteBuffer> chunks = new ArrayBlockingQueue<>(CHUNKS_AHEAD);
  private final Watch watch;
  private final Future<?> pump;
  private final Backstores backstores;

  /** Grows while bytes come, and while it is the reader that they wait for. */
  private final AtomicLong beats = new AtomicLong();

  private volatile @Nullable Exception failure;
  private volatile boolean atHand = true;
  private volatile boolean closed;
  private ByteBuffer current = ByteBuffer.allocate(0);
  private boolean ended;

  ReadAheadStream(
      Backstores backstores,
      ExecutorService threads,
      CopyRow copy,
      long offset,
      long length,
      Watch watch) {
    this.watch = watch;
    this.backstores = backstores;
    CopyRow.Stored stored = requireNonNull(copy.stored());
    pump =
        threads.submit(
            () -> {
              try {
                backstores.call(
                    copy.backstore(),
                    () ->
                        backstores
                            .limits(CallPurpose.READING, copy.backstore(), 0)
                            .watching(beats::get),
                    plugin -> pump(plugin, stored, offset, length));
              } catch (IOException | RuntimeException e) {
                failure = e;
              }
              return closed || put(END);
            });
  }

  private boolean pump(Backstore plugin, CopyRow.Stored stored, long offset, long length)
      throws IOException {
    atHand = Backstores.placeOf(plugin, stored.locator()).isEmpty();
    try (InputStream in = backstores.read(plugin, stored, offset, length)) {
      for (int count = CHUNK; count == CHUNK; ) {
        byte[] chunk = new byte[CHUNK];
        count = in.readNBytes(chunk, 0, CHUNK);
        beats.incrementAndGet();
        if (count > 0) {
          put(ByteBuffer.wrap(chunk, 0, count));
        }
      }
      return true;
    }
  }

  private boolean put(ByteBuffer chunk) throws InterruptedIOException {
    try {
      while (!chunks.offer(chunk, 100, TimeUnit.MILLISECONDS)) {
        beats.incrementAndGet();
        if (closed) {
          throw new InterruptedException();
        }
      }
      return true;
    } catch (InterruptedException e) {
      throw new InterruptedIOException("the read was given up");
    }
  }

  /** False for a copy on a cartridge or in an archive. */
  boolean isAtHand() {
    return atHand;
  }

  @Override
  public int read() throws IOException {
    return fill() ? Byte.toUnsignedInt(current.get()) : -1;
  }

  @Override
  public int read(byte[] into, int at, int length) throws IOException {
    if (length == 0) {
      return 0;
    }
    if (!fill()) {
      return -1;
    }
    int count = Math.min(length, current.remaining());
    current.get(into, at, count);
    return count;
  }

  private boolean fill() throws IOException {
    long start = System.nanoTime();
    while (!current.hasRemaining() && !ended) {
      ByteBuffer next = poll();
      if (next == null) {
        watch.waited(this, Duration.ofNanos(System.nanoTime() - start));
      } else {
        current = next;
        ended = !next.hasRemaining();
      }
    }
    Exception failed = ended ? failure : null;
    if (failed instanceof RuntimeException ours) {
      throw ours;
    } else if (failed instanceof IOException theirs) {
      throw theirs;
    }
    return !ended;
  }

  private @Nullable ByteBuffer poll() {
    try {
      return chunks.poll(100, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CapstanException(CapstanException.Reason.CANCELLED, "cancelled", e);
    }
  }

  @Override
  public void close() {
    closed = true;
    pump.cancel(!ended);
  }
}
