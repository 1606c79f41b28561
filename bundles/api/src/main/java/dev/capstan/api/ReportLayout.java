package dev.capstan.api;

import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * What a report contains.
 *
 * @param name as typed, such as {@code mounts-by-hour}
 * @param period the one that it covers unless told; null for a picture of the present, which a
 *     period narrows by its first column of times
 * @param chart the columns to draw: the first gives the labels, and the rest the bars
 */
@ConsumerType
public record ReportLayout(
    String name, String title, List<Column> columns, @Nullable String period, List<String> chart) {
  public ReportLayout {
    columns = List.copyOf(columns);
    chart = List.copyOf(chart);
    List<String> names = columns.stream().map(Column::name).toList();
    List<String> summed =
        columns.stream()
            .filter(Column::summed)
            .filter(each -> each.type().isNumeric())
            .map(Column::name)
            .toList();
    String fault =
        !name.matches("[a-z][a-z0-9-]{0,39}")
            ? "a name of lower-case letters, digits and hyphens"
            : names.isEmpty()
                    || names.size() > 100
                    || names.stream().map(each -> each.toLowerCase(Locale.ROOT)).distinct().count()
                        < names.size()
                ? "1 to 100 columns with different names"
                : !names.containsAll(chart)
                    ? "a chart of its own columns"
                    : columns.stream()
                            .anyMatch(
                                each ->
                                    (each.summed() && !each.type().isNumeric())
                                        || (each.ratio() != null
                                            && !summed.containsAll(
                                                List.of(each.ratio().of(), each.ratio().over()))))
                        ? "sums of numbers, and ratios of sums"
                        : null;
    if (fault != null) {
      throw new IllegalArgumentException("the report '" + name + "' needs " + fault);
    }
  }

  /** Fails unless there is a cell of the right type for each column that is no ratio. */
  public void check(@Nullable Object... cells) {
    int given = 0;
    for (Column column : columns) {
      if (column.ratio() == null
          && (given == cells.length || !column.type().takes(cells[given++]))) {
        throw new IllegalArgumentException(
            "a row of " + name + " lacks a " + column.type() + " for " + column.name());
      }
    }
    if (given < cells.length) {
      throw new IllegalArgumentException(
          "a row of " + name + " has more cells than it has columns");
    }
  }
}
