package dev.capstan.tape.dataset;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.tape.image.LabelStandard;
import java.nio.charset.Charset;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A single-byte code page in which all 256 values have their own character. The two that would end
 * a line stand for their control pictures, so that a record is always one line. A value that the
 * page leaves unassigned stands for a character of the private use area.
 */
public final class CodePage {
  private static final int NEW_LINE = 0x15;
  private static final int LINE_FEED = 0x25;
  private static final int UNASSIGNED = 0xF200;

  private final String name;
  private final char[] characters = new char[256];
  private final short[] values = new short[Character.MAX_VALUE + 1];

  private CodePage(Charset charset) {
    name = charset.name().replaceFirst("^x-", "");
    for (int value = 0; value < 256; value++) {
      characters[value] = new String(new byte[] {(byte) value}, charset).charAt(0);
    }
    if (characters[0x40] == ' ') {
      // Java gives these two one character in some pages, and swaps them in others.
      characters[NEW_LINE] = '\u0085';
      characters[LINE_FEED] = '\n';
    }
    Arrays.fill(values, (short) -1);
    for (int value = 0; value < 256; value++) {
      char plain = characters[value];
      characters[value] = plain == '\n' || plain == '\r' ? (char) (0x2400 + plain) : plain;
      if (plain == '\uFFFD' || values[characters[value]] >= 0) {
        characters[value] = (char) (UNASSIGNED + value);
      }
      values[characters[value]] = (short) value;
    }
  }

  /** Takes IBM037, IBM-037, cp037, 037 and 37 alike. */
  public static CodePage named(String text) {
    String number = text.strip().replaceFirst("(?i)^(ibm|cp|ccsid)?[-_ ]?0*(?=\\d{1,4}$)", "");
    Charset charset;
    try {
      charset =
          Charset.forName(
              number.matches("\\d+")
                  ? "cp" + "0".repeat(Math.max(0, 3 - number.length())) + number
                  : number);
    } catch (IllegalArgumentException e) {
      throw refusal(text, "is not known");
    }
    if (!charset.canEncode() || charset.newEncoder().maxBytesPerChar() > 1) {
      throw refusal(text, "has characters of several bytes");
    }
    return new CodePage(charset);
  }

  /** The one that is asked for, or the usual one under these labels. */
  public static CodePage of(DataForm form, @Nullable LabelStandard labels) {
    return named(
        requireNonNullElse(
            form.codePage(), labels == LabelStandard.ANSI ? "ISO-8859-1" : "IBM037"));
  }

  private static CapstanException refusal(String name, String why) {
    return new CapstanException(
        CapstanException.Reason.INVALID,
        "the code page '"
            + name
            + "' "
            + why
            + "; use one such as 037, 273, 500, 1047, 1140 or ISO-8859-1");
  }

  public String name() {
    return name;
  }

  public char character(byte value) {
    return characters[value & 0xFF];
  }

  /** Negative if the page lacks it. */
  int value(char character) {
    return values[character];
  }
}
