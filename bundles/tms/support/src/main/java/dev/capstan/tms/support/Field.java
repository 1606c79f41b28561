package dev.capstan.tms.support;

import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What a feed's columns can contain, with the headings and names under which each is looked for.
 */
public enum Field {
  VOLSER(FeedConfig::volser, "VOLSER|VOLUME|VSN|VOL SER|SERIAL"),
  STATUS(FeedConfig::status, "STATUS|VOLSTAT|STATE|SCRATCH|SCR|ST"),
  DSN(FeedConfig::dsn, "DATA ?SET NAME|DATASET|DSNAME|DSN"),
  EXPIRY(FeedConfig::expiry, "EXPIRATION|EXPDT|EXPIRY|EXPIRES|KEEP DATE"),
  JOB(FeedConfig::job, "JOBNAME|CJOB|JOB"),
  VAULT(FeedConfig::vault, "VAULT|OUTCODE|LOCATION"),
  FIRST(FeedConfig::first, "1STVOL|FIRSTVOL|FIRST");

  @SuppressWarnings("ImmutableEnumChecker") // A method reference.
  private final Function<FeedConfig, String> setting;

  private final String headings;

  Field(Function<FeedConfig, String> setting, String headings) {
    this.setting = setting;
    this.headings = headings;
  }

  public String setting(FeedConfig config) {
    return setting.apply(config).strip().toUpperCase(Locale.ROOT);
  }

  /** Matches its heading or name in upper case: the site's, or else the usual ones. */
  public Pattern heading(FeedConfig config) {
    return Pattern.compile(
        "(?<!\\S)(?:"
            + (setting(config).isEmpty() ? headings : Pattern.quote(setting(config)))
            + ")(?!\\S)");
  }

  /** The places that the site has set, from 0 and with the end left out. */
  public Optional<Span> places(FeedConfig config) {
    Matcher ends = Pattern.compile("([1-9]\\d{0,4}) *- *(\\d{1,5})").matcher(setting(config));
    return ends.matches()
        ? Optional.of(
            new Span(Integer.parseInt(ends.group(1)) - 1, Integer.parseInt(ends.group(2))))
        : Optional.empty();
  }

  /** Some places in a record. */
  public record Span(int from, int to) {
    /** A record may have lost its trailing blanks. */
    public String in(String line) {
      return from >= Math.min(to, line.length())
          ? ""
          : line.substring(from, Math.min(to, line.length())).strip();
    }

    @Override
    public String toString() {
      return (from + 1) + (to == Integer.MAX_VALUE ? " onward" : "-" + to);
    }
  }
}
