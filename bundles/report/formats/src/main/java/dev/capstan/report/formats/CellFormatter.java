package dev.capstan.report.formats;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.Column;
import dev.capstan.api.Sizes;
import dev.capstan.api.Span;
import dev.capstan.api.spi.Sheet;
import dev.capstan.support.text.Table;
import java.io.BufferedWriter;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** How a sheet's cells are shown. No control character gets through. */
record CellFormatter(Sheet sheet) {
  private static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss");

  static Writer writer(OutputStream out) {
    return new BufferedWriter(new OutputStreamWriter(out, UTF_8), 1 << 16);
  }

  List<Column> columns() {
    return sheet.layout().columns();
  }

  /** With its offset, which tells apart the hour that summer time repeats. */
  String exact(Instant time) {
    return DateTimeFormatter.ISO_OFFSET_DATE_TIME.format(time.atZone(sheet.made().getZone()));
  }

  /** For people. What is not known is a dash. */
  String readable(@Nullable Object cell, Column column) {
    if (cell instanceof Instant time) {
      return TIME.format(time.atZone(sheet.made().getZone()));
    } else if (cell instanceof BigDecimal number) {
      return number.scale() < 3
          ? number.toPlainString()
          : number
              .round(new MathContext(Math.max(3, number.precision() - number.scale() + 2)))
              .toPlainString();
    }
    return cell instanceof Long size && column.type() == Column.Type.SIZE
        ? Sizes.format(size)
        : Table.text(cell);
  }

  List<String> readable(Sheet.Row row) {
    return IntStream.range(0, columns().size())
        .mapToObj(i -> readable(row.cells().get(i), columns().get(i)))
        .toList();
  }

  /** The total's cells, with its name in the first if that has no figure. */
  Optional<List<String>> total() {
    return Optional.ofNullable(sheet.total())
        .map(
            row ->
                IntStream.range(0, columns().size())
                    .mapToObj(
                        i ->
                            row.cells().get(i) != null
                                ? readable(row.cells().get(i), columns().get(i))
                                : i == 0 ? "Total" : "")
                    .toList());
  }

  /** When it was made, and what it covers. */
  String caption() {
    Span span = sheet.span();
    ZoneId zone = sheet.made().getZone();
    return (span == null
            ? ""
            : TIME.format(span.from().atZone(zone))
                + " to "
                + TIME.format(span.to().atZone(zone))
                + (span.hours().isEmpty() && span.days().size() == 7 ? "" : ", some hours or days")
                + ". ")
        + "Made "
        + TIME.format(sheet.made())
        + ", "
        + (zone.getId().equals("Z") ? "UTC" : zone.getId())
        + ".";
  }

  /** {@code storedBytes} as {@code stored bytes}. */
  static String heading(Column column) {
    return column.name().replaceAll("(?<=[a-z])(?=[A-Z])", " ").toLowerCase(Locale.ROOT);
  }
}
