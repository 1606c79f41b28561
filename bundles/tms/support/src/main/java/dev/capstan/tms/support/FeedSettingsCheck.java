package dev.capstan.tms.support;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import java.util.Locale;
import java.util.Optional;
import java.util.function.IntSupplier;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** Finds the settings of an adapter with which no feed could be read rightly. */
public final class FeedSettingsCheck {
  private FeedSettingsCheck() {}

  /** Throws with the key and the remedy. */
  public static void check(FeedConfig config, Vocabulary vocabulary) throws TmsAdapter.BadFeed {
    require(
        config.format().strip().matches("(?i)list|fixed|csv|json"),
        "there is no format '" + config.format() + "'; set format to list, fixed, csv or json");
    require(
        config.dateForm().strip().matches("(?i)[AEIJ]?"),
        "there is no dateForm '"
            + config.dateForm()
            + "'; set it to A for month first, or E for day first");
    require(
        isWithin(config::recordLength, 0, Records.MAX_RECORD),
        "set recordLength to a number from 0 to " + Records.MAX_RECORD);
    if (!config.codePage().isBlank()) {
      CodePageDetector.named(config.codePage());
    }
    pattern(config.title(), "title");
    pattern(config.trailer(), "trailer");
    for (Field field : Field.values()) {
      require(
          field.places(config).filter(span -> span.from() >= span.to()).isEmpty(),
          "the places of "
              + field.name().toLowerCase(Locale.ROOT)
              + " end before they start; write them as in 2-7");
    }
    Vocabulary.Reading reading = vocabulary.with(config);
    for (String word : config.scratchWords().toUpperCase(Locale.ROOT).split(",", -1)) {
      require(
          word.isBlank() || reading.find(word).equals(Optional.of(TmsVolume.Status.SCRATCH)),
          "'"
              + word.strip()
              + "' is in scratchWords, and also means that a volume is not scratch; correct scratchWords or liveWords");
    }
  }

  /**
   * Whether a setting is a number, and lies in a range. The container converts it as it is read.
   */
  public static boolean isWithin(IntSupplier setting, int least, int most) {
    try {
      return setting.getAsInt() >= least && setting.getAsInt() <= most;
    } catch (RuntimeException noNumber) {
      return false;
    }
  }

  private static void require(boolean good, String remedy) throws TmsAdapter.BadFeed {
    if (!good) {
      throw new TmsAdapter.BadFeed(remedy);
    }
  }

  /** The setting {@code key} as a pattern for either case. */
  public static Pattern pattern(String text, String key) throws TmsAdapter.BadFeed {
    try {
      return Pattern.compile(text.strip(), Pattern.CASE_INSENSITIVE);
    } catch (PatternSyntaxException e) {
      throw new TmsAdapter.BadFeed(
          "the setting " + key + " is not a pattern: " + e.getDescription() + "; correct it");
    }
  }
}
