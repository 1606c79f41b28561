package dev.capstan.backstore.file;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

/** A part of a file, as a stream that closes the file. */
final class FileRangeStream extends InputStream {
  private final FileChannel file;
  private long offset;
  private long remaining;

  FileRangeStream(FileChannel file, long offset, long length) {
    this.file = file;
    this.offset = offset;
    this.remaining = length;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
  }

  @Override
  public int read(byte[] into, int at, int length) throws IOException {
    if (length == 0) {
      return 0;
    }
    int count =
        remaining == 0
            ? -1
            : file.read(ByteBuffer.wrap(into, at, (int) Math.min(length, remaining)), offset);
    if (count > 0) {
      offset += count;
      remaining -= count;
    }
    return count;
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
