package dev.capstan.tms.support;

import dev.capstan.api.spi.TmsAdapter;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Looks through the text of one feed that is not a volser or a status, for words that speak against
 * scratching. All text is in upper case.
 */
public final class KeepWordScanner {
  private static final String FORBIDDING =
      "(?:DO[ _-]?)?(?:NOT|NON|NO|NEVER|DON.?T|UN)[ _-]?(?:TO |FOR )?(?:BE )?(?:SCRATCH|DELET|ERAS|REUS|RELEAS)[A-Z]*|KEEP(?! DATE)";
  private static final Pattern AGAINST_A_STATUS = words(FORBIDDING);
  private static final Pattern AGAINST_A_LIST =
      words(
          FORBIDDING
              + "|KEPT|RETAIN(?:ED)?|HOLD|HELD|SAVE|PRESERVE|PROTECT(?:ED)?|EXCEPT|EXCLUDED?|PRIVATE|ACTIVE|LIVE|IN USE|PENDING|FORECAST");

  private @Nullable String doubtfulHeading;
  private boolean listed;

  private static Pattern words(String any) {
    return Pattern.compile("(?<![\\w.@#$])(?:" + any + ")(?![\\w@#$]|\\.\\w)");
  }

  /** Refuses text that speaks against scratching, in a feed whose volumes are all scratch. */
  public static void checkInList(String text, Records at) throws TmsAdapter.BadFeed {
    Matcher found = AGAINST_A_LIST.matcher(text);
    if (found.find()) {
      throw refusal(found.group(), at);
    }
  }

  static boolean objectsInList(String text) {
    return AGAINST_A_LIST.matcher(text).find();
  }

  private static TmsAdapter.BadFeed refusal(String words, Records at) {
    return at.refusal(
        Records.quoted(words)
            + " speaks of volumes that are to stay, and this feed would scratch them; check which file was sent, and take out those volumes and the words");
  }

  /** A title, a heading or a comment. It matters only where volumes have no status of their own. */
  public void heading(String text, Records at) throws TmsAdapter.BadFeed {
    Matcher found = AGAINST_A_LIST.matcher(text);
    if (doubtfulHeading == null && found.find()) {
      doubtfulHeading = found.group();
    }
    if (listed && doubtfulHeading != null) {
      throw refusal(doubtfulHeading, at);
    }
  }

  /** The whole record of a scratch volume. A job or a vault may have any name. */
  void volume(String text, Function<Field, @Nullable String> cells, Records at)
      throws TmsAdapter.BadFeed {
    boolean hasStatus = cells.apply(Field.STATUS) != null;
    listed |= !hasStatus;
    heading("", at);
    Matcher found = (hasStatus ? AGAINST_A_STATUS : AGAINST_A_LIST).matcher(text);
    while (found.find()) {
      if (Stream.of(Field.values()).map(cells).noneMatch(found.group()::equals)) {
        throw refusal(found.group(), at);
      }
    }
  }
}
