package dev.capstan.engine.task;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.LongConsumer;

/** Tells of every byte that is read or skipped. */
public final class CountingStream extends FilterInputStream {
  private final LongConsumer counter;

  public CountingStream(InputStream source, LongConsumer counter) {
    super(source);
    this.counter = counter;
  }

  @Override
  public int read() throws IOException {
    int value = in.read();
    counter.accept(value < 0 ? 0 : 1);
    return value;
  }

  @Override
  public int read(byte[] into, int at, int length) throws IOException {
    int count = in.read(into, at, length);
    counter.accept(Math.max(count, 0));
    return count;
  }

  @Override
  public int readNBytes(byte[] into, int at, int length) throws IOException {
    int count = in.readNBytes(into, at, length);
    counter.accept(count);
    return count;
  }

  @Override
  public long skip(long most) throws IOException {
    long count = in.skip(most);
    counter.accept(count);
    return count;
  }
}
