package dev.capstan.report.standard;

import static dev.capstan.api.Column.ratio;
import static dev.capstan.api.Column.text;
import static dev.capstan.report.standard.ReportDefinition.count;
import static dev.capstan.report.standard.ReportDefinition.decimal;
import static dev.capstan.report.standard.ReportDefinition.number;
import static dev.capstan.report.standard.ReportDefinition.size;
import static dev.capstan.report.standard.ReportDefinition.time;

import dev.capstan.api.Column;
import dev.capstan.api.Interval;
import dev.capstan.api.Span;
import dev.capstan.api.spi.ReportContext;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the site did in each step of a period. A gap has no figures. */
final class ActivityReports {
  private static final Column.Type DECIMAL = Column.Type.DECIMAL;

  private ActivityReports() {}

  static List<ReportDefinition> mounts() {
    return List.of(
        stepwise(
            "mounts-by-hour",
            "Mounts, and the seconds that they took",
            "scratch hits misses",
            each ->
                List.of(
                    mounts(each),
                    each.scratch().count(),
                    each.hits().count(),
                    each.misses().count(),
                    each.failedMounts(),
                    (each.scratch().millis() + each.hits().millis() + each.misses().millis())
                        / 1000.0,
                    each.misses().millis() / 1000.0,
                    longestMount(each)),
            count("mounts"),
            count("scratch"),
            count("hits"),
            count("misses"),
            count("failed"),
            Column.sum("seconds", DECIMAL),
            Column.sum("missSeconds", DECIMAL),
            decimal("longest"),
            ratio("mean", "seconds", "mounts", 1),
            ratio("meanMiss", "missSeconds", "misses", 1)),
        stepwise(
            "cache-effectiveness",
            "How often a volume that was asked for was in the cache",
            "hits misses",
            each ->
                List.of(
                    each.hits().count() + each.misses().count(),
                    each.hits().count(),
                    each.misses().count(),
                    stores(each, Interval.Store::recalled),
                    each.cacheUsed(),
                    each.cacheSize()),
            count("requests"),
            count("hits"),
            count("misses"),
            ratio("hitPercent", "hits", "requests", 100),
            size("recalled"),
            Column.of("cacheUsed", Column.Type.SIZE),
            Column.of("cacheSize", Column.Type.SIZE)),
        stepwise(
            "drive-use",
            "Drives in use",
            "meanInUse mostInUse",
            each -> List.of(each.seconds(), each.driveSeconds(), each.mostDrives(), mounts(each)),
            count("seconds"),
            count("driveSeconds"),
            ratio("meanInUse", "driveSeconds", "seconds", 1),
            number("mostInUse"),
            count("mounts")));
  }

  static List<ReportDefinition> traffic() {
    return List.of(
        stepwise(
            "throughput",
            "Bytes to and from hosts and backstores",
            "written read copied recalled",
            each ->
                List.of(
                    each.seconds(),
                    each.written(),
                    each.read(),
                    stores(each, Interval.Store::copied),
                    stores(each, Interval.Store::recalled)),
            count("seconds"),
            size("written"),
            size("read"),
            size("copied"),
            size("recalled"),
            ratio("writeMBps", "written", "seconds", 1e-6),
            ratio("readMBps", "read", "seconds", 1e-6)),
        stepwise(
            "copy-backlog",
            "Copies of segments that waited",
            "mostQueued",
            each ->
                List.of(
                    each.mostQueued(),
                    each.mostUncopied(),
                    each.oldestQueued() / 60,
                    stores(each, Interval.Store::copied),
                    stores(each, Interval.Store::failures)),
            number("mostQueued"),
            Column.of("mostUncopied", Column.Type.SIZE),
            number("oldestMinutes"),
            size("copied"),
            count("failures")),
        ReportDefinition.of(
            "backstore-traffic",
            "Each backstore's size and traffic",
            "7d",
            "",
            ActivityReports::backstores,
            time("start"),
            text("backstore"),
            Column.of("holds", Column.Type.SIZE),
            size("copied"),
            size("recalled"),
            count("failures"),
            count("requests"),
            size("sent"),
            size("received")),
        ReportDefinition.of(
            "events",
            "What happened",
            "today",
            "",
            report ->
                report.events(
                    each ->
                        report.add(
                            each.time(),
                            each.kind(),
                            each.volser(),
                            each.subject(),
                            each.bytes(),
                            each.millis(),
                            each.detail())),
            time("time"),
            text("kind"),
            text("volser"),
            text("subject"),
            size("bytes"),
            count("millis"),
            text("detail")));
  }

  /** Each has the step's start, and its day and hour to group by. */
  private static ReportDefinition stepwise(
      String name,
      String title,
      String bars,
      Function<Interval, List<Object>> figures,
      Column... columns) {
    long cells = Stream.of(columns).filter(column -> column.ratio() == null).count();
    return ReportDefinition.of(
        name,
        title,
        "24h",
        "start " + bars,
        report -> {
          List<Interval> intervals = report.intervals(Span.Step.HOUR);
          for (Interval each : intervals) {
            ZonedDateTime start = each.start().atZone(report.now().getZone());
            List<@Nullable Object> row = new ArrayList<>(List.of(each.start()));
            row.addAll(each.isGap() ? Collections.nCopies((int) cells, null) : figures.apply(each));
            row.addAll(List.of(start.toLocalDate(), start.getHour()));
            report.add(row.toArray());
          }
          if (intervals.stream().anyMatch(Interval::isGap)) {
            report.note(
                "A row without figures is a gap: the site was not running, or its history is no longer kept.");
          }
        },
        Stream.of(
                Stream.of(time("start")),
                Stream.of(columns),
                Stream.of(text("day"), number("hour")))
            .flatMap(Function.identity())
            .toArray(Column[]::new));
  }

  private static void backstores(ReportContext report) {
    for (Interval each : report.intervals(Span.Step.DAY)) {
      if (each.isGap()) {
        report.add(each.start(), null, null, null, null, null, null, null, null);
      }
      each.backstores()
          .forEach(
              store ->
                  report.add(
                      each.start(),
                      store.name(),
                      store.bytes(),
                      store.copied(),
                      store.recalled(),
                      store.failures(),
                      store.requests(),
                      store.bytesSent(),
                      store.bytesReceived()));
    }
  }

  private static long mounts(Interval each) {
    return each.scratch().count() + each.hits().count() + each.misses().count();
  }

  static double longestMount(Interval each) {
    return Stream.of(each.scratch(), each.hits(), each.misses())
            .mapToLong(Interval.Mounts::longestMillis)
            .max()
            .orElse(0)
        / 1000.0;
  }

  static long stores(Interval each, ToLongFunction<Interval.Store> figure) {
    return each.backstores().stream().mapToLong(figure).sum();
  }
}
