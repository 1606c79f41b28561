package dev.capstan.engine.recall;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.tape.MemoryBudget;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.ReadableByteChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A range of a stored copy, read ahead on a thread of its own. So the reader overlaps with the
 * backstore, and can walk away from one that hangs. A copy that is at hand is asked for in requests
 * that double in size, so that little more is fetched than is read.
 */
final class ReadAheadStream extends InputStream implements ReadableByteChannel {
  private static final int CHUNK = 256 << 10;
  private static final int CHUNKS_AHEAD = 16;

  /** For all chunks but a stream's first, so that hundreds of drives can read at once. */
  private static final MemoryBudget MEMORY = new MemoryBudget("reading ahead from backstores", 10);

  /** The first request from a copy's start, which may be for its header alone. */
  private static final long HEADER_REQUEST = 64 << 10;

  private static final long FIRST_REQUEST = 2 << 20;

  /** A reader that rests for so long keeps no connection and no drive. */
  private static final Duration LONGEST_REST = Duration.ofSeconds(10);

  private static final ByteBuffer END = ByteBuffer.allocate(0);

  /** Asked while no bytes come. It throws to give up. */
  @FunctionalInterface
  interface Watch {
    void waited(ReadAheadStream feed, Duration quiet) throws IOException;
  }

  private final BlockingQueue<ByteBuffer> chunks = new ArrayBlockingQueue<>(CHUNKS_AHEAD + 1);
  private final BlockingQueue<byte[]> spare = new ArrayBlockingQueue<>(CHUNKS_AHEAD + 2);
  private final Semaphore room = new Semaphore(1);
  private final List<MemoryBudget.Claim> claims = new ArrayList<>();
  private final Watch watch;
  private final Backstores backstores;
  private final ExecutorService threads;
  private final CopyRow copy;
  private final long end;

  /** Grows while bytes come, and while it is the reader that they wait for. */
  private final AtomicLong beats = new AtomicLong();

  private volatile @Nullable Exception failure;
  private volatile boolean atHand = true;
  private volatile boolean closed;

  /** Whether the copy has given its last byte, be that sooner than it should. */
  private volatile boolean exhausted;

  /** How far the requests have come. */
  private volatile long fetched;

  /** How far the request goes that is running, or has just ended. */
  private long requested;

  private long requestSize;
  private @Nullable Future<?> pump;
  private ByteBuffer current = END;
  private long position;

  /** With {@code whole}, all of the range will be read, and is asked for at once. */
  ReadAheadStream(
      Backstores backstores,
      ExecutorService threads,
      CopyRow copy,
      long offset,
      long length,
      boolean whole,
      Watch watch) {
    requestSize = whole ? length : 0;
    this.watch = watch;
    this.backstores = backstores;
    this.threads = threads;
    this.copy = copy;
    position = offset;
    fetched = offset;
    end = offset + length;
  }

  long position() {
    return position;
  }

  /** Whether its next byte is that one. */
  boolean goesOnAt(long offset) {
    return position == offset && position < end;
  }

  private void request() {
    requestSize =
        requestSize == 0 && fetched == 0
            ? HEADER_REQUEST
            : Math.max(FIRST_REQUEST, Math.min(2 * requestSize, end - fetched));
    long until = Math.min(end, fetched + requestSize);
    requested = until;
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
                    plugin -> pump(plugin, until));
              } catch (IOException | RuntimeException e) {
                failure = e;
              }
              return chunks.offer(END);
            });
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only one request runs at a time.
  private boolean pump(Backstore plugin, long wanted) throws IOException {
    CopyRow.Stored stored = requireNonNull(copy.stored());
    atHand = Backstores.placeOf(plugin, stored.locator()).isEmpty();
    long until = atHand ? wanted : end;
    try (InputStream in = backstores.read(plugin, stored, fetched, until - fetched)) {
      while (fetched < until && !exhausted && awaitRoom()) {
        byte[] chunk = requireNonNullElseGet(spare.poll(), () -> new byte[CHUNK]);
        int length = (int) Math.min(CHUNK, until - fetched);
        int count = in.readNBytes(chunk, 0, length);
        beats.incrementAndGet();
        exhausted = count < length;
        fetched += count;
        chunks.add(ByteBuffer.wrap(chunk, 0, count));
      }
      return true;
    }
  }

  /** False if the reader has rested too long. */
  private boolean awaitRoom() throws InterruptedIOException {
    try {
      for (long start = System.nanoTime();
          !closed && System.nanoTime() - start < LONGEST_REST.toNanos(); ) {
        if (room.tryAcquire() || claimChunk() || room.tryAcquire(100, TimeUnit.MILLISECONDS)) {
          return true;
        }
        beats.incrementAndGet();
      }
      return false;
    } catch (InterruptedException e) {
      throw new InterruptedIOException("the read was given up");
    }
  }

  private synchronized boolean claimChunk() {
    return !closed
        && claims.size() < CHUNKS_AHEAD - 1
        && MEMORY.tryClaim(CHUNK).map(claims::add).isPresent();
  }

  /** False for a copy on a cartridge or in an archive. */
  boolean isAtHand() {
    return atHand;
  }

  @Override
  public int read() throws IOException {
    if (!fill()) {
      return -1;
    }
    position++;
    return Byte.toUnsignedInt(current.get());
  }

  @Override
  public int read(byte[] into, int at, int length) throws IOException {
    return read(ByteBuffer.wrap(into, at, length));
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    if (!into.hasRemaining() || !fill()) {
      return into.hasRemaining() ? -1 : 0;
    }
    int count = Math.min(into.remaining(), current.remaining());
    into.put(current.array(), current.position(), count);
    current.position(current.position() + count);
    position += count;
    return count;
  }

  private boolean fill() throws IOException {
    for (long start = System.nanoTime(); !current.hasRemaining(); ) {
      if (current.capacity() > 0) {
        spare.offer(current.array());
        room.release();
        current = END;
      }
      if (pump == null && !startNext()) {
        return false;
      }
      ByteBuffer next = poll();
      if (next == null) {
        watch.waited(this, Duration.ofNanos(System.nanoTime() - start));
      } else {
        current = next;
        pump = next.capacity() == 0 ? null : pump;
      }
    }
    return true;
  }

  /** False at the end. Throws what the last request ended with. */
  private boolean startNext() throws IOException {
    Exception failed = failure;
    if (failed instanceof RuntimeException ours) {
      throw ours;
    } else if (failed instanceof IOException theirs) {
      throw theirs;
    }
    boolean more = !exhausted && fetched < end;
    if (more) {
      request();
    }
    return more;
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
  public boolean isOpen() {
    return !closed;
  }

  @Override
  public synchronized void close() {
    closed = true;
    claims.forEach(MemoryBudget.Claim::close);
    if (pump != null) {
      pump.cancel(fetched < requested);
    }
  }
}
