package dev.capstan.tms.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.spi.TmsAdapter;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;

/** Tells a feed's encoding from its first bytes. */
final class CodePageDetector {
  private CodePageDetector() {}

  static Charset of(byte[] sample, boolean framed, String setting) throws TmsAdapter.BadFeed {
    if (!framed && sample.length >= 2) {
      int mark = ByteBuffer.wrap(sample).getChar();
      if (mark == 0xFEFF || (sample[0] == 0 && sample[1] != 0)) {
        return StandardCharsets.UTF_16BE;
      } else if (mark == 0xFFFE || (sample[1] == 0 && sample[0] != 0)) {
        return StandardCharsets.UTF_16LE;
      }
    }
    if (!setting.isBlank()) {
      return named(setting);
    }
    String latin = new String(sample, ISO_8859_1);
    Charset ebcdic = Charset.forName("IBM037");
    if (plainness(latin) >= plainness(new String(sample, ebcdic))) {
      // The byte that ends a line in Latin-1 is also part of many characters in UTF-8.
      String decoded = new String(sample, UTF_8);
      int fault = decoded.indexOf('\uFFFD');
      boolean isUtf8 = fault < 0 || (fault == decoded.length() - 1 && !latin.endsWith("\u0085"));
      return latin.indexOf('\u0085') >= 0 && !isUtf8 ? ISO_8859_1 : UTF_8;
    }
    // The three differ in little but where their brackets are.
    return latin.indexOf(0xAD) >= 0
        ? Charset.forName("IBM1047")
        : latin.indexOf(0x4A) >= 0 && latin.indexOf(0xBA) < 0 ? Charset.forName("IBM500") : ebcdic;
  }

  static Charset named(String setting) throws TmsAdapter.BadFeed {
    try {
      return Charset.forName(setting.strip().replaceFirst("^\\d+$", "IBM$0"));
    } catch (IllegalArgumentException e) {
      throw new TmsAdapter.BadFeed(
          "there is no code page '" + setting + "'; set codePage to one such as IBM037");
    }
  }

  private static long plainness(String text) {
    return text.chars()
        .filter(
            each -> each == ' ' || each == '\n' || (each < 0x80 && Character.isLetterOrDigit(each)))
        .count();
  }
}
