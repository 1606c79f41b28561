package dev.capstan.support.text;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.DataSet;
import dev.capstan.api.DriveModel;
import dev.capstan.api.Sizes;
import java.io.PrintStream;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Aligned columns of text. Control characters in a cell never reach the terminal. */
public final class Table {
  private static final Pattern CONTROL = Pattern.compile("[\\p{Cc}\\p{Cf}]");

  private final List<List<String>> rows = new ArrayList<>();
  private final List<Boolean> rightAligned;
  private final boolean headed;

  /** A heading that starts with {@code >} aligns its column to the right. */
  public Table(String... headings) {
    rightAligned = Arrays.stream(headings).map(heading -> heading.startsWith(">")).toList();
    headed = headings.length > 0;
    if (headed) {
      rows.add(Arrays.stream(headings).map(heading -> heading.replace(">", "")).toList());
    }
  }

  public Table row(@Nullable Object... cells) {
    rows.add(Arrays.stream(cells).map(Table::text).toList());
    return this;
  }

  /** How a value is shown. */
  public static String text(@Nullable Object value) {
    if (value instanceof Collection<?> items) {
      return items.isEmpty() ? "-" : items.stream().map(Table::text).collect(joining(", "));
    } else if (value instanceof Boolean flag) {
      return flag ? "yes" : "no";
    } else if (value instanceof Instant time) {
      return time.truncatedTo(ChronoUnit.SECONDS).toString();
    } else if (value instanceof Enum<?> state && !(value instanceof DriveModel)) {
      return state.name().toLowerCase(Locale.ROOT);
    }
    return value == null
        ? "-"
        : CONTROL.matcher(value.toString().replace('\n', ' ')).replaceAll("?");
  }

  public static Table ofDataSets(List<DataSet> dataSets) {
    Table table =
        new Table(
            ">#",
            "DATA SET",
            "RECFM",
            ">LRECL",
            ">BLKSIZE",
            ">BLOCKS",
            ">SIZE",
            "CREATED",
            "EXPIRES",
            "TRAILER");
    dataSets.forEach(
        set ->
            table.row(
                set.number(),
                set.name(),
                set.recfm(),
                set.lrecl(),
                set.blksize(),
                set.blocks(),
                Sizes.format(set.bytes()),
                set.created(),
                expiry(set),
                set.trailer()));
    return table;
  }

  /** The date, or the label's code if that is no date. */
  public static String expiry(DataSet set) {
    return text(
        set.expires() != null || set.expiryCode().matches("0*") ? set.expires() : set.expiryCode());
  }

  public boolean isEmpty() {
    return rows.size() == (headed ? 1 : 0);
  }

  public void print(PrintStream out) {
    int[] widths = new int[rows.stream().mapToInt(List::size).max().orElse(0)];
    rows.forEach(
        row ->
            IntStream.range(0, row.size())
                .forEach(i -> widths[i] = Math.max(widths[i], row.get(i).length())));
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int i = 0; i < row.size(); i++) {
        String padding = " ".repeat(widths[i] - row.get(i).length());
        line.append(headed && rightAligned.get(i) ? padding + row.get(i) : row.get(i) + padding)
            .append("  ");
      }
      out.println(line.toString().stripTrailing());
    }
  }
}
