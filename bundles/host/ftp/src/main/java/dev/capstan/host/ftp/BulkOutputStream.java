package dev.capstan.host.ftp;

import java.io.IOException;
import java.io.OutputStream;

/** A stream that is written many bytes at a time. */
abstract class BulkOutputStream extends OutputStream {
  @Override
  public abstract void write(byte[] bytes, int at, int length) throws IOException;

  @Override
  public final void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }
}
