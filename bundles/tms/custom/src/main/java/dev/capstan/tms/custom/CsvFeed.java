package dev.capstan.tms.custom;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tms.support.ColumnSurvey;
import dev.capstan.tms.support.FeedConfig;
import dev.capstan.tms.support.Field;
import dev.capstan.tms.support.Records;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;

/** CSV with a heading line. Titles may stand above it, and a total at the end. */
final class CsvFeed {
  private static final Pattern TOTAL =
      Pattern.compile("(?:GRAND )?TOTALS?\\b\\D*+(\\d{1,12})?.*", Pattern.DOTALL);

  private final Records records;
  private final ColumnMapper columns;
  private CSVFormat format = CSVFormat.DEFAULT;
  private List<String> names = List.of();
  private ColumnMapper.FieldColumns places = new ColumnMapper.FieldColumns(Map.of());
  private long count;
  private boolean ended;

  CsvFeed(Records records, FeedConfig config) throws TmsAdapter.BadFeed {
    this.records = records;
    columns = new ColumnMapper(records, config);
  }

  TmsAdapter.Summary read(Consumer<TmsVolume> each) throws IOException {
    for (String line = records.next(); line != null; line = records.next()) {
      if (line.matches("[\\s,;|\"]*")) {
        continue;
      }
      if (places.of(Field.VOLSER).isEmpty()) {
        readHeading(line);
        continue;
      }
      long number = records.number();
      List<String> cells = cells(line);
      if (!cells.equals(names) && !isTotal(cells)) {
        each.accept(volume(number, line, cells));
        count++;
      }
    }
    if (!names.isEmpty() && places.of(Field.VOLSER).isEmpty()) {
      throw records.refusal(
          "no line has a heading for the volser; set volser to that column's heading");
    }
    return columns.summary();
  }

  /** Takes the line above the first volume for the heading. */
  void survey(ColumnSurvey survey) throws IOException {
    for (String line = records.next(); line != null; line = records.next()) {
      if (!ColumnSurvey.hasVolser(line.toUpperCase(Locale.ROOT))) {
        if (survey.isEmpty() && !line.matches("[\\s,;|\"]*")) {
          readHeading(line);
        }
      } else if (names.size() > 1) {
        List<String> cells = cells(line);
        for (int at = 0; at < names.size(); at++) {
          survey.add(
              names.get(at).strip(),
              names.get(at),
              at < cells.size() ? ColumnMapper.clean(cells.get(at)) : "");
        }
      }
    }
  }

  private void readHeading(String line) throws IOException {
    String separator =
        Stream.of(",", ";", "\t", "|")
            .max(Comparator.comparingInt(each -> line.split(Pattern.quote(each), -1).length))
            .orElseThrow();
    format =
        CSVFormat.DEFAULT.builder().setDelimiter(separator).setIgnoreSurroundingSpaces(true).get();
    names = cells(line);
    places = columns.match(names);
    columns.heading(String.join("  ", names));
  }

  private boolean isTotal(List<String> cells) throws TmsAdapter.BadFeed {
    String text = ColumnMapper.clean(String.join(" ", cells));
    Matcher total = TOTAL.matcher(text);
    int volserAt = places.of(Field.VOLSER).get(0);
    // A row of a pool or an owner named TOTAL has a volser, or a status.
    if (!total.matches()
        || columns.hasKnownStatus(places, cells)
        || (volserAt < cells.size()
            && ColumnMapper.clean(cells.get(volserAt)).matches("(?=\\w{6}$).*\\d.*"))) {
      return false;
    }
    if (total.group(1) != null && Long.parseLong(total.group(1)) != count) {
      throw records.refusal(
          "the file counts "
              + total.group(1)
              + " volumes, and has "
              + count
              + "; transfer it again");
    }
    columns.heading(text);
    ended = true;
    return true;
  }

  private TmsVolume volume(long number, String line, List<String> cells) throws TmsAdapter.BadFeed {
    if (ended) {
      throw records.refusal("a volume follows the total; send one file at a time");
    } else if (cells.size() > names.size()
        || (cells.size() < names.size() && !format.getDelimiterString().equals("\t"))) {
      throw records.refusal(
          "it has "
              + cells.size()
              + " fields, and the heading "
              + names.size()
              + "; check that the file is whole");
    }
    if (places.of(Field.VOLSER).get(0) == cells.size() - 1 && !line.endsWith("\"")) {
      records.checkNotCut(cells.get(cells.size() - 1));
    }
    // With tabs between them, empty cells at the end are lost with the line's trailing blanks.
    List<String> all = new ArrayList<>(cells);
    all.addAll(Collections.nCopies(names.size() - cells.size(), ""));
    return columns.volume(number, places, all);
  }

  /** Reads on while a quoted cell is open. */
  private List<String> cells(String first) throws IOException {
    long number = records.number();
    StringBuilder row = new StringBuilder(first);
    Optional<List<String>> cells = parse(first);
    while (cells.isEmpty()) {
      String more = records.next();
      if (more == null || row.append(' ').append(more).length() > Records.MAX_RECORD) {
        throw new TmsAdapter.BadFeed(
            "record "
                + number
                + ": its quotes do not pair up within "
                + Records.MAX_RECORD
                + " characters; check that the file is whole");
      }
      cells = more.contains("\"") ? parse(row.toString()) : cells;
    }
    return cells.get();
  }

  private Optional<List<String>> parse(String row) throws IOException {
    try (CSVParser parser = CSVParser.parse(row, format)) {
      return Optional.of(parser.getRecords().get(0).toList());
    } catch (UncheckedIOException openQuote) {
      return Optional.empty();
    }
  }
}
