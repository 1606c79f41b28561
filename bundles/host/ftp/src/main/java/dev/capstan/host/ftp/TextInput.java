package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/** TYPE A in the engine's form {@code text}: lines of UTF-8. */
final class TextInput extends RecordInput {
  /** The engine shows CR and LF within a record as their pictures, which are from here on. */
  static final int CONTROL_PICTURES = 0x2400;

  private final boolean utf8;
  private final boolean marksRecords;
  private boolean started;
  private int previous;
  private boolean looksLikeUtf8;

  /** Some clients add a CR to each line, even if it has one. So CR CR LF ends only one. */
  private boolean heldReturn;

  /** Text that is not {@code utf8} is ISO-8859-1. */
  TextInput(RecordReader records, boolean utf8, boolean marksRecords) {
    super(records);
    this.utf8 = utf8;
    this.marksRecords = marksRecords;
  }

  @Override
  void encode(byte[] segment, int length, boolean endsRecord, ByteBuffer to) throws IOException {
    if (!started && !utf8 && length >= 2) {
      refuseByteOrderMark(segment, length);
    }
    started = true;
    for (int i = 0; i < length; i++) {
      int value = segment[i] & 0xFF;
      if (value == '\n') {
        heldReturn = false;
      }
      end(to);
      if (marksRecords && (value == '\n' || value == '\r')) {
        to.put(Character.toString(CONTROL_PICTURES + value).getBytes(UTF_8));
      } else if (value == '\r' && previous == '\r') {
        heldReturn = true;
      } else if (value < 0x80 || utf8) {
        to.put(segment[i]);
      } else {
        to.put((byte) (0xC0 | value >> 6)).put((byte) (0x80 | (value & 0x3F)));
        looksLikeUtf8 |= previous >= 0xC2 && previous <= 0xE2 && value < 0xC0;
      }
      previous = value;
    }
    if (endsRecord) {
      to.put((byte) '\n');
    }
  }

  @Override
  void end(ByteBuffer to) {
    if (heldReturn) {
      to.put((byte) '\r');
      heldReturn = false;
    }
  }

  private static void refuseByteOrderMark(byte[] start, int length) throws IOException {
    if (HexFormat.of().formatHex(start, 0, Math.min(length, 3)).matches("efbbbf|(fffe|feff).*")) {
      throw new IOException(
          "it starts with a byte-order mark, and TYPE A is ISO-8859-1; for UTF-8, send "
              + SiteParameters.FOR_UTF8
              + " first");
    }
  }

  @Override
  List<String> warnings() {
    return looksLikeUtf8
        ? Stream.concat(
                super.warnings().stream(),
                Stream.of(
                    "the text looks like UTF-8, and was taken as ISO-8859-1; if it is, send "
                        + SiteParameters.FOR_UTF8
                        + ", and the text again"))
            .toList()
        : super.warnings();
  }
}
