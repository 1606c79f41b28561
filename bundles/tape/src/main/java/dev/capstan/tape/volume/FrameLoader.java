package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.image.BlockMemory;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Loads the frames of one file, and decompresses ahead while they are asked for in order. */
final class FrameLoader implements Closeable {
  /** How many plain bytes may be loaded ahead. */
  private static final int AHEAD = 4 * FrameWorkers.TARGET_PLAIN;

  /** A frame's AWS content, in a pooled buffer that the receiver gives back. */
  record LoadedFrame(PieceFile.Entry entry, ByteBuffer plain) {}

  /** So many frames in order show that more will be wanted, even from a backstore. */
  private static final int STREAMING = 4;

  private final FrameSource file;
  private final int frameCount;
  private final FrameWorkers frames;
  private final BlockMemory memory;
  private final Deque<LoadTask> ahead = new ArrayDeque<>();
  private int expected = -1;
  private int lastLength;
  private int inOrderFor;

  /** The longest frame that may be loaded without asking. */
  private volatile int admitted = FrameWorkers.TARGET_PLAIN;

  FrameLoader(FrameSource file, int frameCount, FrameWorkers frames, BlockMemory memory) {
    this.memory = memory;
    this.file = file;
    this.frameCount = frameCount;
    this.frames = frames;
  }

  FrameSource file() {
    return file;
  }

  LoadedFrame load(int frame) throws IOException {
    boolean inOrder = frame == expected;
    if (!inOrder) {
      discardAhead();
    }
    expected = -1;
    inOrderFor = inOrder ? inOrderFor + 1 : 0;
    LoadTask wanted =
        ahead.isEmpty()
            ? prepare(frame, inOrderFor >= STREAMING).orElseGet(() -> new LoadTask(frame, null))
            : ahead.remove();
    for (int next = frame + 1 + ahead.size();
        inOrder && next < frameCount && hasRoomAhead();
        next++) {
      LoadTask load = prepare(next, inOrderFor >= STREAMING).orElse(null);
      if (load == null) {
        break;
      }
      ahead.add(load);
      frames.execute(load);
    }
    Optional<LoadedFrame> loaded = await(wanted);
    if (loaded.isEmpty()) {
      memory.admit(FrameWorkers.MAX_PLAIN);
      admitted = Integer.MAX_VALUE;
      loaded = await(new LoadTask(frame, null));
    }
    expected = frame + 1;
    lastLength = loaded.orElseThrow().plain().remaining();
    return loaded.orElseThrow();
  }

  /** A task that any thread can run, if there can be one. */
  private Optional<LoadTask> prepare(int frame, boolean fetching) {
    if (file.isLocal(frame)) {
      return Optional.of(new LoadTask(frame, null));
    }
    return fetching
        ? file.fetch(frame).map(fetched -> new LoadTask(frame, fetched))
        : Optional.empty();
  }

  private static Optional<LoadedFrame> await(LoadTask load) throws IOException {
    load.run();
    try {
      return load.result.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof CapstanException recallFailed) {
        throw recallFailed;
      }
      throw e.getCause() instanceof IOException cause ? cause : new IOException(e.getCause());
    }
  }

  private boolean hasRoomAhead() {
    return (long) ahead.size() * Math.max(lastLength, FrameWorkers.TARGET_PLAIN) < AHEAD;
  }

  private void discardAhead() {
    ahead.forEach(LoadTask::discard);
    ahead.clear();
  }

  @Override
  public void close() throws IOException {
    discardAhead();
    file.close();
  }

  /**
   * Run by a worker or by the reader, whichever comes first. A frame that is too long gives
   * nothing.
   */
  private final class LoadTask implements Runnable {
    private final int frame;
    private final AtomicBoolean started = new AtomicBoolean();
    private final CompletableFuture<Optional<LoadedFrame>> result = new CompletableFuture<>();

    private final FrameSource.@Nullable Fetched fetched;

    LoadTask(int frame, FrameSource.@Nullable Fetched fetched) {
      this.fetched = fetched;
      this.frame = frame;
    }

    @Override
    public void run() {
      if (started.compareAndSet(false, true)) {
        try {
          PieceFile.Entry entry = fetched != null ? fetched.entry() : file.entry(frame);
          if (entry.descriptor().plainLength() > admitted) {
            result.complete(Optional.empty());
            return;
          }
          ByteBuffer plain =
              fetched != null
                  ? frames.unpack(entry, fetched.stored().position(FrameDescriptor.LENGTH))
                  : file.readPlain(entry);
          if (!result.complete(Optional.of(new LoadedFrame(entry, plain)))) {
            frames.giveBack(plain);
          }
        } catch (IOException | RuntimeException | OutOfMemoryError | LinkageError e) {
          result.completeExceptionally(e);
        }
      }
    }

    void discard() {
      started.set(true);
      if (!result.cancel(false) && !result.isCompletedExceptionally()) {
        result.join().ifPresent(loaded -> frames.giveBack(loaded.plain()));
      }
    }
  }
}
