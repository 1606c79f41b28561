package dev.capstan.engine.report;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Column;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.ReportRequest;
import dev.capstan.api.Span;
import dev.capstan.api.spi.Sheet;
import dev.capstan.engine.select.Condition;
import dev.capstan.engine.text.Units;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The selection, columns, sort and grouping of a request. Making one checks them all. */
final class ReportQuery {
  private static final Column COUNT = Column.sum("count", Column.Type.NUMBER);

  private final RowSpool spool;
  private final ReportLayout layout;
  private final Condition where;
  private final List<Column> groups;
  private final List<Column> shown;
  private final String order;

  ReportQuery(RowSpool spool, ReportLayout layout, ReportRequest request, ZonedDateTime now) {
    this.spool = spool;
    this.layout = layout;
    where = spool.compile(request.where(), now);
    groups = request.groupBy().stream().map(spool::column).distinct().toList();
    List<Column> available =
        groups.isEmpty()
            ? layout.columns()
            : Stream.of(
                    groups.stream(),
                    Stream.of(COUNT)
                        .filter(
                            count ->
                                layout.columns().stream()
                                    .noneMatch(own -> own.name().equalsIgnoreCase(count.name()))),
                    layout.columns().stream().filter(each -> each.summed() || each.ratio() != null))
                .flatMap(Function.identity())
                .distinct()
                .toList();
    shown =
        request.columns().isEmpty()
            ? available
            : request.columns().stream()
                .map(name -> RowSpool.named(available, name))
                .distinct()
                .toList();
    order =
        Stream.concat(
                    request.sort().stream()
                        .map(
                            key ->
                                value(RowSpool.named(available, key.replaceFirst("^[-+]", "")))
                                    + (key.startsWith("-") ? " DESC" : "")
                                    + " NULLS LAST"),
                    groups.isEmpty() ? Stream.of("rowid") : groups.stream().map(this::value))
                .collect(joining(", "))
            + (request.limit().isBlank() ? "" : " LIMIT " + Units.count(request.limit().strip()));
  }

  private String value(Column column) {
    return column.equals(COUNT) && !layout.columns().contains(COUNT)
        ? "count(*)"
        : spool.value(column, !groups.isEmpty() && !groups.contains(column));
  }

  Sheet sheet(ZonedDateTime made, @Nullable Span span, List<String> notes) {
    String from = " FROM spool WHERE " + where.sql();
    String query =
        shown.stream().map(this::value).collect(joining(", ", "SELECT ", from))
            + (groups.isEmpty()
                ? ""
                : groups.stream().map(this::value).collect(joining(", ", " GROUP BY ", "")))
            + " ORDER BY "
            + order;
    // The closing count makes it one row, even if nothing shown is a sum.
    Sheet.Row total =
        groups.isEmpty()
            ? null
            : spool
                .rows(
                    shown.stream()
                        .map(each -> groups.contains(each) ? "NULL" : value(each))
                        .collect(joining(", ", "SELECT ", ", count(*)" + from)),
                    where,
                    shown)
                .iterator()
                .next();
    return new Sheet(
        new ReportLayout(
            layout.name(),
            layout.title(),
            shown.stream()
                .map(each -> new Column(each.name(), each.type(), each.summed(), null))
                .toList(),
            layout.period(),
            chart()),
        made,
        span,
        spool.rows(query, where, shown),
        total,
        List.copyOf(notes));
  }

  private List<String> chart() {
    List<String> wanted = new ArrayList<>(layout.chart());
    if (!groups.isEmpty()) {
      wanted = new ArrayList<>(wanted.isEmpty() ? List.of("", COUNT.name()) : wanted);
      wanted.set(0, groups.get(0).name());
    }
    List<String> kept =
        wanted.stream()
            .filter(name -> shown.stream().anyMatch(each -> each.name().equals(name)))
            .distinct()
            .toList();
    return kept.size() > 1 && kept.get(0).equals(wanted.get(0)) ? kept : List.of();
  }
}
