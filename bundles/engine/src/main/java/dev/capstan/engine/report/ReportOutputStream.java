package dev.capstan.engine.report;

import java.io.IOException;
import java.io.OutputStream;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Stands between a format and its reader, so that a slow reader is not taken for a format that
 * hangs.
 */
final class ReportOutputStream extends OutputStream {
  private final OutputStream out;
  private final AtomicLong progress = new AtomicLong();
  private volatile boolean writing;
  private volatile boolean shut;

  ReportOutputStream(OutputStream out) {
    this.out = out;
  }

  long progress() {
    return writing ? progress.incrementAndGet() : progress.get();
  }

  /** For a format that was given up, and goes on. */
  void shut() {
    shut = true;
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int at, int length) throws IOException {
    if (shut) {
      throw new IOException("the report was given up");
    }
    writing = true;
    try {
      out.write(bytes, at, length);
    } finally {
      progress.incrementAndGet();
      writing = false;
    }
  }
}
