package dev.capstan.api;

import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * How a data set looks as a stream of bytes, off the tape.
 *
 * @param codePage that of the text on the tape; null means IBM037, or ISO-8859-1 under ANSI labels
 * @param allowed what may be done to text, beyond changing its code page
 */
@ConsumerType
public record DataForm(Mode mode, @Nullable String codePage, Set<Liberty> allowed) {
  public DataForm {
    allowed = Set.copyOf(allowed);
    if (mode != Mode.TEXT && (codePage != null || !allowed.isEmpty())) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "a code page, substitute, wrap and trim are for text; give the mode text, or drop them");
    }
  }

  /** What the stream contains. */
  public enum Mode {
    /** The blocks as the tape has them, one after another. */
    BINARY,
    /** Each record after a 4-byte descriptor; one of over 65,531 bytes in segments. */
    RDW,
    /** A line of UTF-8 for each record. */
    TEXT;

    public static Mode parse(String text) {
      return Stream.of(values())
          .filter(mode -> mode.name().equalsIgnoreCase(text.strip()))
          .findFirst()
          .orElseThrow(
              () ->
                  new CapstanException(
                      CapstanException.Reason.INVALID,
                      "'" + text + "' is not a mode: use binary, rdw or text"));
    }
  }

  /** A change to text. */
  public enum Liberty {
    /** A character that the code page lacks is written as its substitute character. */
    SUBSTITUTE,
    /** A line that is too long is written as several records. */
    WRAP,
    /** The blanks that end a record are left out of its line. */
    TRIM
  }
}
