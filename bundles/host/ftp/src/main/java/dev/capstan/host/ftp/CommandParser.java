package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Cuts the bytes of a control connection into commands, in bounded memory. */
final class CommandParser {
  static final int LONGEST = 1024;

  /** Telnet's commands, such as the two that precede ABOR, are the bytes from here on. */
  private static final int TELNET = 0xF0;

  private final byte[] line = new byte[LONGEST];
  private int used;
  private boolean overflowed;

  /**
   * The command that this byte ends, if any. Either CR or LF ends one, because a client that sends
   * ABOR as urgent data takes its last byte out of the stream.
   */
  @Nullable Command take(byte next) {
    if (next != '\r' && next != '\n') {
      if (used == LONGEST) {
        overflowed = true;
      } else if (used > 0 || (next & 0xFF) < TELNET) {
        line[used++] = next;
      }
      return null;
    }
    String[] words = new String(line, 0, used, UTF_8).stripLeading().split(" ", 2);
    boolean tooLong = overflowed;
    reset();
    if (tooLong) {
      return Command.TOO_LONG;
    }
    return words[0].isEmpty()
        ? null
        : new Command(words[0].toUpperCase(Locale.ROOT), words.length == 1 ? "" : words[1]);
  }

  /** Forgets the line that has begun. */
  void reset() {
    used = 0;
    overflowed = false;
  }
}
