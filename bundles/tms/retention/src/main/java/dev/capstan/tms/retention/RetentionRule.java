package dev.capstan.tms.retention;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.spi.TmsAdapter;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.ToIntFunction;
import java.util.regex.Pattern;

/**
 * Which data sets a rule covers, and what must all be true for them to expire.
 *
 * @param cycles how many of each name are kept; 0 for no such condition
 */
record RetentionRule(
    DsnPattern names, boolean permanent, boolean label, Duration age, Duration unused, int cycles) {
  private static final Pattern TERM =
      Pattern.compile("PERMANENT|LABEL|(AGE|UNUSED|CYCLES)=([1-9]\\d{0,4})D?");

  /** Such as {@code PROD./ age=30d cycles=3}. */
  static RetentionRule parse(String text) throws TmsAdapter.BadFeed {
    List<String> words = List.of(text.strip().toUpperCase(Locale.ROOT).split("\\s+"));
    List<String> terms = words.subList(1, words.size());
    if (terms.isEmpty() || !terms.stream().allMatch(TERM.asMatchPredicate())) {
      throw new TmsAdapter.BadFeed(
          "the rule '"
              + text.strip()
              + "' is not understood; write a pattern, and then permanent, label, age=30d, unused=90d or cycles=3");
    }
    ToIntFunction<String> number =
        key ->
            terms.stream()
                .filter(term -> term.startsWith(key))
                .mapToInt(term -> Integer.parseInt(term.replaceAll("\\D", "")))
                .max()
                .orElse(0);
    return new RetentionRule(
        pattern(words.get(0)),
        terms.contains("PERMANENT"),
        terms.contains("LABEL"),
        Duration.ofDays(number.applyAsInt("AGE")),
        Duration.ofDays(number.applyAsInt("UNUSED")),
        number.applyAsInt("CYCLES"));
  }

  private static DsnPattern pattern(String text) throws TmsAdapter.BadFeed {
    try {
      return new DsnPattern(text);
    } catch (CapstanException e) {
      throw new TmsAdapter.BadFeed(String.valueOf(e.getMessage()));
    }
  }
}
