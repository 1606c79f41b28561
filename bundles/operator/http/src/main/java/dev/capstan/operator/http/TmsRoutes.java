package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;

import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.Volser;
import dev.capstan.support.text.TimeParser;
import java.io.InputStream;
import java.util.List;

/** The routes for tape management systems. */
final class TmsRoutes {
  /** Syncs. */
  public record SyncList(List<Sync> items) {}

  /** What syncs decided for a volume. */
  public record DecisionList(List<Tms.Decision> items) {}

  private TmsRoutes() {}

  static List<Route> all(Tms tms) {
    return List.of(
        timed(
            Route.post(
                    OPERATOR,
                    "/tms/{name}/sync",
                    "Plans a sync from the feed in the body",
                    Sync.class,
                    call -> tms.sync(call.segment(), call.body(), options(call)))
                .body(InputStream.class, 200)),
        timed(
                Route.post(
                    OPERATOR,
                    "/tms/{name}/scratch",
                    "Takes the TMS's notice that one volume is scratch",
                    Sync.class,
                    call ->
                        tms.notice(
                            call.segment(), call.required("volser", Volser::new), options(call))))
            .query("volser", "string", "Which volume"),
        applying(
            Route.post(
                OPERATOR,
                "/sources/{name}/fetch",
                "Runs the feed source of that name now",
                SyncList.class,
                call ->
                    new SyncList(
                        tms.fetch(call.segment(), call.flag("apply"), call.flag("force"))))),
        Route.post(
                OPERATOR,
                "/tms/{name}/preview",
                "How the feed in the body is understood",
                Tms.Preview.class,
                call -> tms.preview(call.segment(), call.body(), call.number("limit", 20)))
            .body(InputStream.class, 200)
            .query("limit", "integer", "How many volumes to show: 20 unless given"),
        Route.get(
            VIEWER,
            "/tms/{name}/mismatches",
            "Where its latest feed and the catalog disagree",
            Tms.Mismatches.class,
            call -> tms.reconcile(call.segment())),
        Route.get(
                VIEWER,
                "/syncs",
                "The latest syncs, without their lists",
                SyncList.class,
                call -> new SyncList(tms.history(call.number("limit", 100))))
            .query("limit", "integer", "100 unless given"),
        Route.get(VIEWER, "/syncs/{id}", "One sync", Sync.class, call -> tms.get(id(call))),
        forcing(
            Route.post(
                OPERATOR,
                "/syncs/{id}/apply",
                "Applies that plan: its volumes or fewer. Safe to repeat",
                Sync.class,
                call -> tms.apply(id(call), call.flag("force")))),
        Route.post(
                OPERATOR,
                "/syncs/{id}/undo",
                "Brings back what it scratched",
                Tms.Undo.class,
                call -> tms.undo(id(call), call.flag("dryRun")))
            .query("dryRun", "boolean", "Only say what would happen"),
        Route.get(
            VIEWER,
            "/volumes/{volser}/decisions",
            "What each sync decided for it",
            DecisionList.class,
            call -> new DecisionList(tms.decisions(new Volser(call.segment())))));
  }

  private static Route applying(Route route) {
    return forcing(route.query("apply", "boolean", "Scratch; without it this is a dry run"));
  }

  private static Route forcing(Route route) {
    return route.query(
        "force", "boolean", "Apply a stale feed, an older one, or a plan above maxPercentPerSync");
  }

  private static Route timed(Route route) {
    return applying(route)
        .query("asOf", "string", "When the feed was made, unless it says so itself");
  }

  private static Tms.Options options(Exchange call) {
    return new Tms.Options(
        call.flag("apply"),
        call.flag("force"),
        call.query("asOf", TimeParser::parse),
        "the HTTP API");
  }

  private static long id(Exchange call) {
    if (!call.segment().matches("\\d{1,18}")) {
      throw Exchange.invalid("a sync's id is a number; /syncs lists them");
    }
    return Long.parseLong(call.segment());
  }
}
