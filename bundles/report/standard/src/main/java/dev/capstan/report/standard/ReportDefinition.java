package dev.capstan.report.standard;

import dev.capstan.api.Column;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.spi.ReportContext;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A layout, and what fills it. */
record ReportDefinition(ReportLayout layout, Consumer<ReportContext> rows) {
  /** {@code chart} has blanks between its columns. */
  static ReportDefinition of(
      String name,
      String title,
      @Nullable String period,
      String chart,
      Consumer<ReportContext> rows,
      Column... columns) {
    return new ReportDefinition(
        new ReportLayout(
            name,
            title,
            List.of(columns),
            period,
            chart.isEmpty() ? List.of() : List.of(chart.split(" "))),
        rows);
  }

  static Column count(String name) {
    return Column.sum(name, Column.Type.NUMBER);
  }

  static Column size(String name) {
    return Column.sum(name, Column.Type.SIZE);
  }

  static Column time(String name) {
    return Column.of(name, Column.Type.TIME);
  }

  static Column flag(String name) {
    return Column.of(name, Column.Type.FLAG);
  }

  static Column number(String name) {
    return Column.of(name, Column.Type.NUMBER);
  }

  static Column decimal(String name) {
    return Column.of(name, Column.Type.DECIMAL);
  }
}
