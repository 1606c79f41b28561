package dev.capstan.tape.dataset;

import dev.capstan.api.Member;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * An entry in the directory of a partitioned data set.
 *
 * @param address the TTR of its first block: the track from the data set's start, and the record
 */
record DirectoryEntry(String name, int address, boolean alias, Member.@Nullable Statistics ispf) {
  static final Charset EBCDIC = Charset.forName("IBM037");
  private static final int FIXED_PART = 12;
  private static final int ALIAS = 0x80;
  private static final int EXTENDED_STATISTICS = 0x20;

  /** The entries of one directory block. */
  static List<DirectoryEntry> allIn(ByteBuffer block) throws BadRecordException {
    int used = block.limit() < 2 ? 0 : block.getChar(0);
    if (used < 2 || used > block.limit()) {
      throw new BadRecordException("a directory block says that it uses " + used + " bytes");
    }
    List<DirectoryEntry> entries = new ArrayList<>();
    // A name of all ones ends the directory.
    for (int at = 2; at < used && (used - at < 8 || block.getLong(at) != -1); ) {
      int flags = used - at < FIXED_PART ? 0 : block.get(at + 11);
      int length = 2 * (flags & 0x1F);
      if (FIXED_PART + length > used - at) {
        throw new BadRecordException("a directory entry runs past its block");
      }
      entries.add(
          new DirectoryEntry(
              text(block, at, 8),
              block.getInt(at + 8) >>> 8,
              (flags & ALIAS) != 0,
              (flags & 0x60) == 0 ? statistics(block.slice(at + FIXED_PART, length)) : null));
      at += FIXED_PART + length;
    }
    return entries;
  }

  static String text(ByteBuffer bytes, int at, int length) {
    return EBCDIC.decode(bytes.slice(at, length)).toString().replaceAll("[ \\x00]+$", "");
  }

  /** Null if the entry's user data is another program's. */
  private static Member.@Nullable Statistics statistics(ByteBuffer data) {
    boolean extended = data.limit() == 40 && (data.get(2) & EXTENDED_STATISTICS) != 0;
    if (data.limit() != 30 && !extended) {
      return null;
    }
    try {
      return new Member.Statistics(
          String.format(Locale.ROOT, "%02d.%02d", data.get(0) & 0xFF, data.get(1) & 0xFF),
          date(data, 4),
          date(data, 8).atTime(packed(data, 12), packed(data, 13), packed(data, 3)),
          extended ? Integer.toUnsignedLong(data.getInt(28)) : data.getChar(14),
          extended ? Integer.toUnsignedLong(data.getInt(32)) : data.getChar(16),
          extended ? Integer.toUnsignedLong(data.getInt(36)) : data.getChar(18),
          text(data, 20, 8));
    } catch (DateTimeException | NumberFormatException other) {
      return null;
    }
  }

  /** Packed {@code 0cyydddF}, where c counts centuries from 1900. */
  private static LocalDate date(ByteBuffer data, int at) {
    int digits = Integer.parseInt(Integer.toHexString(data.getInt(at) >>> 4));
    return LocalDate.ofYearDay(1900 + digits / 1000, digits % 1000);
  }

  private static int packed(ByteBuffer data, int at) {
    return Integer.parseInt(Integer.toHexString(data.get(at) & 0xFF));
  }
}
