package dev.capstan.engine.report;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Column;
import dev.capstan.api.spi.Sheet;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.select.Condition;
import dev.capstan.engine.select.Field;
import dev.capstan.engine.select.Where;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;

/** Rows in a temporary database, where SQL selects, sorts and groups them in bounded memory. */
final class RowSpool implements AutoCloseable {
  private static final long MAX_ROWS = 20_000_000;
  private static final int MAX_TEXT = 4096;

  private final Sql sql;
  private final List<Column> columns;
  private final List<Column> stored;
  private final String insert;
  private long rows;

  RowSpool(List<Column> columns) {
    this.columns = columns;
    stored = columns.stream().filter(column -> column.ratio() == null).toList();
    SQLiteConfig config = new SQLiteConfig();
    config.setJournalMode(SQLiteConfig.JournalMode.OFF);
    // With no name, SQLite makes a file only when its cache is full, and no crash leaves that
    // behind.
    sql = Sql.open("file:?mode=rwc", config);
    sql.script(
        "CREATE TABLE spool ("
            + stored.stream().map(RowSpool::quoted).collect(joining(", "))
            + "); BEGIN");
    insert =
        "INSERT INTO spool VALUES ("
            + String.join(", ", Collections.nCopies(stored.size(), "?"))
            + ")";
  }

  /** A column's name has only letters and digits. */
  static String quoted(Column column) {
    return "\"" + column.name() + "\"";
  }

  Column column(String name) {
    return named(columns, name);
  }

  static Column named(List<Column> among, String name) {
    return among.stream()
        .filter(each -> each.name().equalsIgnoreCase(name))
        .findFirst()
        .orElseThrow(
            () ->
                new CapstanException(
                    Reason.INVALID,
                    Field.unknown("column", name, among.stream().map(Column::name).toList())));
  }

  /** A column's value in one row, or over a group of them. */
  String value(Column column, boolean grouped) {
    Column.Ratio ratio = column.ratio();
    return ratio != null
        ? "("
            + ratio.factor()
            + " * "
            + value(column(ratio.of()), grouped)
            + " / nullif("
            + value(column(ratio.over()), grouped)
            + ", 0))"
        : grouped && column.summed() ? "sum(" + quoted(column) + ")" : quoted(column);
  }

  Condition compile(String where, ZonedDateTime now) {
    return Where.compile(
        where,
        columns.stream()
            .map(
                each ->
                    Field.of(
                        each.name(),
                        each.type(),
                        each.type() == Column.Type.TEXT
                            ? "upper(" + quoted(each) + ")"
                            : value(each, false)))
            .toList(),
        now,
        sql.dialect());
  }

  void add(@Nullable Object... cells) {
    if (++rows > MAX_ROWS) {
      throw new CapstanException(
          Reason.INVALID, "a report has up to " + MAX_ROWS + " rows; choose a shorter period");
    }
    @Nullable Object[] values = new Object[cells.length];
    for (int i = 0; i < cells.length; i++) {
      Object cell = cells[i];
      Column.Type type = stored.get(i).type();
      values[i] =
          cell == null
              ? null
              : type == Column.Type.TEXT
                  ? text(cell)
                  : type == Column.Type.DECIMAL ? (Object) ((Number) cell).doubleValue() : cell;
    }
    sql.update(insert, values);
  }

  private static @Nullable String text(Object cell) {
    if (cell instanceof Collection<?> items) {
      return items.isEmpty()
          ? null
          : text(items.stream().map(RowSpool::text).collect(joining(", ")));
    }
    String text =
        cell instanceof Enum<?> state && state.toString().equals(state.name())
            ? state.name().toLowerCase(Locale.ROOT)
            : cell.toString();
    return text.length() > MAX_TEXT ? text.substring(0, MAX_TEXT) : text;
  }

  /** {@code query} gives a value for each of {@code shown}. */
  Iterable<Sheet.Row> rows(String query, Condition where, List<Column> shown) {
    return () ->
        sql.cursor(
            query,
            row -> {
              List<@Nullable Object> cells = new ArrayList<>();
              for (Column column : shown) {
                cells.add(cell(row.getObject(cells.size() + 1), column));
              }
              return new Sheet.Row(cells);
            },
            where.valuesAnd());
  }

  private static @Nullable Object cell(@Nullable Object value, Column column) {
    if (!(value instanceof Number number)) {
      return value;
    }
    // A price can be very small, and a sum of doubles is wrong in its last digits.
    int places = column.ratio() != null || Math.abs(number.doubleValue()) >= 1 ? 4 : 9;
    return switch (column.type()) {
      case DECIMAL ->
          new BigDecimal(
              BigDecimal.valueOf(number.doubleValue())
                  .setScale(places, RoundingMode.HALF_UP)
                  .stripTrailingZeros()
                  .toPlainString());
      case FLAG -> number.longValue() != 0;
      case TIME -> Instant.ofEpochMilli(number.longValue());
      case TEXT, NUMBER, SIZE -> number.longValue();
    };
  }

  /** The places of the rows that match, counted from 0. */
  List<Integer> matching(Condition where) {
    return sql.list(
        "SELECT rowid - 1 FROM spool WHERE " + where.sql() + " ORDER BY rowid",
        row -> row.getInt(1),
        where.valuesAnd());
  }

  @Override
  public void close() {
    sql.close();
  }
}
