package dev.capstan.tape.volume;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.TapePosition;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.UUID;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** Writes and reads the little-endian fields of our skippable frames. */
final class FrameFields {
  static final int HEADER_MAGIC = 0x184D2A5C;
  static final int DESCRIPTOR_MAGIC = 0x184D2A5D;
  static final int INDEX_MAGIC = 0x184D2A5E;

  /** A skippable frame's magic number and length. */
  static final int PREFIX = 8;

  static final UUID NO_ID = new UUID(0, 0);

  private FrameFields() {}

  static ByteBuffer allocate(int capacity) {
    return ByteBuffer.allocate(capacity).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** An id's bytes stand in the order of its printed form. */
  static void putId(ByteBuffer out, UUID id) {
    out.putLong(Long.reverseBytes(id.getMostSignificantBits()))
        .putLong(Long.reverseBytes(id.getLeastSignificantBits()));
  }

  static UUID getId(ByteBuffer in) {
    return new UUID(Long.reverseBytes(in.getLong()), Long.reverseBytes(in.getLong()));
  }

  static void putPosition(ByteBuffer out, TapePosition position) {
    out.putLong(position.block()).putLong(position.file()).putLong(position.bytes());
  }

  static TapePosition getPosition(ByteBuffer in) {
    return new TapePosition(in.getLong(), in.getLong(), in.getLong());
  }

  /** One length byte, then ISO 8859-1. Null is written as empty. */
  static void putText(ByteBuffer out, @Nullable String text) {
    byte[] bytes = requireNonNullElse(text, "").getBytes(ISO_8859_1);
    out.put((byte) Objects.checkIndex(bytes.length, 256)).put(bytes);
  }

  static String getText(ByteBuffer in) {
    byte[] bytes = new byte[Byte.toUnsignedInt(in.get())];
    in.get(bytes);
    return new String(bytes, ISO_8859_1);
  }

  /** The CRC32C of a part of {@code bytes}, which does not move. */
  static int crc(ByteBuffer bytes, int from, int to) {
    CRC32C crc = new CRC32C();
    crc.update(bytes.slice(from, to - from));
    return (int) crc.getValue();
  }
}
