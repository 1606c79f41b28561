package dev.capstan.api;

import java.util.Locale;
import java.util.regex.Pattern;
import org.osgi.annotation.versioning.ConsumerType;

/** A volume serial: one to six letters, digits or {@code @ # $ _ -}, kept in upper case. */
@ConsumerType
public record Volser(String value) implements Comparable<Volser> {
  private static final Pattern FORM = Pattern.compile("[A-Za-z0-9@#$_-]{1,6}");

  public Volser {
    if (!isValid(value)) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "'" + value + "' is not a volser: use one to six letters, digits or @ # $ _ -");
    }
    value = value.toUpperCase(Locale.ROOT);
  }

  public static boolean isValid(String text) {
    return FORM.matcher(text).matches();
  }

  @Override
  public int compareTo(Volser other) {
    return value.compareTo(other.value);
  }

  @Override
  public String toString() {
    return value;
  }
}
