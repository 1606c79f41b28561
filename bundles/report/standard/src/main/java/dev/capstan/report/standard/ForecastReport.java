package dev.capstan.report.standard;

import dev.capstan.api.Column;
import dev.capstan.api.Interval;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Span;
import dev.capstan.api.spi.ReportContext;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** When things run out, by a straight line through the period's hours. */
final class ForecastReport {
  private static final double DAY = Duration.ofDays(1).toSeconds();
  private static final double HORIZON_DAYS = 3650;

  private record Point(double day, double used) {}

  private ForecastReport() {}

  static ReportDefinition report() {
    return ReportDefinition.of(
        "forecast",
        "When scratch volumes, the cache and the backstores run out",
        "30d",
        "",
        ForecastReport::run,
        Column.text("resource"),
        Column.text("name"),
        Column.text("unit"),
        ReportDefinition.decimal("used"),
        ReportDefinition.decimal("limit"),
        ReportDefinition.decimal("perDay"),
        ReportDefinition.decimal("daysLeft"),
        ReportDefinition.time("runsOut"),
        Column.text("outlook"));
  }

  private static void run(ReportContext report) {
    List<Interval> known =
        report.intervals(Span.Step.HOUR).stream().filter(each -> !each.isGap()).toList();
    SiteStatus status = report.status();
    for (SiteStatus.Pool pool : status.pools()) {
      add(
          report,
          "scratch",
          pool.name(),
          1,
          pool.volumes() - pool.scratch(),
          pool.volumes(),
          points(
              known,
              each ->
                  each.pools().stream()
                      .filter(one -> one.name().equals(pool.name()))
                      .map(one -> pool.volumes() - one.scratch())));
    }
    add(
        report,
        "cache",
        "uncopied",
        1e9,
        status.cache().uncopied(),
        status.cache().size(),
        points(known, each -> Stream.of(each.uncopied())));
    for (SiteStatus.Backstore store : status.backstores()) {
      Function<Interval, Stream<Interval.Store>> own =
          each -> each.backstores().stream().filter(one -> one.name().equals(store.name()));
      add(
          report,
          "backstore",
          store.name(),
          1e9,
          store.bytes(),
          known.stream()
              .flatMap(own)
              .map(Interval.Store::size)
              .reduce(0L, (earlier, later) -> later),
          points(known, each -> own.apply(each).map(Interval.Store::bytes)));
    }
    report.note(
        "The cache runs out only when what is not yet copied fills it; copied volumes make way.");
  }

  private static List<Point> points(List<Interval> known, Function<Interval, Stream<Long>> used) {
    return known.stream()
        .flatMap(
            each ->
                used.apply(each).map(value -> new Point(each.end().getEpochSecond() / DAY, value)))
        .toList();
  }

  /** By least squares. Null with less than a day to go by. */
  private static @Nullable Double slope(List<Point> points) {
    if (points.isEmpty() || points.get(points.size() - 1).day() - points.get(0).day() < 0.999) {
      return null;
    }
    double day = points.stream().mapToDouble(Point::day).average().orElseThrow();
    double used = points.stream().mapToDouble(Point::used).average().orElseThrow();
    return points.stream().mapToDouble(each -> (each.day() - day) * (each.used() - used)).sum()
        / points.stream().mapToDouble(each -> Math.pow(each.day() - day, 2)).sum();
  }

  private static void add(
      ReportContext report,
      String resource,
      String name,
      double unit,
      long used,
      long limit,
      List<Point> points) {
    Double slope = slope(points);
    Double days = null;
    if (limit > 0 && used >= limit) {
      days = 0.0;
    } else if (limit > 0 && slope != null && slope * HORIZON_DAYS > limit - used) {
      days = (limit - used) / slope;
    }
    report.add(
        resource,
        name,
        unit == 1 ? "volumes" : "GB",
        used / unit,
        limit == 0 ? null : limit / unit,
        slope == null ? null : slope / unit,
        days,
        days == null ? null : report.now().toInstant().plusSeconds((long) (days * DAY)),
        days != null
            ? (days == 0 ? "has run out" : "runs out")
            : slope == null
                ? "needs a day of history"
                : limit == 0 ? "has no size in site.yaml" : "lasts over ten years");
  }
}
