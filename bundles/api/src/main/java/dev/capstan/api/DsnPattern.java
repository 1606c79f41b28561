package dev.capstan.api;

import java.util.BitSet;
import java.util.Locale;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * A pattern for data set names, in either case. {@code ?} is one character, {@code *} the rest of a
 * qualifier, {@code /} all that follows, and {@code !} passes over anything to the text after it.
 * As in DFSMS, {@code %} is one character of a qualifier, and {@code **} any number of qualifiers.
 */
@ConsumerType
public record DsnPattern(String text) {
  public static final DsnPattern ALL = new DsnPattern("/");

  /** Stands in {@link #steps} for {@code **.} at the start. */
  private static final char LEADING = '<';

  /** Stands in {@link #steps} for {@code .**}. */
  private static final char FURTHER = '>';

  public DsnPattern {
    text = text.strip().toUpperCase(Locale.ROOT);
    String fault =
        !text.matches("[A-Z0-9@#$._+?*/!%-]{1,44}")
            ? "use up to 44 letters, digits, . @ # $ _ + - and the wildcards ? * / ! % **"
            : text.matches(".*([^.]\\*\\*|\\*\\*[^.]).*")
                ? "** stands for whole qualifiers, as in PROD.**; write / for all that follows"
                : text.matches(".*/.+") ? "nothing can follow /" : null;
    if (fault != null) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "'" + text + "' is not a data set pattern: " + fault);
    }
  }

  /** The text with one character for each wildcard. */
  private String steps() {
    if (!text.contains("**")) {
      return text;
    }
    return text.replaceAll("\\*\\*(\\.\\*\\*)+", "**")
        .replace(".**", String.valueOf(FURTHER))
        .replace("**.", String.valueOf(LEADING))
        .replace("**", "/");
  }

  /** What every name that matches starts with. */
  public String prefix() {
    return steps().split("[?*/!%<>]", -1)[0];
  }

  /** Whether it has no wildcard. */
  public boolean isName() {
    return prefix().equals(text);
  }

  /** The same rule for a database: a POSIX regular expression over names in upper case. */
  public String regex() {
    StringBuilder regex = new StringBuilder("^");
    for (char step : steps().toCharArray()) {
      regex.append(
          switch (step) {
            case '?' -> ".";
            case '%' -> "[^.]";
            case '*' -> "[^.]*";
            case '/', '!' -> ".*";
            case LEADING -> "(.*[.])?";
            case FURTHER -> "([.].*)?";
            case '.', '$', '+' -> "[" + step + "]";
            default -> String.valueOf(step);
          });
    }
    return regex + (text.contains("!") ? "" : "$");
  }

  /** Takes time in proportion to the two lengths, whatever the wildcards. */
  public boolean matches(String dsn) {
    String name = dsn.toUpperCase(Locale.ROOT);
    String steps = steps();
    // Bit n says that the pattern so far can match the first n characters.
    BitSet reached = new BitSet();
    reached.set(0);
    for (int i = 0; i < steps.length() && !reached.isEmpty(); i++) {
      BitSet next = new BitSet();
      for (int at = reached.nextSetBit(0); at >= 0; at = reached.nextSetBit(at + 1)) {
        advance(steps.charAt(i), name, at, next);
      }
      reached = next;
    }
    return text.contains("!") ? !reached.isEmpty() : reached.get(name.length());
  }

  /** Marks each place in the name to which one step can lead from {@code at}. */
  private static void advance(char step, String name, int at, BitSet next) {
    switch (step) {
      case '/', '!' -> next.set(at, name.length() + 1);
      case '*' -> {
        int dot = name.indexOf('.', at);
        next.set(at, (dot < 0 ? name.length() : dot) + 1);
      }
      case LEADING -> {
        next.set(at);
        for (int dot = name.indexOf('.', at); dot >= 0; dot = name.indexOf('.', dot + 1)) {
          next.set(dot + 1);
        }
      }
      case FURTHER -> next.set(at, (name.startsWith(".", at) ? name.length() : at) + 1);
      default -> {
        if (at < name.length()
            && (step == '?' || (step == '%' ? name.charAt(at) != '.' : step == name.charAt(at)))) {
          next.set(at + 1);
        }
      }
    }
  }

  @Override
  public String toString() {
    return text;
  }
}
