package dev.capstan.engine.text;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Page;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads sizes, times and counts. A refusal is a {@link CapstanException} with the remedy. */
public final class Units {
  private static final Pattern QUANTITY =
      Pattern.compile("([0-9]{1,18}(?:\\.[0-9]{1,2}|\\.[0-9]{4,6})?)\\h*([a-z]*)");

  private Units() {}

  /** KB and its like count in thousands; KiB and plain K in 1024s. */
  public static long size(String text) {
    Matcher quantity = QUANTITY.matcher(text.toLowerCase(Locale.ROOT));
    if (!quantity.matches() || !quantity.group(2).matches("b?|[kmgtp](i?b)?|[kmgtp]i")) {
      throw refusal(
          text, "a size: write it as 800MiB, 1.5GiB or 2TB, with no separator between thousands");
    }
    String unit = quantity.group(2);
    int power = unit.isEmpty() ? 0 : "bkmgtp".indexOf(unit.charAt(0));
    return scale(quantity, BigDecimal.valueOf(unit.matches(".b") ? 1000 : 1024).pow(power));
  }

  public static Duration duration(String text) {
    Matcher quantity = QUANTITY.matcher(text.toLowerCase(Locale.ROOT));
    Duration unit =
        !quantity.matches()
            ? null
            : switch (quantity.group(2)) {
              case "ms" -> Duration.ofMillis(1);
              case "s", "sec", "second", "seconds" -> Duration.ofSeconds(1);
              case "m", "min", "minute", "minutes" -> Duration.ofMinutes(1);
              case "h", "hour", "hours" -> Duration.ofHours(1);
              case "d", "day", "days" -> Duration.ofDays(1);
              case "w", "week", "weeks" -> Duration.ofDays(7);
              case "y", "year", "years" -> Duration.ofHours(365 * 24 + 6);
              default -> text.equals("0") ? Duration.ZERO : null;
            };
    if (unit == null) {
      throw refusal(text, "a time: give a number and a unit, as in 30s, 15m, 24h or 3d");
    }
    Duration time = Duration.ofMillis(scale(quantity, BigDecimal.valueOf(unit.toMillis())));
    if (time.toDays() > 36_500) {
      throw refusal(text, "a time that can be kept: the limit is 100 years");
    }
    return time;
  }

  public static long bandwidth(String text) {
    long rate = size(text.replaceFirst("(?i)/s$", ""));
    if (rate < 10_000) {
      throw new CapstanException(
          Reason.INVALID, "this is bytes a second; give at least 10KB, with its unit");
    }
    return rate;
  }

  public static long count(String text) {
    if (!text.matches("[0-9]{1,9}")) {
      throw refusal(text, "a count: write a whole number, such as 100");
    }
    return Long.parseLong(text);
  }

  /** In its largest whole unit, such as {@code 36h}. */
  public static String format(Duration time) {
    long millis = time.toMillis();
    return millis == 0
        ? "0"
        : millis % 86_400_000 == 0
            ? time.toDays() + "d"
            : millis % 3_600_000 == 0
                ? time.toHours() + "h"
                : millis % 60_000 == 0
                    ? time.toMinutes() + "m"
                    : millis % 1000 == 0 ? time.toSeconds() + "s" : millis + "ms";
  }

  public static int between(String text, int low, int high) {
    if (!text.matches("[0-9]{1,9}") || count(text) < low || count(text) > high) {
      throw refusal(text, "a whole number from " + low + " to " + high);
    }
    return (int) count(text);
  }

  public static int percent(String text) {
    return between(text.replaceFirst("\\h*%$", ""), 1, 100);
  }

  public static String folder(String text) {
    if (!text.matches("\\P{Cntrl}{1,1000}")) {
      throw refusal(
          text, "a folder: give a path, which starts at the home unless it starts with /");
    }
    return text;
  }

  public static boolean flag(String text) {
    if (!text.matches("(?i)true|yes|on|false|no|off")) {
      throw refusal(text, "true or false");
    }
    return text.matches("(?i)true|yes|on");
  }

  /** Names of pools, groups, libraries and backstores are case-blind. */
  public static String name(String text) {
    if (!text.matches("[A-Za-z0-9][A-Za-z0-9_.-]{0,62}")) {
      throw refusal(text, "a name: use up to 63 letters, digits or _ . -");
    }
    return text.toLowerCase(Locale.ROOT);
  }

  private static long scale(Matcher quantity, BigDecimal unit) {
    BigInteger scaled = new BigDecimal(quantity.group(1)).multiply(unit).toBigInteger();
    if (scaled.bitLength() > 60) {
      throw refusal(quantity.group(), "within the limit: use a smaller figure");
    }
    return scaled.longValue();
  }

  public static CapstanException refusal(String text, String wanted) {
    return new CapstanException(Reason.INVALID, "'" + text + "' is not " + wanted);
  }

  /** Refuses a limit that no page of a list can have. {@code advice} ends the message. */
  public static void checkPageSize(int limit, String advice) {
    if (limit < 1 || limit > Page.MAX_SIZE) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "the limit must be from 1 to " + Page.MAX_SIZE + advice);
    }
  }
}
