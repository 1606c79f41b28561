package dev.capstan.tms.support;

import dev.capstan.api.TmsVolume;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Guesses what a feed's columns are, from their headings and from what they contain. */
public final class ColumnSurvey {
  static final Pattern VOLSER = Pattern.compile("(?<![\\w.@#$/-])[A-Z0-9]{4}\\d\\d(?![\\w.@#$/-])");

  private static final String STATUS_HEADING = "STAT|SCR|FREE|\\bUSE\\b";
  private static final int MOST_COLUMNS = 200;
  private static final int MOST_STATUSES = 8;
  private static final Pattern DSN =
      Pattern.compile("[A-Z@#$][\\w@#$-]{0,7}(\\.[A-Z@#$][\\w@#$-]{0,7}){1,21}");
  private static final Pattern LIKE_SCRATCH =
      Pattern.compile("S|SCR(ATCH(ED)?|TCH)?|FREE|AVAIL(ABLE)?");

  private static final class Column {
    final String name;
    final String heading;
    final Set<String> words = new LinkedHashSet<>();
    long cells;
    long filled;
    long volsers;
    long lettered;
    long names;

    Column(String name, String heading) {
      this.name = name;
      this.heading = heading.toUpperCase(Locale.ROOT);
    }

    void add(String cell) {
      cells++;
      filled += cell.isEmpty() ? 0 : 1;
      boolean volser = VOLSER.matcher(cell).matches();
      volsers += volser ? 1 : 0;
      lettered += volser && Character.isLetter(cell.charAt(0)) ? 1 : 0;
      names += DSN.matcher(cell).matches() ? 1 : 0;
      if (words.size() <= MOST_STATUSES) {
        words.add(cell.replace("*", "").strip());
      }
    }

    boolean isHeaded(String pattern) {
      return Pattern.compile(pattern).matcher(heading).find();
    }
  }

  private final Map<String, Column> columns = new LinkedHashMap<>();
  private final Vocabulary.Reading reading;

  ColumnSurvey(Vocabulary.Reading reading) {
    this.reading = reading;
  }

  /** Whether upper-case text has a word that is shaped like most volsers. */
  public static boolean hasVolser(String line) {
    return VOLSER.matcher(line).find();
  }

  /** Takes a volume's cell, in upper case. {@code name} is what a setting would call its column. */
  public void add(String name, String heading, String cell) {
    if (!name.isEmpty() && (columns.size() < MOST_COLUMNS || columns.containsKey(name))) {
      columns.computeIfAbsent(name, key -> new Column(name, heading)).add(cell);
    }
  }

  public boolean isEmpty() {
    return columns.isEmpty();
  }

  /** Empty if no column has the volsers, or if it is not clear which is the status. */
  List<ProposedSetting> settings() {
    Column volser =
        columns.values().stream()
            .filter(each -> 2 * each.volsers > each.cells)
            .max(
                Comparator.<Column, Boolean>comparing(each -> each.isHeaded("VOL|TAPE|SER|VSN"))
                    .thenComparing(each -> each.words.size())
                    .thenComparing(each -> each.lettered))
            .orElse(null);
    int best = columns.values().stream().mapToInt(this::likenessToStatus).max().orElse(0);
    List<Column> statuses =
        columns.values().stream()
            .filter(each -> best > 0 && likenessToStatus(each) == best)
            .toList();
    if (volser == null
        || statuses.size() > 1
        || (statuses.isEmpty() && columns.values().stream().anyMatch(this::hintsAtStatus))) {
      return List.of();
    }
    List<ProposedSetting> settings =
        new ArrayList<>(List.of(new ProposedSetting("volser", volser.name)));
    if (statuses.isEmpty()) {
      settings.add(
          new ProposedSetting(
              "onlyScratch",
              "true",
              "No status was found. Set onlyScratch only if every volume in such a file is scratch."));
    } else {
      settings.addAll(statusSettings(statuses.get(0)));
    }
    guess("dsn", each -> 2 * each.names > each.filled).ifPresent(settings::add);
    guess("expiry", each -> each.isHeaded("EXP")).ifPresent(settings::add);
    guess("vault", each -> each.isHeaded("VAULT|OUTCODE|\\bLOC")).ifPresent(settings::add);
    guess("job", each -> each.isHeaded("JOB")).ifPresent(settings::add);
    return settings;
  }

  private Optional<ProposedSetting> guess(String key, Predicate<Column> fits) {
    return columns.values().stream()
        .filter(fits)
        .findFirst()
        .map(column -> new ProposedSetting(key, column.name));
  }

  /** A column of words, with some that are odd, may still tell live volumes from scratch. */
  private boolean hintsAtStatus(Column column) {
    return column.isHeaded(STATUS_HEADING)
        || (hasFewWords(column) && column.words.size() > 1)
        || (2 * (column.volsers + column.names) <= column.filled
            && column.words.stream()
                .anyMatch(
                    word ->
                        word.matches("\\p{L}+")
                            && (reading.find(word).isPresent() || isScratch(column, word))));
  }

  private static boolean hasFewWords(Column column) {
    return column.words.size() <= MOST_STATUSES
        && column.words.stream().allMatch(word -> word.matches("\\d|\\p{L}[\\p{L} _-]{0,19}"));
  }

  /** 0 for a column that cannot be the status. */
  private int likenessToStatus(Column column) {
    if (!hasFewWords(column)) {
      return 0;
    }
    boolean varies = column.words.size() > 1 && column.words.size() < column.cells;
    return (column.words.stream()
                .anyMatch(
                    word ->
                        word.length() > 2
                            && (reading.find(word).isPresent() || isScratch(column, word)))
            ? 4
            : 0)
        + (column.isHeaded(STATUS_HEADING) ? 2 : 0)
        + (varies ? 1 : 0);
  }

  private boolean isScratch(Column column, String word) {
    return reading
        .find(word)
        .map(TmsVolume.Status.SCRATCH::equals)
        .orElse(
            LIKE_SCRATCH.matcher(word).matches()
                || (word.matches("Y|YES|TRUE") && column.isHeaded("^(IS.?)?(SCR|FREE)")));
  }

  /** A word that is not known is live, unless it plainly says scratch. */
  private List<ProposedSetting> statusSettings(Column column) {
    List<String> scratch = column.words.stream().filter(word -> isScratch(column, word)).toList();
    List<String> live =
        column.words.stream()
            .filter(word -> !scratch.contains(word) && reading.find(word).isEmpty())
            .toList();
    return Stream.of(
            new ProposedSetting("status", column.name),
            new ProposedSetting(
                "scratchWords",
                String.join(", ", scratch),
                "Check that each of scratchWords means that a volume is free for reuse."),
            new ProposedSetting(
                "liveWords",
                String.join(", ", live),
                scratch.isEmpty()
                    ? "No status is known to mean scratch. If one of liveWords does, move it to scratchWords."
                    : ""))
        .filter(setting -> !setting.value().isEmpty())
        .toList();
  }
}
