package dev.capstan.tape.image;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A little-endian view of the next bytes of a stream, which grows to the largest item asked for.
 */
final class StreamWindow {
  private final InputStream in;
  private final BlockMemory memory;
  private ByteBuffer bytes = ByteBuffer.allocate(256 << 10).order(ByteOrder.LITTLE_ENDIAN);
  private ByteBuffer view = bytes.duplicate();
  private int start;
  private int end;
  private long offset;
  private boolean failed;

  StreamWindow(InputStream in, BlockMemory memory) {
    this.in = in;
    this.memory = memory;
  }

  /** Where the window starts in the stream. */
  long offset() {
    return offset;
  }

  /** Makes {@code count} bytes visible; false if the stream ends first. */
  boolean has(int count) throws IOException {
    if (end - start >= count) {
      return true;
    }
    if (start + count > bytes.capacity()) {
      byte[] old = bytes.array();
      if (count > old.length) {
        memory.admit(count);
        bytes = ByteBuffer.allocate(count + count / 4).order(ByteOrder.LITTLE_ENDIAN);
        view = bytes.duplicate();
      }
      System.arraycopy(old, start, bytes.array(), 0, end - start);
      end -= start;
      start = 0;
    }
    while (end - start < count) {
      failed = true;
      int got = in.read(bytes.array(), end, bytes.capacity() - end);
      failed = false;
      if (got < 0) {
        return false;
      }
      end += got;
    }
    return true;
  }

  /** Whether the last reading of the stream itself failed. */
  boolean hasFailed() {
    return failed;
  }

  int u8(int at) {
    return Byte.toUnsignedInt(bytes.get(start + at));
  }

  int u16(int at) {
    return Short.toUnsignedInt(bytes.getShort(start + at));
  }

  int i32(int at) {
    return bytes.getInt(start + at);
  }

  /** Valid until the next call of this method or of {@link #has}. */
  ByteBuffer slice(int at, int length) {
    return view.limit(start + at + length).position(start + at);
  }

  void skip(int count) {
    start += count;
    offset += count;
  }

  /** Skips the bytes that have this value, and returns whether the stream ends with them. */
  boolean skipRun(int value) throws IOException {
    while (has(1) && u8(0) == value) {
      skip(1);
    }
    return !has(1);
  }

  /** Skips to the end of the stream, and returns how far that was. */
  long skipRest() throws IOException {
    long rest = end - start + in.transferTo(OutputStream.nullOutputStream());
    start = end;
    offset += rest;
    return rest;
  }
}
