package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.TapePosition;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Appends frames to a file of the cache that has at most its header: compressed in parallel,
 * written in order.
 */
final class PieceWriter implements Closeable {

  private final PieceFolder folder;
  private final VolumeFileHeader header;
  private final FrameCompressor compressor;
  private final CacheAccount space;
  private final FileChannel data;
  private final FileChannel index;
  private final Deque<PendingFrame> queue = new ArrayDeque<>();
  private final Lock appending = new ReentrantLock();
  private volatile Piece written;
  private volatile @Nullable IOException failure;
  private boolean nameSynced;
  private final EarlyFlush flush;

  PieceWriter(
      PieceFolder folder,
      String name,
      VolumeFileHeader header,
      Compression compression,
      CacheAccount space)
      throws IOException {
    this.folder = folder;
    this.header = header;
    this.compressor = new FrameCompressor(folder.frames(), compression);
    this.space = space;
    this.written = new Piece(name, 0, header.start(), 0);
    data = folder.openData(name, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    flush = new EarlyFlush(data, folder.frames()::flush);
    try {
      space.adjust(header.length());
      PieceFolder.writeFully(data, header.encode(), 0);
      index = folder.openIndex(name, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    } catch (IOException e) {
      data.close();
      throw e;
    }
  }

  /** Takes over a pooled buffer of AWS content, whose room the caller has claimed. */
  void submit(
      ByteBuffer plain, TapePosition start, TapePosition end, int lastChunk, boolean awaited) {
    PendingFrame job = new PendingFrame(plain, start, end, lastChunk);
    folder.frames().enterBacklog(job.plainLength);
    synchronized (queue) {
      queue.add(job);
    }
    if (awaited) {
      job.run();
    } else {
      folder.frames().execute(job);
    }
  }

  /** Throws what went wrong behind the writer's back, if anything did. */
  void check() throws IOException {
    IOException failed = failure;
    if (failed != null) {
      throw failed;
    }
  }

  /** Waits until every submitted frame is written or has failed. */
  void drain() {
    PendingFrame last;
    synchronized (queue) {
      last = queue.peekLast();
    }
    if (last != null) {
      last.retired.join();
    }
  }

  /** Makes every submitted frame durable. */
  Piece sync() throws IOException {
    drain();
    check();
    flush.sync(written.storedBytes());
    if (!nameSynced) {
      folder.syncNames();
      nameSynced = true;
    }
    return written;
  }

  @Override
  public void close() throws IOException {
    drain();
    try (data) {
      index.close();
    }
  }

  /** Writes the compressed frames at the head of the queue, or leaves them to whoever is at it. */
  private void appendReady() {
    while (readyHead() != null && appending.tryLock()) {
      try {
        for (PendingFrame job = readyHead(); job != null; job = readyHead()) {
          job.append();
          synchronized (queue) {
            queue.remove();
          }
          folder.frames().leaveBacklog(job.plainLength);
          job.retired.complete(null);
        }
      } finally {
        appending.unlock();
      }
    }
  }

  private @Nullable PendingFrame readyHead() {
    synchronized (queue) {
      PendingFrame head = queue.peek();
      return head != null && head.ready ? head : null;
    }
  }

  /** One frame on its way to disk. */
  private final class PendingFrame implements Runnable {
    private final ByteBuffer plain;
    private final int plainLength;
    private final TapePosition start;
    private final TapePosition end;
    private final int lastChunk;
    private final CompletableFuture<@Nullable Void> retired = new CompletableFuture<>();
    private @Nullable ByteBuffer stored;
    private @Nullable FrameDescriptor descriptor;
    private volatile boolean ready;

    PendingFrame(ByteBuffer plain, TapePosition start, TapePosition end, int lastChunk) {
      this.plain = plain;
      this.plainLength = plain.remaining();
      this.start = start;
      this.end = end;
      this.lastChunk = lastChunk;
    }

    @Override
    public void run() {
      try {
        ByteBuffer out =
            folder.frames().take(FrameDescriptor.LENGTH + FrameWorkers.storedBound(plainLength));
        compressor.encode(plain, out.position(FrameDescriptor.LENGTH));
        out.flip().position(FrameDescriptor.LENGTH);
        int crc = FrameDescriptor.dataCrc(header.identity().generation(), start.block(), out);
        descriptor = new FrameDescriptor(start, end, plainLength, out.remaining(), lastChunk, crc);
        descriptor.putInStream(out.position(0));
        stored = out.position(0);
      } catch (RuntimeException | OutOfMemoryError | LinkageError e) {
        failure = new IOException("compression failed: " + e, e);
      } finally {
        folder.frames().giveBack(plain);
        ready = true;
        appendReady();
      }
    }

    /** After a failure nothing more is written, so the file never has a gap. */
    void append() {
      long taken = 0;
      try {
        if (failure == null) {
          PieceFile.Entry entry =
              new PieceFile.Entry(
                  header.length() + written.storedBytes(), requireNonNull(descriptor));
          PieceFolder.writeFully(data, requireNonNull(stored), entry.offset());
          PieceFile.writeEntry(index, written.frames(), entry);
          int span = entry.descriptor().span();
          written =
              new Piece(written.file(), written.frames() + 1, end, written.storedBytes() + span);
          taken = (long) span + FrameDescriptor.LENGTH;
          flush.grownTo(written.storedBytes());
        }
      } catch (IOException e) {
        failure = e;
      } catch (RuntimeException e) {
        failure = new IOException(e);
      }
      if (stored != null) {
        folder.frames().giveBack(stored);
      }
      space.adjust(taken - plainLength);
    }
  }
}
