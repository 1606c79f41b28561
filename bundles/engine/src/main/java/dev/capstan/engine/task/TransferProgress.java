package dev.capstan.engine.task;

import dev.capstan.api.Progress;
import dev.capstan.tape.image.TapeSink;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;

/** Counts the bytes of a copy or a recall for those that wait for it. */
public final class TransferProgress {
  private final AtomicLong moved = new AtomicLong();
  private volatile String step = "waiting";
  private volatile long stepStart;
  private volatile long total;

  public void begin(String what, long size) {
    step = what;
    stepStart = moved.get();
    total = size;
  }

  public void add(long bytes) {
    moved.addAndGet(bytes);
  }

  /** Only ever grows. */
  public long moved() {
    return moved.get();
  }

  /** In the present step. */
  public long done() {
    return Math.min(total, moved.get() - stepStart);
  }

  public String step() {
    return step;
  }

  public void report(Progress progress) {
    progress.report(step, done(), total);
  }

  public InputStream counting(InputStream source) {
    return new CountingStream(source, this::add);
  }

  public TapeSink counting() {
    return new TapeSink() {
      @Override
      public void block(ByteBuffer block) {
        moved.addAndGet(block.remaining());
      }

      @Override
      public void mark() {
        moved.incrementAndGet();
      }
    };
  }
}
