package dev.capstan.tms.custom;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tms.support.Dates;
import dev.capstan.tms.support.FeedConfig;
import dev.capstan.tms.support.KeepWordScanner;
import dev.capstan.tms.support.PrintLines;
import dev.capstan.tms.support.Product;
import dev.capstan.tms.support.Records;
import dev.capstan.tms.support.Vocabulary;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * One scratch volser in each record. A data set name, a date, the word SCRATCH and a sequence
 * number may follow it. Anything else refuses the whole list.
 */
final class PlainListFeed {
  private static final Pattern COMMENT =
      Pattern.compile("(?:\\*|/[*/]|--|#(?![\\w@#$-]{0,4}\\d(?!\\S)))\\W*+(.*)");
  private static final Pattern DETAIL =
      Pattern.compile(
          "\\*?(SCRATCH|SCR|EXPIRED)\\*?|\\d{8}|(?=.{3,44}$)(?=.*[A-Z])[\\w@#$-]*(\\.[\\w@#$-]+)+|");
  private static final Pattern RANGE = Pattern.compile("\\w{1,5}\\d(-|\\.\\.|:)\\w{5}\\d");
  private static final Pattern TRAILER =
      Pattern.compile(
          "\\W*+TOTAL\\b\\D*+(\\d{1,12})\\D*+|\\W*+(\\d{1,5}) +(?:SCRATCH )?(?:VOLUMES|TAPES)(?: LISTED)?\\W*+");
  private static final String COUNTED = "* SCRATCH LIST AS OF";

  private final Records records;
  private final FeedConfig config;
  private final Dates dates;
  private final ListHeadings headings;
  private Optional<TmsAdapter.Summary> stamp = Optional.empty();
  private boolean owesTotal;
  private boolean ended;
  private long count;

  PlainListFeed(Records records, FeedConfig config) throws TmsAdapter.BadFeed {
    this.records = records;
    this.config = config;
    dates = new Dates(config.dateForm(), config.zone());
    headings = new ListHeadings(records, config);
  }

  TmsAdapter.Summary read(TmsAdapter.Feed feed, Consumer<TmsVolume> each) throws IOException {
    Product.CUSTOM.checkNoOther(records);
    PrintLines lines = new PrintLines(records, new Records(feed, config, 0));
    for (String text = lines.next(); text != null; text = lines.next()) {
      String line = Records.withoutSequenceNumber(text).strip();
      List<String> words = words(line);
      if (words.isEmpty() || PrintLines.isRule(line)) {
        continue;
      }
      if (headings.isTheSitesOwn(line) || isComment(line) || isTrailerOrHeading(line, words)) {
        owesTotal |= line.startsWith(COUNTED);
        stamp = stamp.isPresent() || count > 0 ? stamp : dates.stamp(line, records);
      } else {
        lines.checkClearOfControl(words.get(0));
        each.accept(
            new TmsVolume(
                records.number(), volser(line, words), TmsVolume.Status.SCRATCH, TmsFacts.NONE));
        count++;
      }
    }
    if (owesTotal) {
      throw records.refusal("the list lacks its TOTAL line, so it is cut short; transfer it again");
    }
    return new TmsAdapter.Summary(
        stamp.map(TmsAdapter.Summary::made).orElse(null),
        stamp.filter(TmsAdapter.Summary::dateOnly).isPresent(),
        List.of(lines.describe(), "A plain list: every volser is scratch"),
        headings.finish());
  }

  private static List<String> words(String line) {
    return Stream.of(line.split("[\\s,;|]+"))
        .map(ColumnMapper::unquoted)
        .filter(word -> !word.isEmpty())
        .toList();
  }

  private static boolean isNumbered(String word) {
    return Volser.isValid(word) && word.chars().anyMatch(Character::isDigit);
  }

  /** A comment that starts with a volser has taken that volume out, and may say why. */
  private boolean isComment(String line) throws TmsAdapter.BadFeed {
    Matcher comment = COMMENT.matcher(line);
    if (!comment.matches() || TRAILER.matcher(line).matches()) {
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
    Matcher total = TRAILER.matcher(line);
    if (total.matches()) {
      String said = requireNonNullElse(total.group(1), total.group(2));
      if (Long.parseLong(said) != count) {
        throw records.refusal(
            "the list counts " + said + " volumes, and has " + count + "; transfer it again");
      }
      owesTotal = false;
      ended = true;
      return true;
    }
    String first = words.get(0);
    boolean startsWithDate = !Dates.without(line).startsWith(line.substring(0, 1));
    boolean heading =
        PrintLines.hasPageNumber(line)
            || startsWithDate
            || (first.chars().noneMatch(Character::isDigit)
                && (!Volser.isValid(first)
                    || ListHeadings.isPlain(first)
                    || line.contains("SCRATCH")
                    || !strays(words).isEmpty()));
    if (heading) {
      headings.take(line, count == 0);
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
    } else if (ended) {
      throw records.refusal("a volume follows the list's total; send one list at a time");
    }
    if (line.endsWith(words.get(0))) {
      records.checkNotCut(words.get(0));
    }
    return Vocabulary.volser(words.get(0), records);
  }
}
