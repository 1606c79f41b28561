package dev.capstan.host.ftp;

import java.io.IOException;
import java.io.InputStream;

/** A stream that is read many bytes at a time. */
abstract class BulkInputStream extends InputStream {
  /** Reads at least one byte of a length that is not 0, or gives -1. */
  abstract int readSome(byte[] into, int at, int length) throws IOException;

  @Override
  public final int read(byte[] into, int at, int length) throws IOException {
    return length == 0 ? 0 : readSome(into, at, length);
  }

  @Override
  public final int read() throws IOException {
    byte[] one = new byte[1];
    return readSome(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
  }
}
