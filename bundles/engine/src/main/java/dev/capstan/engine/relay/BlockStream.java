package dev.capstan.engine.relay;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;

/** Blocks that come one by one, as a stream. */
final class BlockStream extends InputStream {
  /** Gives a block of no bytes at the end. */
  @FunctionalInterface
  interface Source {
    byte[] next() throws IOException;
  }

  private final Source source;
  private final Runnable onClose;
  private ByteBuffer block = ByteBuffer.allocate(0);

  BlockStream(Source source, Runnable onClose) {
    this.source = source;
    this.onClose = onClose;
  }

  /** False at the end. */
  boolean fill() throws IOException {
    if (!block.hasRemaining()) {
      block = ByteBuffer.wrap(source.next());
    }
    return block.hasRemaining();
  }

  @Override
  public int read() throws IOException {
    return fill() ? Byte.toUnsignedInt(block.get()) : -1;
  }

  @Override
  public int read(byte[] into, int at, int length) throws IOException {
    if (length == 0 || !fill()) {
      return length == 0 ? 0 : -1;
    }
    int count = Math.min(length, block.remaining());
    block.get(into, at, count);
    return count;
  }

  @Override
  public void close() {
    onClose.run();
  }
}
