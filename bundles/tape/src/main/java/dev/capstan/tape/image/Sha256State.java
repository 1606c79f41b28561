package dev.capstan.tape.image;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.tape.Sha256;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.MessageDigestSpi;
import java.util.HexFormat;
import java.util.Optional;
import org.slf4j.LoggerFactory;

/**
 * Saves and restores an unfinished SHA-256. The JDK's uses the processor's hash instructions, which
 * no library with a public state does, so this reads its fields. Where those are not open, or are
 * not as expected, nothing is saved or restored.
 */
final class Sha256State {
  private static final int BLOCK = 64;
  private static final int WORDS = 32;
  private static final Optional<Fields> FIELDS = Fields.find();

  private Sha256State() {}

  /**
   * The eight words, big-endian, and then the bytes that do not fill a block yet, in hexadecimal.
   */
  static Optional<String> save(MessageDigest digest) {
    return FIELDS.map(fields -> fields.save(digest));
  }

  /** Empty also if the state is not that of {@code length} bytes. */
  static Optional<MessageDigest> restore(String state, long length) {
    return FIELDS
        .filter(fields -> state.length() == 2 * (WORDS + length % BLOCK))
        .map(fields -> fields.restore(state, length));
  }

  private record Fields(VarHandle engine, VarHandle words, VarHandle buffer, VarHandle length) {
    static Optional<Fields> find() {
      try {
        Class<?> base = Class.forName("sun.security.provider.DigestBase", true, null);
        Fields fields =
            new Fields(
                field(
                    Class.forName("java.security.MessageDigest$Delegate"),
                    "digestSpi",
                    MessageDigestSpi.class),
                field(
                    Class.forName("sun.security.provider.SHA2", true, null), "state", int[].class),
                field(base, "buffer", byte[].class),
                field(base, "bytesProcessed", long.class));
        return Optional.of(fields).filter(Fields::works);
      } catch (ReflectiveOperationException | RuntimeException e) {
        LoggerFactory.getLogger(Sha256State.class)
            .warn(
                "This Java does not let a digest be resumed, so a volume of several segments gets one only when it is read whole: {}",
                e.toString());
        return Optional.empty();
      }
    }

    private static VarHandle field(Class<?> owner, String name, Class<?> type)
        throws ReflectiveOperationException {
      return MethodHandles.privateLookupIn(owner, MethodHandles.lookup())
          .findVarHandle(owner, name, type);
    }

    private boolean works() {
      byte[] sample = "a sample that is longer than one block".repeat(5).getBytes(US_ASCII);
      MessageDigest whole = Sha256.create();
      whole.update(sample);
      return MessageDigest.isEqual(
          restore(save(whole), sample.length).digest(sample), whole.digest(sample));
    }

    String save(MessageDigest digest) {
      Object spi = engine.get(digest);
      int pending = (int) ((long) length.get(spi) % BLOCK);
      ByteBuffer state = ByteBuffer.allocate(WORDS + pending);
      state.asIntBuffer().put((int[]) words.get(spi));
      return HexFormat.of()
          .formatHex(state.put(WORDS, (byte[]) buffer.get(spi), 0, pending).array());
    }

    MessageDigest restore(String hex, long hashed) {
      ByteBuffer state = ByteBuffer.wrap(HexFormat.of().parseHex(hex));
      MessageDigest digest = Sha256.create();
      Object spi = engine.get(digest);
      state.asIntBuffer().get((int[]) words.get(spi));
      length.set(spi, hashed - hashed % BLOCK);
      digest.update(state.position(WORDS));
      return digest;
    }
  }
}
