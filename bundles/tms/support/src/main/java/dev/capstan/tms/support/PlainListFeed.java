package dev.capstan.tms.support;

import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * One scratch volser in each record. A data set name, a date, the word SCRATCH and a sequence
 * number may follow it. Anything else refuses the whole list.
 */
public final class PlainListFeed {
  private static final Pattern COMMENT =
      Pattern.compile("(?:\\*|/[*/]|--|#(?![\\w@#$-]{0,4}\\d(?!\\S)))\\W*+(.*)");
  private static final Pattern DETAIL =
      Pattern.compile(
          "\\*?(SCRATCH|SCR|EXPIRED)\\*?|\\d{8}|(?=.{3,44}$)(?=.*[A-Z])[\\w@#$-]*(\\.[\\w@#$-]+)+|");
  private static final Pattern RANGE = Pattern.compile("\\w{1,5}\\d(-|\\.\\.|:)\\w{5}\\d");

  private final Records records;
  private final FeedConfig config;
  private final boolean counted;
  private final ListTotals totals;
  private final ListHeadings headings;

  public PlainListFeed(Records records, FeedConfig config) throws TmsAdapter.BadFeed {
    this(records, config, false);
  }

  /** A {@link CountedList} says what it is, so it may have any product's headings. */
  PlainListFeed(Records records, FeedConfig config, boolean counted) throws TmsAdapter.BadFeed {
    this.records = records;
    this.config = config;
    this.counted = counted;
    totals =
        new ListTotals(
            records,
            new Dates(config.dateForm(), config.zone()),
            counted ? CountedList.SCRATCH : null);
    headings = new ListHeadings(records, config);
  }

  public TmsAdapter.Summary read(TmsAdapter.Feed feed, Consumer<TmsVolume> each)
      throws IOException {
    if (!counted) {
      Product.CUSTOM.checkNoOther(records);
    }
    PrintLines lines = new PrintLines(records, new Records(feed, config, 0));
    for (String text = lines.next(); text != null; text = lines.next()) {
      String line = Records.withoutSequenceNumber(text).strip();
      List<String> words = words(line);
      if (words.isEmpty() || PrintLines.isRule(line)) {
        continue;
      }
      if (headings.isTheSitesOwn(line) || isComment(line) || isTrailerOrHeading(line, words)) {
        totals.heading(line);
      } else {
        lines.checkClearOfControl(words.get(0));
        Volser volser = volser(line, words);
        totals.countVolume();
        each.accept(
            new TmsVolume(records.number(), volser, TmsVolume.Status.SCRATCH, TmsFacts.NONE));
      }
    }
    return totals.finish(
        List.of(
            lines.describe(),
            (counted ? "A scratch list, with its date and count" : "A plain list")
                + ": every volser is scratch"),
        counted ? List.of() : headings.finish());
  }

  private static List<String> words(String line) {
    return Stream.of(line.split("[\\s,;|]+"))
        .map(Records::unquoted)
        .filter(word -> !word.isEmpty())
        .toList();
  }

  private static boolean isNumbered(String word) {
    return Volser.isValid(word) && word.chars().anyMatch(Character::isDigit);
  }

  /** A comment that starts with a volser has taken that volume out, and may say why. */
  private boolean isComment(String line) throws TmsAdapter.BadFeed {
    Matcher comment = COMMENT.matcher(line);
    if (!comment.matches() || ListTotals.isTotal(line)) {
      return false;
    }
    if (words(comment.group(1)).stream()
        .limit(1)
        .noneMatch(word -> word.length() == 6 && isNumbered(word))) {
      KeepWordScanner.checkInList(comment.group(1), records);
    }
    return true;
  }

  private boolean isTrailerOrHeading(String line, List<String> words) throws TmsAdapter.BadFeed {
    KeepWordScanner.checkInList(line, records);
    if (totals.takeTotal(line)) {
      return true;
    }
    String first = words.get(0);
    boolean startsWithDate = !Dates.without(line).startsWith(line.substring(0, 1));
    boolean heading =
        PrintLines.hasPageNumber(line)
            || startsWithDate
            || (counted && first.length() > 6 && !RANGE.matcher(first).matches())
            || (first.chars().noneMatch(Character::isDigit)
                && (!Volser.isValid(first)
                    || ListHeadings.isPlain(first)
                    || line.contains("SCRATCH")
                    || !strays(words).isEmpty()));
    if (heading && counted) {
      headings.checkNotContrary(line);
    } else if (heading) {
      headings.take(line, totals.atTop());
    }
    return heading;
  }

  /** What follows the first word, and is not understood. */
  private static List<String> strays(List<String> words) {
    return Stream.of(Dates.without(String.join(" ", words.subList(1, words.size()))).split(" +"))
        .filter(DETAIL.asMatchPredicate().negate())
        .toList();
  }

  private Volser volser(String line, List<String> words) throws TmsAdapter.BadFeed {
    List<String> strays = strays(words);
    if (RANGE.matcher(words.get(0)).matches()
        || strays.stream().anyMatch(PlainListFeed::isNumbered)) {
      throw records.refusal(
          Records.quoted(line)
              + " has two volsers or more; put each on a line of its own, with no ranges and no line numbers");
    } else if (!strays.isEmpty()) {
      throw records.refusal(
          Records.quoted(String.join(" ", strays))
              + " after the volser is not understood; take it out, or set format to fixed or csv and name the columns");
    }
    if (line.endsWith(words.get(0))) {
      records.checkNotCut(words.get(0));
    }
    return Vocabulary.volser(words.get(0), records);
  }
}
