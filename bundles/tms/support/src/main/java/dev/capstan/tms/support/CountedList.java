package dev.capstan.tms.support;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The lists that our own host jobs write, which every adapter reads. Each starts with its date and
 * ends with its count, so one that is stale or cut shows it. A report writer's headings may stand
 * among its lines.
 */
public enum CountedList {
  /** A plain list of scratch volumes. */
  SCRATCH,
  /** Every volume, with its fields by name. */
  VOLUME;

  /** The most lines that may stand above the first. */
  private static final int HEADINGS = 20;

  private final Pattern header = Pattern.compile("\\*\\h++" + name() + "\\h++LIST\\h++AS\\h++OF");

  boolean isHeader(String line) {
    return header.matcher(line).lookingAt();
  }

  static boolean mayBeIn(String text) {
    return Stream.of(values()).anyMatch(kind -> kind.header.matcher(text).find());
  }

  /** Which of the two a feed of text is, if either. */
  static Optional<CountedList> of(TmsAdapter.Feed feed, FeedConfig config) throws IOException {
    try (Records records = new Records(feed, config, 0)) {
      if (mayBeIn(records.start())) {
        PrintLines lines = new PrintLines(records, new Records(feed, config, 0));
        for (int seen = 0; seen <= HEADINGS; seen++) {
          String line = requireNonNullElse(lines.next(), "").strip();
          Optional<CountedList> found =
              Stream.of(values()).filter(kind -> kind.isHeader(line)).findFirst();
          if (found.isPresent()) {
            return found;
          }
        }
      }
      return Optional.empty();
    }
  }

  /**
   * Empty, with nothing handed over, if the feed is no such list. A site that has set the columns
   * of a scratch list reads it by those.
   */
  public static Optional<TmsAdapter.Summary> read(
      TmsAdapter.Feed feed, FeedConfig config, Dates.Dialect dialect, Consumer<TmsVolume> each)
      throws IOException {
    CountedList kind =
        config.format().strip().equalsIgnoreCase("list") ? of(feed, config).orElse(null) : null;
    if (kind == null
        || (kind == SCRATCH
            && Field.STATUS.places(config).isPresent()
            && Field.VOLSER.places(config).isPresent())) {
      return Optional.empty();
    }
    try (Records records = new Records(feed, config, 0)) {
      return Optional.of(
          kind == SCRATCH
              ? new PlainListFeed(records, config, true).read(feed, each)
              : new VolumeListFeed(records, config, dialect).read(feed, each));
    }
  }
}
