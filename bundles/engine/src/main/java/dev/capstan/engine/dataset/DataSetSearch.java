package dev.capstan.engine.dataset;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataSets;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.catalog.DataSetTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.tape.dataset.IbmLabels;
import dev.capstan.tape.image.DataSetLabels;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds data sets in the catalog, by pattern or by name. */
record DataSetSearch(Tables tables, ZoneId zone) {
  private static final int BATCH = 500;
  private static final int MOST_NAMED = 10;

  /**
   * The labels come first, because an append or an import renews the volume's time. Of two with the
   * same labels, one that is cut never hides one that is whole.
   */
  private Comparator<DataSetTable.Part> newestFirst() {
    return Comparator.comparing(DataSetSearch::day)
        .thenComparing(this::timeOfDay)
        .thenComparing(part -> !part.labels().trailer().isEmpty())
        .thenComparing(DataSetTable.Part::written)
        .thenComparingInt(part -> part.labels().number())
        .reversed();
  }

  private static LocalDate day(DataSetTable.Part part) {
    return requireNonNullElse(part.labels().describe().created(), LocalDate.MIN);
  }

  private Duration timeOfDay(DataSetTable.Part part) {
    ZonedDateTime written = part.written().atZone(zone);
    return IbmLabels.timeOf(part.labels())
        .orElse(
            written.toLocalDate().equals(day(part))
                ? IbmLabels.sinceMidnight(written)
                : Duration.ZERO);
  }

  DataSets.Listing list(DsnPattern pattern, @Nullable String after, int limit) {
    List<DataSets.Found> items = new ArrayList<>();
    DataSetTable.Cursor last = cursor(after);
    for (Iterator<DataSetTable.Part> parts = starts(pattern, last); parts.hasNext(); ) {
      DataSetTable.Part part = parts.next();
      if (items.size() == limit) {
        return new DataSets.Listing(items, text(last));
      }
      items.add(found(part));
      last = part.place();
    }
    return new DataSets.Listing(items, null);
  }

  /** The rule of {@link DataSets#locate}. */
  DataSets.Located locate(String name) {
    Comparator<DataSetTable.Part> order =
        Comparator.comparing((DataSetTable.Part part) -> part.labels().describe().continues())
            .thenComparing(part -> !isKnownAs(name, part))
            .thenComparing(newestFirst());
    List<DataSetTable.Part> best = new ArrayList<>();
    Set<String> wholeNames = new HashSet<>();
    long count = 0;
    long labelOnly = 0;
    for (Iterator<DataSetTable.Part> parts =
            starts(new DsnPattern(name), DataSetTable.Cursor.START);
        parts.hasNext(); ) {
      DataSetTable.Part part = parts.next();
      count++;
      if (!hasWholeName(part)) {
        labelOnly++;
      } else if (wholeNames.size() < 2) {
        wholeNames.add(part.labels().dsn());
      }
      best.add(part);
      best.sort(order);
      best.subList(Math.min(best.size(), MOST_NAMED), best.size()).clear();
    }
    if (best.isEmpty()) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "no private volume has a data set " + name + "; a pattern lists those that there are");
    }
    DataSetTable.Part chosen = best.get(0);
    List<String> warnings = new ArrayList<>();
    if (!isKnownAs(name, chosen)) {
      if (labelOnly + wholeNames.size() > 1) {
        throw new CapstanException(
            Reason.CONFLICT,
            name
                + " is ambiguous: a label keeps only the last 17 characters of a name, and "
                + count
                + " data sets end in "
                + DataSetLabels.identifier(name)
                + ": "
                + describe(best, count)
                + ". Name the volume");
      } else if (!chosen.labels().dsn().equals(name)) {
        warnings.add(
            "only the last 17 characters of "
                + name
                + " could be compared; they fit "
                + describe(chosen));
      }
    }
    if (count > 1) {
      warnings.add(
          "took "
              + describe(chosen)
              + ", the newest that is known by that name; there is also "
              + describe(best.subList(1, best.size()), count - 1));
    }
    return new DataSets.Located(found(chosen), warnings);
  }

  private boolean isKnownAs(String name, DataSetTable.Part part) {
    return part.labels().dsn().equals(name) && hasWholeName(part);
  }

  /** A name that just fills the label is whole if a host gave it so, or if Capstan wrote it. */
  private boolean hasWholeName(DataSetTable.Part part) {
    String dsn = part.labels().dsn();
    if (dsn.length() != DataSetLabels.IDENTIFIER_LENGTH) {
      return true;
    }
    VolumeName given = tables.generations().get(part.generation()).tags().name();
    return (given != null && given.dsn().equals(dsn)) || IbmLabels.areOurs(part.labels());
  }

  private static String describe(List<DataSetTable.Part> parts, long count) {
    return parts.stream().map(DataSetSearch::describe).collect(joining(", "))
        + (count > parts.size() ? " and " + (count - parts.size()) + " more" : "");
  }

  private static String describe(DataSetTable.Part part) {
    return part.labels().dsn()
        + " (number "
        + part.labels().number()
        + " on "
        + part.volser()
        + ")";
  }

  private DataSets.Found found(DataSetTable.Part first) {
    return DataSetChain.from(tables, first, List.of()).found();
  }

  /** The first part that there is of each data set that matches, in the order of names. */
  private Iterator<DataSetTable.Part> starts(DsnPattern pattern, DataSetTable.Cursor after) {
    Function<DataSetTable.Cursor, List<DataSetTable.Part>> batch =
        at ->
            pattern.isName()
                ? tables.dataSets().possiblyNamed(pattern.text(), at, BATCH)
                : tables.dataSets().named(pattern.prefix(), at, BATCH);
    return Stream.iterate(
            batch.apply(after),
            parts -> !parts.isEmpty(),
            parts -> parts.size() < BATCH ? List.of() : batch.apply(parts.get(BATCH - 1).place()))
        .flatMap(List::stream)
        .filter(part -> pattern.isName() || pattern.matches(part.labels().dsn()))
        .filter(part -> !DataSetChain.hasForerunner(tables, part))
        .iterator();
  }

  private static String text(DataSetTable.Cursor at) {
    return at.number()
        + "_"
        + at.generation()
        + "_"
        + HexFormat.of().formatHex(at.dsn().getBytes(UTF_8));
  }

  private static DataSetTable.Cursor cursor(@Nullable String after) {
    if (after == null) {
      return DataSetTable.Cursor.START;
    }
    if (!after.matches("\\d{1,5}_[0-9a-f-]+_([0-9a-f]{2}){0,100}")) {
      throw new CapstanException(Reason.INVALID, "give 'after' the 'next' of the page before");
    }
    String[] fields = after.split("_", -1);
    return new DataSetTable.Cursor(
        new String(HexFormat.of().parseHex(fields[2]), UTF_8),
        fields[1],
        Integer.parseInt(fields[0]));
  }
}
