package dev.capstan.tms.support;

import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Finds the shape of a printed feed: its volumes' lines are those with a volser in one place, and
 * its columns lie between the places that are blank in all of those.
 */
final class PageSurvey {
  private static final int SAMPLE_LINES = 2000;
  private static final int MOST_KEPT = 10;

  private final TmsAdapter.Feed feed;
  private final FeedConfig config;
  private final int volserAt;
  private final BitSet used = new BitSet();
  private final List<String> above = new ArrayList<>();
  private final List<String> below = new ArrayList<>();
  private long volumes;

  PageSurvey(TmsAdapter.Feed feed, FeedConfig config) throws IOException {
    this.feed = feed;
    this.config = config;
    Map<Integer, Integer> votes = new TreeMap<>();
    eachLine(
        SAMPLE_LINES,
        line ->
            ColumnSurvey.VOLSER
                .matcher(line)
                .results()
                .forEach(
                    word ->
                        votes.merge(
                            word.start(),
                            Character.isLetter(word.group().charAt(0)) ? 3 : 2,
                            Integer::sum)));
    volserAt =
        votes.entrySet().stream()
            .max(Map.Entry.comparingByValue())
            .map(Map.Entry::getKey)
            .orElse(0);
    eachLine(Long.MAX_VALUE, this::take);
  }

  private void eachLine(long limit, Consumer<String> each) throws IOException {
    try (Records records = new Records(feed, config, 0)) {
      PrintLines lines = new PrintLines(records, new Records(feed, config, 0));
      for (String line = lines.next();
          line != null && records.number() <= limit;
          line = lines.next()) {
        each.accept(line);
      }
    }
  }

  private boolean isVolume(String line) {
    return new Field.Span(volserAt, volserAt + 7).in(line).matches("(?=.*\\d)[A-Z0-9]{4,6}")
        && line.charAt(volserAt) != ' '
        && !PrintLines.hasPageNumber(line);
  }

  private void take(String line) {
    List<String> others = volumes == 0 ? above : below;
    if (isVolume(line)) {
      volumes++;
      below.clear();
      IntStream.range(0, line.length()).filter(at -> line.charAt(at) != ' ').forEach(used::set);
    } else if (others.size() < MOST_KEPT && !PrintLines.isRule(line)) {
      others.add(line);
    }
  }

  /** Each column takes the blanks on its right, which a longer value may need. */
  void surveyColumns(ColumnSurvey survey) throws IOException {
    String headings = above.isEmpty() ? "" : above.get(above.size() - 1);
    List<Field.Span> columns = new ArrayList<>();
    for (int from = used.nextSetBit(0); from >= 0; ) {
      int end = used.nextClearBit(from);
      int next = used.nextSetBit(end);
      columns.add(new Field.Span(from, from == volserAt ? end : next < 0 ? end + 8 : next - 1));
      from = next;
    }
    eachLine(
        Long.MAX_VALUE,
        line -> {
          if (isVolume(line)) {
            columns.forEach(
                column -> survey.add(column.toString(), column.in(headings), column.in(line)));
          }
        });
  }

  long volumes() {
    return volumes;
  }

  /** Whether a line above the volumes may say that they are not scratch. */
  boolean hasContraryHeading() {
    return above.stream()
        .anyMatch(line -> KeepWordScanner.objectsInList(line) || ListHeadings.isContrary(line));
  }

  /** The first words of the first line. */
  Optional<ProposedSetting> title() {
    return above.stream()
        .findFirst()
        .map(line -> Dates.without(line).replaceAll("PAGE.*", "").strip().split("  +", 2)[0])
        .filter(words -> words.chars().anyMatch(Character::isLetter))
        .map(
            words ->
                new ProposedSetting(
                    "title",
                    pattern(words),
                    "Set title only if it names a list or a report of what is scratch now."));
  }

  /** None if the last lines have a number that is not the count, as the feed may then be cut. */
  Optional<ProposedSetting> trailer() {
    Pattern count = Pattern.compile("(?<!\\d)0*" + volumes + "(?!\\d)");
    List<String> lines =
        below.stream().filter(line -> !PrintLines.hasPageNumber(line)).map(String::strip).toList();
    for (String line : lines) {
      Matcher found = count.matcher(Dates.without(line));
      if (found.find()) {
        String text = Dates.without(line);
        return Optional.of(
            new ProposedSetting(
                "trailer",
                "^ *"
                    + pattern(text.substring(0, found.start()))
                    + "([0-9]+)"
                    + pattern(text.substring(found.end()).stripTrailing())));
      }
    }
    if (lines.stream().anyMatch(line -> line.chars().anyMatch(Character::isDigit))) {
      return Optional.empty();
    }
    return Optional.of(
        lines.isEmpty()
            ? new ProposedSetting(
                "trailer",
                "none",
                "With trailer = none a cut file cannot be told from a whole one, so check that this one is whole.")
            : new ProposedSetting("trailer", "^ *" + pattern(lines.get(0))));
  }

  /** Without a backslash, which a settings file would need twice. */
  private static String pattern(String text) {
    return text.replaceAll("[^A-Z0-9 :]", ".").replaceAll(" +", " +").replaceAll("\\d+", "[0-9]+");
  }
}
