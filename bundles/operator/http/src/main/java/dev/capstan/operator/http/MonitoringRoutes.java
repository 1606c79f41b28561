package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.Chargeback;
import dev.capstan.api.Event;
import dev.capstan.api.Health;
import dev.capstan.api.History;
import dev.capstan.api.Interval;
import dev.capstan.api.Progress;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.ReportRequest;
import dev.capstan.api.Reports;
import dev.capstan.api.Selections;
import dev.capstan.api.Span;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The routes for reports, history, health and selections. */
final class MonitoringRoutes {
  /** Every report, and the formats in which each can be had. */
  public record ReportList(List<ReportLayout> items, List<String> formats) {}

  /** Events, the latest first. */
  public record EventList(List<Event> items) {}

  /** Statistics, the oldest first. */
  public record IntervalList(List<Interval> items) {}

  /** The latest moments, the oldest first. */
  public record PulseList(List<History.Pulse> items) {}

  /** What site.yaml schedules. */
  public record ScheduleList(List<Selections.Scheduled> items) {}

  private MonitoringRoutes() {}

  static List<Route> reports(Reports reports, Chargeback chargeback) {
    return List.of(
        Route.get(
            VIEWER,
            "/reports",
            "Lists the reports and the formats.",
            ReportList.class,
            call -> new ReportList(reports.list(), reports.formats())),
        timed(
                Route.get(
                    VIEWER,
                    "/reports/{name}",
                    "Runs a report.",
                    InputStream.class,
                    call -> report(reports, call)))
            .query("format", "string", "The format: json, csv, html or text. The default is json.")
            .query(
                "where",
                "string",
                "Gives only the rows that match this selection over the report's columns.")
            .query("limit", "integer", "Gives at most this many rows, after sorting.")
            .query("columns", "string", "Gives only these columns, with commas between them.")
            .query(
                "sort",
                "string",
                "Sorts by these columns. A minus sign before one puts the largest first.")
            .query(
                "groupBy",
                "string",
                "Gives a row for each value of these columns, with sums and a total."),
        Route.post(
                ADMINISTRATOR,
                "/chargeback/close",
                "Freezes the charges of past days. It cannot be undone.",
                Chargeback.Closing.class,
                call ->
                    chargeback.close(call.required("period", text -> text), call.flag("dryRun")))
            .query(
                "period",
                "string",
                "The days to close: lastmonth, a month such as 2026-11, or DATE..DATE.")
            .query("dryRun", "boolean", "Makes the checks and gives the sum, but closes nothing."));
  }

  private static Route timed(Route route) {
    return route
        .query(
            "period",
            "string",
            "The time to cover: yesterday, lastweek, lastmonth, 24h, 7d, a date, or DATE..DATE.")
        .query("hours", "string", "Counts only these hours of each day, such as 22:00-06:00.")
        .query("days", "string", "Counts only these weekdays, such as mon-fri.")
        .query(
            "zone", "string", "The time zone, such as Europe/Berlin. The default is the server's.")
        .query(
            "step",
            "string",
            "The time that a row of history covers: quarter (of an hour), hour, day, week or month.");
  }

  private static @Nullable Object report(Reports reports, ApiRequest call) {
    reports.run(
        ReportRequest.of(call.segment(), key -> call.text(key, "")),
        (type, ending) -> {
          OutputStream out = call.download(call.segment().toLowerCase(Locale.ROOT) + "." + ending);
          call.header("Content-Type", type);
          call.header("Content-Security-Policy", "sandbox");
          return out;
        });
    return null;
  }

  static List<Route> history(History history, Health health) {
    return List.of(
        Route.get(
                VIEWER,
                "/health",
                "Runs the health checks.",
                Health.Verdict.class,
                call -> call.flag("latest") ? health.latest() : health.check())
            .query("latest", "boolean", "Gives the latest result, in place of running the checks."),
        Route.get(
                VIEWER,
                "/events",
                "Lists what has happened, the latest first.",
                EventList.class,
                call ->
                    new EventList(
                        history.events(call.text("where", ""), call.number("limit", 100))))
            .query(
                "where",
                "string",
                "Lists only the events that match this selection. It searches all events, not only one page.")
            .query(
                "limit",
                "integer",
                "Lists at most this many. The default is 100, and the limit is 10000."),
        timed(
            Route.get(
                VIEWER,
                "/statistics",
                "Gives statistics for each step of a period. A step with no seconds is a gap, in which the site did not run.",
                IntervalList.class,
                call -> {
                  ZonedDateTime now =
                      history
                          .now()
                          .withZoneSameInstant(
                              Span.zone(call.text("zone", ""), history.now().getZone()));
                  return new IntervalList(
                      history.intervals(
                          Span.parse(call.text("period", "24h"), now)
                              .narrowed(call.text("hours", ""), call.text("days", "")),
                          Span.Step.parse(call.text("step", "quarter"))));
                })),
        Route.get(
            VIEWER,
            "/pulses",
            "Gives the samples that the dashboard draws: one for every two seconds of the last quarter of an hour.",
            PulseList.class,
            call -> new PulseList(history.pulses())),
        Route.get(
            ADMINISTRATOR,
            "/threads",
            "Shows what each of the server's threads is doing, as text.",
            InputStream.class,
            MonitoringRoutes::threads));
  }

  private static @Nullable Object threads(ApiRequest call) throws IOException {
    OutputStream out = call.download("threads.txt");
    for (ThreadInfo thread : ManagementFactory.getThreadMXBean().dumpAllThreads(false, false)) {
      out.write(
          ("\""
                  + thread.getThreadName()
                  + "\" "
                  + thread.getThreadState()
                  + (thread.getLockOwnerName() == null
                      ? ""
                      : ", for a lock of " + thread.getLockOwnerName())
                  + Stream.of(thread.getStackTrace())
                      .map(frame -> "\n\tat " + frame)
                      .collect(joining())
                  + "\n\n")
              .getBytes(UTF_8));
    }
    return null;
  }

  static List<Route> selections(Selections selections) {
    Stream<Route> acts =
        Stream.of(Selections.Act.values())
            .filter(act -> act != Selections.Act.EXPORT)
            .map(
                act ->
                    Route.post(
                            OPERATOR,
                            "/bulk/" + Table.text(act),
                            "Applies the action in the path to each volume that a selection matches. A scratch takes a multi-volume set whole or not at all. Each call selects afresh, so to keep to what a dry run showed, add 'and volser in (...)' to the selection.",
                            Selections.Outcome.class,
                            call ->
                                selections.act(
                                    act,
                                    call.required("where", text -> text),
                                    call.number("limit", 1000),
                                    call.flag("dryRun"),
                                    Progress.NONE))
                        .query("where", "string", "The selection that chooses the volumes.")
                        .query(
                            "limit",
                            "integer",
                            "Takes at most this many volumes. The default is 1000, and the limit is 10000.")
                        .query("dryRun", "boolean", "Lists the volumes, and changes nothing."));
    return Stream.concat(
            acts,
            Stream.of(
                Route.get(
                    VIEWER,
                    "/schedules",
                    "Lists the rules and reports that site.yaml schedules.",
                    ScheduleList.class,
                    call -> new ScheduleList(selections.schedules())),
                Route.post(
                        OPERATOR,
                        "/rules/{name}/run",
                        "Runs a rule of site.yaml now.",
                        Selections.Outcome.class,
                        call ->
                            selections.runRule(call.segment(), call.flag("dryRun"), Progress.NONE))
                    .query(
                        "dryRun",
                        "boolean",
                        "Lists the volumes that the rule would take, and changes nothing.")))
        .toList();
  }
}
