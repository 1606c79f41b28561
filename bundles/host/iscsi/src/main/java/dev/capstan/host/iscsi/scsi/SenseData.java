package dev.capstan.host.iscsi.scsi;

import java.nio.ByteBuffer;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Sense data.
 *
 * @param flags {@link #FILEMARK}, {@link #END_OF_MEDIUM} and {@link #INCORRECT_LENGTH}
 * @param information the residual
 * @param pointer the three sense-key specific bytes
 * @param deferred it is about a command that has already been acknowledged
 * @param cause for operators; it is not sent
 */
public record SenseData(
    SenseCode condition,
    int flags,
    @Nullable Long information,
    int pointer,
    boolean deferred,
    @Nullable String cause) {
  public static final int FILEMARK = 0x80;
  public static final int END_OF_MEDIUM = 0x40;
  public static final int INCORRECT_LENGTH = 0x20;

  private static final int LENGTH = 18;

  public SenseData with(int flag) {
    return new SenseData(condition, flags | flag, information, pointer, deferred, cause);
  }

  public SenseData residual(long residual) {
    return new SenseData(condition, flags, residual, pointer, deferred, cause);
  }

  public SenseData asDeferred() {
    return new SenseData(condition, flags, information, pointer, true, cause);
  }

  public SenseData because(@Nullable String why) {
    return new SenseData(condition, flags, information, pointer, deferred, why);
  }

  /** In fixed format, where a residual beyond 32 bits has to be left out. */
  public byte[] encode() {
    long value = information == null ? 0 : information;
    boolean valid = information != null && value == (int) value;
    return ByteBuffer.allocate(LENGTH)
        .put(0, (byte) ((valid ? 0x80 : 0) | (deferred ? 0x71 : 0x70)))
        .put(2, (byte) (flags | condition.key))
        .putInt(3, valid ? (int) value : 0)
        .put(7, (byte) (LENGTH - 8))
        .putShort(12, (short) condition.code)
        .putInt(14, pointer)
        .array();
  }

  @Override
  public String toString() {
    return (deferred ? "deferred " : "")
        + ((flags & INCORRECT_LENGTH) != 0
            ? "incorrect length"
            : condition.name().toLowerCase(Locale.ROOT).replace('_', ' '))
        + String.format(
            " (%X/%02X/%02X)", condition.key, condition.code >> 8, condition.code & 0xFF)
        + (information == null ? "" : ", residual " + information)
        + (pointer == 0 ? "" : ", byte " + (pointer & 0xFFFF) + " bit " + (pointer >> 16 & 7))
        + (cause == null ? "" : ": " + cause);
  }
}
