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
                    "Plans a sync from the feed in the body, and scratches its volumes with apply. It gives 409 if the sync needs force.",
                    Sync.class,
                    call -> tms.sync(call.segment(), call.body(), options(call)))
                .body(InputStream.class, 200)),
        timed(
                Route.post(
                    OPERATOR,
                    "/tms/{name}/scratch",
                    "Takes the TMS's notice that one volume is scratch, under the guards of a sync.",
                    Sync.class,
                    call ->
                        tms.notice(
                            call.segment(), call.required("volser", Volser::new), options(call))))
            .query("volser", "string", "The volume's volser."),
        applying(
            Route.post(
                OPERATOR,
                "/sources/{name}/fetch",
                "Runs the feed source of that name now.",
                SyncList.class,
                call ->
                    new SyncList(
                        tms.fetch(call.segment(), call.flag("apply"), call.flag("force"))))),
        Route.post(
            OPERATOR,
            "/sources/{name}/resume",
            "Lets the feed source try a refused password once more, and clears what it shows of notices that failed.",
            Tms.Resumed.class,
            call -> tms.resume(call.segment())),
        Route.post(
                OPERATOR,
                "/tms/{name}/preview",
                "Shows how the feed in the body is understood, or gives 422 with any settings that would read it. It changes nothing.",
                Tms.Preview.class,
                call -> tms.preview(call.segment(), call.body(), call.number("limit", 20)))
            .body(InputStream.class, 200)
            .query("limit", "integer", "Shows this many volumes. The default is 20."),
        Route.get(
            VIEWER,
            "/tms/{name}/mismatches",
            "Shows where the adapter's latest feed and the catalog disagree.",
            Tms.Mismatches.class,
            call -> tms.reconcile(call.segment())),
        Route.get(
                VIEWER,
                "/syncs",
                "Lists the latest syncs, without their lists of volumes.",
                SyncList.class,
                call -> new SyncList(tms.history(call.number("limit", 100))))
            .query("limit", "integer", "Lists at most this many. The default is 100."),
        Route.get(
            VIEWER,
            "/syncs/{id}",
            "Shows one sync, with its lists of volumes.",
            Sync.class,
            call -> tms.get(id(call))),
        forcing(
            Route.post(
                OPERATOR,
                "/syncs/{id}/apply",
                "Applies that plan, and answers as a sync does. It scratches the plan's volumes or fewer, never more, and is safe to repeat.",
                Sync.class,
                call -> tms.apply(id(call), call.flag("force")))),
        Route.post(
                OPERATOR,
                "/syncs/{id}/undo",
                "Brings back all that the sync scratched, as long as the data is still held.",
                Tms.Undo.class,
                call -> tms.undo(id(call), call.flag("dryRun")))
            .query("dryRun", "boolean", "Says what would happen, and changes nothing."),
        Route.get(
            VIEWER,
            "/volumes/{volser}/decisions",
            "Shows what each sync decided for the volume.",
            DecisionList.class,
            call -> new DecisionList(tms.decisions(new Volser(call.segment())))));
  }

  private static Route applying(Route route) {
    return forcing(
        route.query(
            "apply", "boolean", "Scratches the volumes. Without it the sync is only planned."));
  }

  private static Route forcing(Route route) {
    return route.query(
        "force",
        "boolean",
        "Applies the sync even if its feed is stale or older than an earlier one, or if it scratches more than scratch.maxPercentPerSync allows.");
  }

  private static Route timed(Route route) {
    return applying(route)
        .query(
            "asOf",
            "string",
            "The time at which the feed was made, unless the feed says so itself.");
  }

  private static Tms.Options options(ApiRequest call) {
    return new Tms.Options(
        call.flag("apply"),
        call.flag("force"),
        call.query("asOf", TimeParser::parse),
        "the HTTP API");
  }

  private static long id(ApiRequest call) {
    if (!call.segment().matches("\\d{1,18}")) {
      throw ApiRequest.invalid("a sync's id is a number; /syncs lists them");
    }
    return Long.parseLong(call.segment());
  }
}
