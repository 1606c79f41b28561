package dev.capstan.tape.volume;

import com.github.luben.zstd.ZstdCompressCtx;
import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdException;
import dev.capstan.api.Tape;
import dev.capstan.tape.image.AwsChunks;
import dev.capstan.tape.image.DamagedImageException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;

/**
 * What all volumes share: the threads that compress and read ahead, and the buffers and contexts
 * that they use. An idle volume occupies none of them.
 */
public final class FrameWorkers implements AutoCloseable {
  /** A MiB of blocks, with their chunk headers. */
  static final int TARGET_PLAIN = (1 << 20) + 4096;

  static final int MAX_PLAIN = AwsChunks.encodedLength(Tape.MAX_BLOCK);

  private static final int LEVEL = 1;

  /** Looks for almost no matches, so it only copies the data and sums it. */
  private static final int FASTEST_LEVEL = -(1 << 17);

  private static final int ZSTD_MAGIC = 0xFD2FB528;
  private static final byte SINGLE_SEGMENT_32_BIT_SIZE_CHECKSUM = (byte) 0xA4;
  private static final int MAX_RAW_BLOCK = 128 << 10;
  private static final int SMALL_BUFFER = FrameDescriptor.LENGTH + storedBound(TARGET_PLAIN);
  private static final int LARGE_BUFFER = FrameDescriptor.LENGTH + storedBound(MAX_PLAIN);

  private final int threads = Math.max(2, Runtime.getRuntime().availableProcessors());
  private final ExecutorService workers =
      Executors.newFixedThreadPool(threads, BackgroundThreads.named("frames"));
  private final ExecutorService flushers =
      Executors.newCachedThreadPool(BackgroundThreads.named("flush"));
  private final BlockingQueue<ByteBuffer> small = new ArrayBlockingQueue<>(32 + 8 * threads);
  private final BlockingQueue<ByteBuffer> large = new ArrayBlockingQueue<>(4);
  private final BlockingQueue<ZstdCompressCtx> compressors = new ArrayBlockingQueue<>(2 * threads);
  private final BlockingQueue<ZstdDecompressCtx> decompressors =
      new ArrayBlockingQueue<>(2 * threads);

  /** MiB on their way to disk, over all writers. Fair, so that no drive starves. */
  private final Semaphore backlog = new Semaphore(8 + 4 * threads, true);

  /** Above what Zstandard makes of that many bytes at worst. */
  static int storedBound(int plainLength) {
    return plainLength + plainLength / 128 + 1024;
  }

  /** An empty little-endian direct buffer, to be given back. */
  ByteBuffer take(int capacity) {
    boolean fits = capacity <= SMALL_BUFFER;
    ByteBuffer pooled = (fits ? small : large).poll();
    return pooled != null
        ? pooled.clear()
        : ByteBuffer.allocateDirect(fits ? SMALL_BUFFER : LARGE_BUFFER)
            .order(ByteOrder.LITTLE_ENDIAN);
  }

  void giveBack(ByteBuffer buffer) {
    (buffer.capacity() == SMALL_BUFFER ? small : large).offer(buffer);
  }

  void execute(Runnable task) {
    workers.execute(task);
  }

  /** For work that waits for the disk, and so should keep no compressing thread. */
  CompletableFuture<?> flush(Runnable task) {
    return CompletableFuture.runAsync(task, flushers);
  }

  /** Waits while the disk or the processors are behind. */
  void enterBacklog(int plainLength) {
    backlog.acquireUninterruptibly(Math.max(1, plainLength >> 20));
  }

  void leaveBacklog(int plainLength) {
    backlog.release(Math.max(1, plainLength >> 20));
  }

  /** Appends {@code plain} to {@code out} as one Zstandard frame, which ends in its checksum. */
  void encode(ByteBuffer plain, ByteBuffer out, Compression compression) {
    ZstdCompressCtx context = compressors.poll();
    if (context == null) {
      context = new ZstdCompressCtx().setChecksum(true);
    }
    try {
      boolean raw = compression == Compression.NONE;
      ByteBuffer content = plain.duplicate();
      int start = out.position();
      if (context.setLevel(raw ? FASTEST_LEVEL : LEVEL).compress(out, plain) < content.remaining()
          && raw) {
        int checksum = out.getInt(out.position() - Integer.BYTES);
        encodeRaw(content, out.position(start));
        out.putInt(checksum);
      }
    } finally {
      if (!compressors.offer(context)) {
        context.close();
      }
    }
  }

  private static void encodeRaw(ByteBuffer plain, ByteBuffer out) {
    out.putInt(ZSTD_MAGIC).put(SINGLE_SEGMENT_32_BIT_SIZE_CHECKSUM).putInt(plain.remaining());
    while (plain.hasRemaining()) {
      int length = Math.min(plain.remaining(), MAX_RAW_BLOCK);
      int header = length << 3 | (length == plain.remaining() ? 1 : 0);
      out.putShort((short) header)
          .put((byte) (header >> 16))
          .put(plain.slice(plain.position(), length));
      plain.position(plain.position() + length);
    }
  }

  /**
   * Turns a checked frame into its AWS content. Both buffers are pooled, and it gives back the
   * first.
   */
  ByteBuffer unpack(PieceFile.Entry entry, ByteBuffer stored) throws DamagedImageException {
    int length = entry.descriptor().plainLength();
    ByteBuffer plain = take(length).limit(length);
    boolean whole = decode(stored, plain);
    giveBack(stored);
    if (!whole) {
      giveBack(plain);
      throw new DamagedImageException(entry.offset(), "a frame does not decompress");
    }
    return plain.flip();
  }

  /** Fills what remains of {@code plain}; false if the frame does not give exactly that. */
  private boolean decode(ByteBuffer stored, ByteBuffer plain) {
    ZstdDecompressCtx context = decompressors.poll();
    if (context == null) {
      context = new ZstdDecompressCtx();
    }
    try {
      context.decompress(plain, stored);
      return !plain.hasRemaining();
    } catch (ZstdException e) {
      return false;
    } finally {
      if (!decompressors.offer(context)) {
        context.close();
      }
    }
  }

  @Override
  public void close() {
    BackgroundThreads.finish(workers);
    BackgroundThreads.finish(flushers);
    Stream.generate(compressors::poll).takeWhile(Objects::nonNull).forEach(ZstdCompressCtx::close);
    Stream.generate(decompressors::poll)
        .takeWhile(Objects::nonNull)
        .forEach(ZstdDecompressCtx::close);
  }
}
