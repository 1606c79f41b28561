package dev.capstan.tms.support;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads a printed report, whose columns are found by their headings or are set by the site. Each
 * line must be a heading, a trailer, or a volume with a known status; anything else refuses the
 * whole.
 */
public final class Report {
  private static final Pattern NO_EVIDENCE =
      Pattern.compile("(?<![.\\w])(FORECAST|SIMULAT\\w*|TEST (RUN|MODE))(?![.\\w])");
  private static final Pattern HEADING_WORD =
      Pattern.compile(
          "VOLSER|VOLUME|SERIAL|NUMBER|VSN|PAGE|DATE|TIME|REPORT|TOTALS?|END|READY|RMM|TMS|BMC|ASG|ZARA|CA|TLMS\\d*|EDG\\d+I|(MON|TUES|WEDNES|THURS|FRI|SATUR|SUN)DAY,?");
  private static final Pattern ONLY_VOLSERS =
      Pattern.compile(
          " *+[A-Z]{0,3}\\d{3,6}+(?:[ ,;-]++(?:[A-Z]\\d{5}|[A-Z]{2}\\d{4}|[A-Z]{3}\\d{3}))++");
  private static final Pattern USUAL_TRAILER =
      Pattern.compile("^\\W*TOTAL\\b\\D*(\\d+)|^\\W*(\\d+) +(?:VOLUMES|ENTRIES|TAPES)\\b");
  private static final Pattern OTHER_COUNT =
      Pattern.compile(
          "\\W*+(?:(?:GRAND |REPORT )?TOTALS?|NUMBER OF|COUNT|VOLUMES|RECORDS|ENTRIES)\\b\\D*+(\\d{1,3}(?:,\\d{3})++|\\d++).*|\\W*+(?:EDG\\d++I ++)?(\\d++) ++(?:SCRATCH )?(?:VOLUMES?|ENTRY|ENTRIES|TAPES?|RECORDS?|ITEMS?)\\b.*");
  private static final Pattern CLOSING =
      Pattern.compile("\\W*+(?:END(?: OF [A-Z ]*+.*)?|READY)\\W*+");

  /**
   * What is known of a product's reports.
   *
   * @param statusHeading one more heading under which its status may stand
   * @param trailer its reports' usual last line, with the count as a group. They must have that, or
   *     another line that clearly ends a report
   */
  public record Profile(
      Product product,
      Vocabulary vocabulary,
      @Nullable String statusHeading,
      @Nullable String trailer) {}

  private final FeedConfig config;
  private final Profile profile;
  private final Records records;
  private final Vocabulary.Reading reading;
  private final Map<Field, Field.Span> columns = new EnumMap<>(Field.class);
  private final Set<Field> headed = EnumSet.noneOf(Field.class);
  private final @Nullable Pattern title;
  private final Pattern trailer;
  private final boolean needsTrailer;
  private TmsAdapter.@Nullable Summary stamp;
  private boolean titled;
  private boolean inHeading;
  private boolean ended;
  private long count;

  /**
   * Since the latest volume: whether a line has closed the report, and any count that disagrees.
   */
  private boolean closed;

  private boolean counted;
  private @Nullable String miscount;

  private Report(FeedConfig config, Profile profile, Records records) throws TmsAdapter.BadFeed {
    this.config = config;
    this.profile = profile;
    this.records = records;
    reading = profile.vocabulary().with(config);
    Stream.of(Field.values())
        .forEach(field -> field.places(config).ifPresent(span -> columns.put(field, span)));
    title = config.title().isBlank() ? null : FeedSettingsCheck.pattern(config.title(), "title");
    String last =
        config.trailer().isBlank()
            ? profile.trailer()
            : config.trailer().strip().equalsIgnoreCase("none") ? null : config.trailer();
    needsTrailer = last != null;
    trailer = last == null ? USUAL_TRAILER : FeedSettingsCheck.pattern(last, "trailer");
  }

  public static TmsAdapter.Summary read(
      TmsAdapter.Feed feed, FeedConfig config, Profile profile, Consumer<TmsVolume> each)
      throws IOException {
    Optional<TmsAdapter.Summary> list =
        CountedList.read(feed, config, profile.vocabulary().dialect(), each);
    if (list.isPresent()) {
      return list.get();
    }
    try (Records records = new Records(feed, config, 0)) {
      // A site that describes a layout itself may describe any product's.
      if (profile.product() != Product.CUSTOM) {
        profile.product().checkNoOther(records);
      }
      return new Report(config, profile, records)
          .read(new PrintLines(records, new Records(feed, config, 0)), each);
    }
  }

  private TmsAdapter.Summary read(PrintLines lines, Consumer<TmsVolume> each) throws IOException {
    boolean empty = true;
    for (String line = lines.next(); line != null; line = lines.next()) {
      empty = false;
      if (isTrailer(line) || PrintLines.isRule(line) || isOtherEnding(line) || isHeading(line)) {
        if (title == null || !title.matcher(line).find()) {
          reading.remarks().heading(line, records);
        }
        continue;
      }
      if (ended) {
        throw records.refusal("a volume follows the report's last line; send one report at a time");
      }
      if (columns.size() == 1 && ONLY_VOLSERS.matcher(line).matches()) {
        throw records.refusal(
            "it has more than one volser; put each on a line of its own, with no line numbers");
      }
      String detail = line;
      each.accept(reading.volume(records.number(), line, field -> cell(detail, field), records));
      count++;
      inHeading = false;
      closed = false;
      counted = false;
      miscount = null;
    }
    if (!empty) {
      checkEnd();
    }
    List<String> layout = new ArrayList<>(List.of(lines.describe()));
    columns.forEach(
        (field, span) ->
            layout.add(
                field.name().toLowerCase(Locale.ROOT)
                    + ": columns "
                    + span
                    + (headed.contains(field) ? ", by its heading" : "")));
    return new TmsAdapter.Summary(
        stamp == null ? null : stamp.made(),
        stamp != null && stamp.dateOnly(),
        layout,
        reading
            .dates()
            .warnings(
                ended || counted || empty
                    ? List.of()
                    : List.of("the report has no count at its end, so a cut could not be seen")));
  }

  private void checkEnd() throws TmsAdapter.BadFeed {
    if (!columns.containsKey(Field.VOLSER) && !ended) {
      throw records.refusal(
          "no heading for the volser was found; check the file, or set volser to its heading or its columns. A plain list, CSV or JSON is for an adapter of the kind custom");
    } else if (title != null && !titled) {
      throw records.refusal(
          "no line matches the title '" + title + "'; check which report was sent");
    } else if (!ended && !counted && miscount != null) {
      throw miscounted(miscount);
    } else if (!ended
        && !closed
        && (needsTrailer || (records.isUnended() && !columns.containsKey(Field.STATUS)))) {
      throw records.refusal(
          "the report lacks its last line, so it is cut short; transfer it again, or if it is whole, set trailer to a pattern for that line or to none");
    }
  }

  private boolean isTrailer(String line) throws TmsAdapter.BadFeed {
    Matcher found = trailer.matcher(line);
    if (ended || !found.find()) {
      return false;
    }
    String said = countIn(found);
    if (said != null && !isTheCount(said)) {
      throw miscounted(said);
    }
    ended = true;
    return true;
  }

  private static @Nullable String countIn(Matcher found) {
    return IntStream.rangeClosed(1, found.groupCount())
        .mapToObj(found::group)
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(null);
  }

  private boolean isTheCount(String said) {
    return said.replaceAll("^0+(?=.)|,", "").equals(Long.toString(count));
  }

  private TmsAdapter.BadFeed miscounted(String said) {
    return records.refusal(
        "the report counts " + said + " volumes, and has " + count + "; transfer it again");
  }

  /**
   * Sites write their own reports, so unless a site has set its trailer, any usual ending will do.
   * It may be a subtotal, and so counts only if no volume follows.
   */
  private boolean isOtherEnding(String line) throws TmsAdapter.BadFeed {
    Matcher total = OTHER_COUNT.matcher(line);
    boolean counts = total.matches() && !PrintLines.hasPageNumber(line);
    if (!config.trailer().isBlank()
        || !columns.containsKey(Field.VOLSER)
        || !(counts || CLOSING.matcher(line).matches())
        || isClearlyVolume(line)
        || count == 0) {
      return false;
    }
    checkIsEvidence(line, records);
    closed = true;
    if (counts && isTheCount(requireNonNull(countIn(total)))) {
      counted = true;
    } else if (counts && needsTrailer) {
      miscount = countIn(total);
    }
    return true;
  }

  private boolean isHeadingWord(@Nullable String volser) {
    return volser == null
        || HEADING_WORD.matcher(volser).matches()
        || Field.VOLSER.setting(config).equals(volser);
  }

  private boolean isClearlyVolume(String line) {
    String volser = cell(line, Field.VOLSER);
    String status = cell(line, Field.STATUS);
    return !isHeadingWord(volser)
        && Volser.isValid(requireNonNull(volser))
        && status != null
        && reading.find(status).isPresent();
  }

  static void checkIsEvidence(String heading, Records at) throws TmsAdapter.BadFeed {
    if (NO_EVIDENCE.matcher(heading).find()) {
      throw at.refusal(
          "this is a forecast or a test run, which names volumes that are still live; send the real report");
    }
  }

  /**
   * A line with a volser and a known status is never a heading, and one of heading words never a
   * volume.
   */
  private boolean isHeading(String line) throws TmsAdapter.BadFeed {
    String volser = cell(line, Field.VOLSER);
    String status = cell(line, Field.STATUS);
    boolean wordy = isHeadingWord(volser);
    if (isClearlyVolume(line)) {
      return false;
    }
    boolean titleLine = title != null && title.matcher(line).find();
    boolean banner = titleLine || PrintLines.hasPageNumber(line) || profile.product().marks(line);
    boolean unlikeVolume =
        volser == null || !Volser.isValid(volser) || volser.chars().noneMatch(Character::isDigit);
    if (!banner
        && !wordy
        && !((inHeading || ended || count == 0)
            && unlikeVolume
            && (status == null
                ? !Volser.isValid(requireNonNull(volser))
                : reading.find(status).isEmpty()))) {
      return false;
    }
    checkIsEvidence(line, records);
    titled |= titleLine;
    inHeading = true;
    if (count == 0) {
      stamp = stamp != null ? stamp : reading.dates().stamp(line, records).orElse(null);
      if (!banner) {
        findColumns(line);
      }
    }
    return true;
  }

  /** A column runs from its heading to the next. Headings above the volser's line do not count. */
  private void findColumns(String line) {
    boolean hasVolser =
        Field.VOLSER.heading(config).matcher(line).find()
            && (line.strip().contains("  ") || !line.matches(".*\\b(LIST|REPORT)\\b.*"));
    for (Field field : Field.values()) {
      Matcher heading = field.heading(config).matcher(line);
      if (field == Field.STATUS
          && profile.statusHeading() != null
          && field.setting(config).isEmpty()
          && !heading.find(0)) {
        heading = Pattern.compile(profile.statusHeading()).matcher(line);
      }
      if ((hasVolser || columns.containsKey(Field.VOLSER))
          && !columns.containsKey(field)
          && heading.find(0)) {
        Matcher next = Pattern.compile(" \\S").matcher(line).region(heading.end(), line.length());
        columns.put(
            field,
            new Field.Span(heading.start(), next.find() ? next.start() + 1 : Integer.MAX_VALUE));
        headed.add(field);
      }
    }
  }

  private @Nullable String cell(String line, Field field) {
    Field.Span span = columns.get(field);
    if (span == null || !headed.contains(field)) {
      return span == null ? null : span.in(line);
    }
    // A word belongs to the column in which it ends, or to this one if it starts right under its
    // heading.
    int from = wordStart(line, span.from());
    int to = wordStart(line, Math.min(span.to(), line.length()));
    String text = new Field.Span(from, to > span.from() + 1 ? to : Integer.MAX_VALUE).in(line);
    boolean blank = span.in(line).isEmpty();
    if (field == Field.STATUS && !blank && hasSecondStatus(text)) {
      return text;
    }
    return blank
        ? ""
        : field == Field.STATUS || field == Field.EXPIRY
            ? text.split("  ", 2)[0]
            : text.split(" ", 2)[0];
  }

  /** As in {@code SCRATCH PENDING}. A letter or two may be a column with no heading. */
  private boolean hasSecondStatus(String cell) {
    return Stream.of(cell.split("  +"))
        .skip(1)
        .filter(word -> word.length() > 2)
        .flatMap(word -> reading.find(word).stream())
        .anyMatch(status -> status != TmsVolume.Status.SCRATCH);
  }

  private static int wordStart(String line, int at) {
    return at >= line.length() || line.charAt(at) == ' ' ? at : line.lastIndexOf(' ', at) + 1;
  }
}
