package dev.capstan.tape.cipher;

import dev.capstan.tape.image.DamagedImageException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.SeekableByteChannel;
import org.jspecify.annotations.Nullable;

/**
 * What follows a prefix of stored bytes, for Tink to seek in. Reading straight on takes one
 * request.
 */
final class CiphertextChannel implements SeekableByteChannel {
  private final Envelope.Source source;
  private final int prefix;
  private final long size;
  private final long headEnd;
  private final long end;
  private @Nullable InputStream in;
  private @Nullable IOException failure;
  private long streamAt;
  private long streamEnd;
  private long at;

  /**
   * Nothing past {@code end} is asked for. A request that starts before {@code headEnd} ends there,
   * for a reader that will seek far ahead.
   */
  CiphertextChannel(Envelope.Source source, int prefix, long size, long headEnd, long end) {
    this.headEnd = headEnd;
    this.source = source;
    this.prefix = prefix;
    this.size = size;
    this.end = end;
  }

  byte[] readPrefix() throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(prefix);
    read(bytes);
    return bytes.array();
  }

  /** Tells the source's own failure from the cipher's verdict. */
  IOException blame(IOException cause) {
    return failure != null
        ? failure
        : new DamagedImageException(
            at, "it fails its authentication, so it was altered or cut short");
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    if (at >= size) {
      return -1;
    }
    int wanted = (int) Math.min(into.remaining(), size - at);
    int count;
    try {
      if (in == null || streamAt != at || at + wanted > streamEnd) {
        close();
        streamEnd = Math.max(at < headEnd ? headEnd : end, at + wanted);
        in = source.from(at, streamEnd - at);
      }
      count = in.readNBytes(into.array(), into.arrayOffset() + into.position(), wanted);
    } catch (IOException e) {
      failure = e;
      throw e;
    }
    if (count < wanted) {
      throw new EOFException();
    }
    into.position(into.position() + count);
    at += count;
    streamAt = at;
    return count;
  }

  @Override
  public long position() {
    return at - prefix;
  }

  @Override
  public SeekableByteChannel position(long position) {
    at = prefix + position;
    return this;
  }

  @Override
  public long size() {
    return size - prefix;
  }

  @Override
  public int write(ByteBuffer bytes) {
    throw new NonWritableChannelException();
  }

  @Override
  public SeekableByteChannel truncate(long length) {
    throw new NonWritableChannelException();
  }

  @Override
  public boolean isOpen() {
    return true;
  }

  @Override
  public void close() throws IOException {
    InputStream open = in;
    in = null;
    if (open != null) {
      open.close();
    }
  }
}
