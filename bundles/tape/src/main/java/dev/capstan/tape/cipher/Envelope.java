package dev.capstan.tape.cipher;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.crypto.tink.subtle.AesGcmHkdfStreaming;
import dev.capstan.api.spi.Keystore;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * An encrypted copy: a header with its wrapped key, and then Tink's AES-256-GCM stream, which
 * vouches for the header too.
 */
public final class Envelope {
  private static final int HEADER = 1024;
  private static final String SIGNATURE = "CAPSTAN ENCRYPTED ";
  private static final Pattern FIELDS =
      Pattern.compile(SIGNATURE + "(\\d{1,4})\nkey = (\\p{Graph}{1,64} \\p{Graph}{1,800})\n *\n");
  private static final int KEY_BYTES = 32;
  private static final int SEGMENT = 64 << 10;
  private static final int STREAM_HEADER = 1 + KEY_BYTES + 7;
  private static final int TAG = 16;

  /** Stored bytes, from an offset to their end. */
  @FunctionalInterface
  public interface Source {
    InputStream from(long offset, long length) throws IOException;
  }

  private Envelope() {}

  public static byte[] newKey() {
    byte[] key = new byte[KEY_BYTES];
    new SecureRandom().nextBytes(key);
    return key;
  }

  public static long storedSize(long plain) {
    long body = plain + STREAM_HEADER;
    return HEADER + body + (body + SEGMENT - TAG - 1) / (SEGMENT - TAG) * TAG;
  }

  public static long plainSize(long stored) {
    long body = stored - HEADER;
    return Math.max(0, body - STREAM_HEADER - (body + SEGMENT - 1) / SEGMENT * TAG);
  }

  public static boolean recognises(byte[] start) {
    return new String(start, 0, Math.min(start.length, SIGNATURE.length()), ISO_8859_1)
        .equals(SIGNATURE);
  }

  /** The wrapped key in the header; empty if the bytes are not encrypted. */
  public static Optional<Keystore.Wrapped> keyOf(Source source) throws IOException {
    byte[] header;
    try (InputStream in = source.from(0, HEADER)) {
      header = in.readNBytes(HEADER);
    }
    if (!recognises(header)) {
      return Optional.empty();
    }
    Matcher fields = FIELDS.matcher(new String(header, ISO_8859_1));
    if (!fields.matches()) {
      throw new DamagedImageException(0, "the encryption header is malformed");
    }
    if (!fields.group(1).equals("1")) {
      throw new IOException(
          "it has encryption format " + fields.group(1) + "; use a newer release");
    }
    return Optional.of(Keystore.Wrapped.parse(fields.group(2)));
  }

  private static AesGcmHkdfStreaming cipher(byte[] key) throws GeneralSecurityException {
    return new AesGcmHkdfStreaming(key, "HmacSha256", KEY_BYTES, SEGMENT, 0);
  }

  /** Each call gives other bytes, as each stream has a salt of its own. */
  public static InputStream encrypt(InputStream plain, byte[] key, Keystore.Wrapped wrapped)
      throws IOException {
    byte[] header =
        String.format("%-" + (HEADER - 1) + "s\n", SIGNATURE + "1\nkey = " + wrapped + "\n")
            .getBytes(US_ASCII);
    try {
      Encrypting stream = new Encrypting(plain, header);
      stream.start(cipher(key), header);
      return stream;
    } catch (GeneralSecurityException e) {
      throw new IOException("this Java cannot encrypt: " + e, e);
    }
  }

  /** A range of the plain bytes. What was tampered with gives {@link DamagedImageException}. */
  public static InputStream decrypt(
      Source source, long storedSize, byte[] key, long offset, long length) throws IOException {
    // The reader may need the whole of the segment in which the range ends.
    long end = Math.min(storedSize, storedSize(offset + Math.min(length, storedSize)) + SEGMENT);
    CiphertextChannel stored =
        new CiphertextChannel(
            source, HEADER, storedSize, offset < SEGMENT ? 0 : HEADER + STREAM_HEADER, end);
    try {
      SeekableByteChannel plain =
          cipher(key).newSeekableDecryptingChannel(stored, stored.readPrefix()).position(offset);
      return new InputStream() {
        private long left = length;

        @Override
        public int read() throws IOException {
          byte[] one = new byte[1];
          return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
        }

        @Override
        public int read(byte[] into, int at, int most) throws IOException {
          if (most == 0 || left == 0) {
            return most == 0 ? 0 : -1;
          }
          try {
            int count = plain.read(ByteBuffer.wrap(into, at, (int) Math.min(most, left)));
            left -= Math.max(count, 0);
            return count;
          } catch (IOException e) {
            throw stored.blame(e);
          }
        }

        @Override
        public void close() throws IOException {
          stored.close();
        }
      };
    } catch (IOException e) {
      try (stored) {
        throw stored.blame(e);
      }
    } catch (GeneralSecurityException e) {
      stored.close();
      throw new IOException("this Java cannot decrypt: " + e, e);
    }
  }

  /** A file's plain bytes, whether it is encrypted or not. */
  public static InputStream open(Path file, Unwrapping keys) throws IOException {
    Source source =
        (offset, length) -> Channels.newInputStream(FileChannel.open(file).position(offset));
    Optional<Keystore.Wrapped> wrapped =
        Files.isRegularFile(file) ? keyOf(source) : Optional.empty();
    return wrapped.isEmpty()
        ? Files.newInputStream(file)
        : decrypt(source, Files.size(file), keys.unwrap(wrapped.get()), 0, Long.MAX_VALUE);
  }

  /** Gives a data key, or fails naming the site key that it lacks. */
  @FunctionalInterface
  public interface Unwrapping {
    byte[] unwrap(Keystore.Wrapped wrapped) throws IOException;
  }

  /** Tink pushes, and backstores pull. */
  private static final class Encrypting extends InputStream {
    private final InputStream plain;
    private final ByteBuffer chunk = ByteBuffer.allocate(4 * SEGMENT);
    private final ByteBuffer ready = ByteBuffer.allocate(7 * SEGMENT);
    private @Nullable WritableByteChannel cipher;

    Encrypting(InputStream plain, byte[] header) {
      this.plain = plain;
      ready.put(header);
    }

    void start(AesGcmHkdfStreaming with, byte[] header)
        throws GeneralSecurityException, IOException {
      cipher =
          with.newEncryptingChannel(
              new WritableByteChannel() {
                @Override
                public int write(ByteBuffer bytes) {
                  int count = bytes.remaining();
                  ready.put(bytes);
                  return count;
                }

                @Override
                public boolean isOpen() {
                  return true;
                }

                @Override
                public void close() {}
              },
              header);
      ready.flip();
    }

    private boolean fill() throws IOException {
      while (!ready.hasRemaining() && cipher != null) {
        int count = plain.readNBytes(chunk.array(), 0, chunk.capacity());
        ready.clear();
        cipher.write(chunk.clear().limit(count));
        if (count < chunk.capacity()) {
          cipher.close();
          cipher = null;
        }
        ready.flip();
      }
      return ready.hasRemaining();
    }

    @Override
    public int read() throws IOException {
      return fill() ? Byte.toUnsignedInt(ready.get()) : -1;
    }

    @Override
    public int read(byte[] into, int at, int length) throws IOException {
      if (length == 0 || !fill()) {
        return length == 0 ? 0 : -1;
      }
      int count = Math.min(length, ready.remaining());
      ready.get(into, at, count);
      return count;
    }

    @Override
    public void close() throws IOException {
      plain.close();
    }
  }
}
