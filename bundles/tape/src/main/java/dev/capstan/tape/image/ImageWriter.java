package dev.capstan.tape.image;

import dev.capstan.api.ImageFormat;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.Deflater;
import org.jspecify.annotations.Nullable;

/** Writes a tape in a container, adding no item to it. Call {@link #finish} at the end. */
public final class ImageWriter implements TapeSink {
  /** Hercules's default, which gives files of the size that its users know. */
  private static final int HET_LEVEL = 4;

  static final int FOLDED_RECORD = 80;
  static final byte FOLDED_FILL = 0x20;

  private final ImageFormat format;
  private final OutputStream out;
  private final @Nullable Deflater deflater;
  private ByteBuffer pending = littleEndian(256 << 10);
  private ByteBuffer deflated = ByteBuffer.allocate(0);
  private int previous;
  private long written;

  public ImageWriter(ImageFormat format, OutputStream out) {
    this.format = format;
    this.out = out;
    this.deflater = format == ImageFormat.HET ? new Deflater(HET_LEVEL) : null;
  }

  @Override
  public void block(ByteBuffer block) throws IOException {
    int length = block.remaining();
    makeRoom(AwsChunks.encodedLength(length) + 8);
    if (format == ImageFormat.SIMH) {
      pending.putInt(length).put(block);
      if ((length & 1) != 0) {
        pending.put((byte) 0);
      }
      pending.putInt(length);
    } else if (deflater != null && shrinks(deflater, block)) {
      putChunks(deflated, AwsChunks.ZLIB);
    } else {
      putChunks(block, 0);
    }
  }

  private void putChunks(ByteBuffer block, int method) {
    previous =
        AwsChunks.putBlock(pending, new ByteBuffer[] {block}, block.remaining(), previous, method);
  }

  private boolean shrinks(Deflater zlib, ByteBuffer block) {
    if (deflated.capacity() < block.remaining()) {
      deflated = ByteBuffer.allocate(block.remaining());
    }
    deflated.clear().limit(block.remaining() - 1);
    zlib.reset();
    zlib.setInput(block.duplicate());
    zlib.finish();
    while (!zlib.finished() && deflated.hasRemaining()) {
      zlib.deflate(deflated);
    }
    deflated.flip();
    return zlib.finished();
  }

  @Override
  public void mark() throws IOException {
    makeRoom(AwsChunks.HEADER);
    if (format == ImageFormat.SIMH) {
      pending.putInt(0);
    } else {
      AwsChunks.putMark(pending, previous);
      previous = 0;
    }
  }

  /** Flushes, and leaves the stream open. */
  public void finish() throws IOException {
    if (format == ImageFormat.FOLDED) {
      makeRoom(FOLDED_RECORD);
      while ((written + pending.position()) % FOLDED_RECORD != 0) {
        pending.put(FOLDED_FILL);
      }
    }
    drain();
    out.flush();
    if (deflater != null) {
      deflater.end();
    }
  }

  private void makeRoom(int length) throws IOException {
    if (pending.remaining() < length) {
      drain();
      if (pending.capacity() < length) {
        pending = littleEndian(length);
      }
    }
  }

  private void drain() throws IOException {
    out.write(pending.array(), 0, pending.position());
    written += pending.position();
    pending.clear();
  }

  private static ByteBuffer littleEndian(int capacity) {
    return ByteBuffer.allocate(capacity).order(ByteOrder.LITTLE_ENDIAN);
  }
}
