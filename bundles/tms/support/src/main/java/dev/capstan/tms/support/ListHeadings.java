package dev.capstan.tms.support;

import dev.capstan.api.spi.TmsAdapter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The lines of a plain list that name no volume. A heading has only words such as VOLSER, PAGE and
 * dates. Any other line is a title, and the title must say that the list is of scratch volumes.
 */
final class ListHeadings {
  private static final int MOST_TITLES = 20;
  private static final Pattern PLAIN_WORD =
      Pattern.compile(
          "VOL(SERS?|UMES?)?|SER(IAL)?S?|NUMBER|VSN|TAPES?|PAGE|DATE|TIME|RUN|END|READY|OF|AS|AT|ON|UTC|Z|T|DSN(AME)?|DATA|SET|DATASET|NAME|EXP(DT|IRY|IRES|IRATION)|STATUS|(MON|TUES|WEDNES|THURS|FRI|SATUR|SUN)DAY|\\d*");
  private static final Pattern SCRATCH = Pattern.compile("\\bSCRATCH(ED|ES)?\\b");
  private static final Pattern CONTRARY =
      Pattern.compile(
          "\\b(NOT|NO|NON|NEVER|DON.?T|BUT|WITHOUT|OFF|MASTER|CANDIDATES?|NICHT|KEINE?|PAS|NIET)\\b|\\bFROM (THE )?SCRATCH");
  private static final Pattern ENDING =
      Pattern.compile("\\W*END OF (THE )?(SCRATCH )?(LIST|REPORT|FILE)\\W*");
  private static final Pattern VOLSER = Pattern.compile("\\b(?=\\w{6}\\b)[A-Z]{1,3}\\d{3,5}\\b");

  private final Records records;
  private final @Nullable Pattern wanted;

  /** Each title by its letters alone, which are the same on every page. */
  private final Map<String, String> titles = new LinkedHashMap<>();

  private boolean saysScratch;
  private boolean titled;

  ListHeadings(Records records, FeedConfig config) throws TmsAdapter.BadFeed {
    this.records = records;
    wanted = config.title().isBlank() ? null : FeedSettingsCheck.pattern(config.title(), "title");
  }

  static boolean isPlain(String text) {
    return Stream.of(Dates.without(text).split("[\\p{Punct}\\s]+"))
        .allMatch(PLAIN_WORD.asMatchPredicate());
  }

  /** Whether it is the title that the site has set. */
  boolean isTheSitesOwn(String line) {
    boolean found = wanted != null && wanted.matcher(line).find();
    titled |= found;
    saysScratch |= found;
    return found;
  }

  /** Whether it has a word that may turn a title's sense around. */
  static boolean isContrary(String line) {
    return CONTRARY.matcher(line).find();
  }

  /** For a list that says what it is. Reports are often titled MASTER, and NO may mean number. */
  void checkNotContrary(String line) throws TmsAdapter.BadFeed {
    if (SCRATCH.matcher(line).find() && isContrary(line.replace("MASTER", ""))) {
      throw records.refusal(
          Records.quoted(line)
              + " may say that these volumes are not scratch; check which list was sent");
    }
  }

  /** {@code atTop} is whether no volume has come yet. */
  void take(String line, boolean atTop) throws TmsAdapter.BadFeed {
    String letters = line.replaceAll("\\P{L}", "");
    if (isPlain(line) || ENDING.matcher(line).matches()) {
      return;
    }
    boolean repeated = titles.containsKey(letters);
    if (isContrary(line)
        || (!PrintLines.hasPageNumber(line) && VOLSER.matcher(line).find())
        || !(repeated || (atTop && titles.size() < MOST_TITLES))) {
      throw records.refusal(
          Records.quoted(line)
              + " is neither a volser nor the title of a scratch list; take it out, or set title to a pattern for it");
    }
    titles.putIfAbsent(letters, Records.quoted(line.replaceAll("\\s+", " ")));
    saysScratch |= SCRATCH.matcher(line).find();
  }

  /** At the end of the list. Returns warnings. */
  List<String> finish() throws TmsAdapter.BadFeed {
    if (wanted != null && !titled && records.number() > 0) {
      throw records.refusal(
          "no line matches the title '" + wanted + "'; check which list was sent");
    } else if (!titles.isEmpty() && !saysScratch) {
      throw new TmsAdapter.BadFeed(
          "record 1 onward: the title "
              + titles.values().iterator().next()
              + " does not say that these volumes are scratch; if they are, take it out, or set title to a pattern for it");
    }
    return titles.isEmpty()
        ? List.of()
        : List.of("the list's title was passed over: " + String.join(", ", titles.values()));
  }
}
