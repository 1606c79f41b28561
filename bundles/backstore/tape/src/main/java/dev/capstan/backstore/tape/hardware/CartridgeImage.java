package dev.capstan.backstore.tape.hardware;

import dev.capstan.api.Digest;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.spi.DriveException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A cartridge as a SIMH image, which frames each block with its length and no more. */
final class CartridgeImage extends InputStream {
  private final HostFormatCartridge cartridge;
  private final boolean salvage;
  private final Progress progress;
  private final MessageDigest sha256;
  private ByteBuffer pending = ByteBuffer.allocate(0);
  private @Nullable String damage;
  private boolean ended;
  private long bytes;

  /** With {@code salvage}, a block that cannot be read ends the image. */
  CartridgeImage(HostFormatCartridge cartridge, boolean salvage, Progress progress)
      throws IOException {
    this.cartridge = cartridge;
    this.salvage = salvage;
    this.progress = progress;
    try {
      sha256 = MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-256", e);
    }
    cartridge.startReading();
  }

  /** Writes the image that it is given to the cartridge. */
  static OutputStream onto(HostFormatCartridge cartridge) {
    return new OutputStream() {
      private final ByteBuffer frame =
          ByteBuffer.allocate(Tape.MAX_BLOCK + 8).order(ByteOrder.LITTLE_ENDIAN).limit(4);
      private int length = -1;

      @Override
      public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
      }

      @Override
      public void write(byte[] data, int start, int count) throws IOException {
        for (int done = 0; done < count; ) {
          int part = Math.min(count - done, frame.remaining());
          frame.put(data, start + done, part);
          done += part;
          if (!frame.hasRemaining() && length < 0) {
            length = frame.getInt(0);
            frame.clear().limit(framed(length) - 4);
          }
          if (!frame.hasRemaining()) {
            cartridge.write(frame.array(), length);
            length = -1;
            frame.clear().limit(4);
          }
        }
      }
    };
  }

  private static int framed(int length) {
    return length == 0 ? 4 : 8 + length + (length & 1);
  }

  /** Of what the drive gave. Call it once, at the end. */
  Digest digest() {
    return new Digest(HexFormat.of().formatHex(sha256.digest()));
  }

  /** Why salvage stopped early. */
  Optional<String> damage() {
    return Optional.ofNullable(damage);
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
  }

  @Override
  public int read(byte[] into, int at, int length) throws IOException {
    if (!pending.hasRemaining() && !ended) {
      fetch();
    }
    int count = Math.min(length, pending.remaining());
    pending.get(into, at, count);
    return ended ? -1 : count;
  }

  private void fetch() throws IOException {
    progress.report("reading the cartridge", bytes, 0);
    ByteBuffer block = null;
    try {
      block = cartridge.read();
    } catch (DriveException e) {
      if (!salvage || e.kind() != DriveException.Kind.REPORTED) {
        throw e;
      }
      damage = e.getMessage();
    }
    if (block == null) {
      ended = true;
      return;
    }
    int length = block.remaining();
    bytes += length;
    sha256.update(ByteBuffer.allocate(4).putInt(length).flip());
    sha256.update(block.duplicate());
    pending =
        ByteBuffer.allocate(framed(length))
            .order(ByteOrder.LITTLE_ENDIAN)
            .putInt(length)
            .put(block)
            .putInt(framed(length) - 4, length)
            .clear();
  }
}
