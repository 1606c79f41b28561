package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Placement;
import dev.capstan.api.Plan;
import dev.capstan.api.Queues;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** The routes for queues, and for where copies are. */
final class MoverRoutes {
  private static final String APPLY = "Queue the work; without it, only the plan is made";

  /** Volsers, as a prestage takes them and as it answers. */
  public record VolserList(List<String> items) {}

  /** How many items of the queues were cancelled. */
  public record Cancelled(int items) {}

  private MoverRoutes() {}

  static List<Route> queues(Queues queues) {
    return List.of(
        Route.get(
                VIEWER,
                "/queues",
                "The recalls and copies that run or wait, and the holds",
                Queues.Listing.class,
                call -> queues.list(call.number("limit", 100)))
            .query("limit", "integer", "The most to list: 100 unless given"),
        holding("/queues/hold", "Keeps copies from starting", queues, queues::hold),
        holding(
            "/queues/release",
            "Lifts every hold that lies within this one",
            queues,
            queues::release),
        Route.post(
            OPERATOR,
            "/volumes/{volser}/cancel",
            "Stops its copies and its prestage",
            Cancelled.class,
            call -> new Cancelled(queues.cancel(new Volser(call.segment())))),
        Route.post(
                OPERATOR,
                "/prestage",
                "Queues recalls in cartridge order; answers with those that were not cached",
                VolserList.class,
                call -> prestage(queues, call))
            .body(VolserList.class, 200));
  }

  private static Route holding(
      String path, String summary, Queues queues, Consumer<Queues.Hold> act) {
    return Route.post(
            OPERATOR,
            path,
            summary,
            Queues.Listing.class,
            call -> {
              act.accept(
                  new Queues.Hold(
                      call.query("backstore", name -> name), call.query("group", name -> name)));
              return queues.list(100);
            })
        .query("backstore", "string", "Only the copies to this backstore")
        .query("group", "string", "Only the copies of this group");
  }

  private static VolserList prestage(Queues queues, Exchange call) throws IOException {
    String example = "{\"items\":[\"V00001\",\"V00002\"]}";
    List<String> asked =
        Optional.ofNullable(call.json(VolserList.class, example).items())
            .filter(items -> !items.contains(null))
            .orElseThrow(() -> Exchange.invalid("send " + example));
    return new VolserList(
        queues.prestage(asked.stream().map(Volser::new).toList()).stream()
            .map(Volser::value)
            .toList());
  }

  static List<Route> placement(Placement placement, Volumes volumes) {
    return List.of(
        Route.get(
                VIEWER,
                "/volumes/{volser}/explain",
                "Why it is where it is, and what happens next",
                Placement.Explanation.class,
                call -> placement.explain(new Volser(call.segment())))
            .confined(ConfinedUse.FOR_ITS_VOLUMES),
        Route.post(
                ADMINISTRATOR,
                "/volumes/{volser}/regroup",
                "Gives it another group",
                Volume.class,
                call -> {
                  placement.regroup(
                      new Volser(call.segment()), call.required("group", name -> name));
                  return volumes.get(new Volser(call.segment()));
                })
            .query("group", "string", "The new group"),
        Route.post(
                ADMINISTRATOR,
                "/reconcile",
                "Brings copies in line with the policy",
                Plan.class,
                call ->
                    placement.reconcile(
                        requireNonNullElse(
                            call.query("match", VolserFilter::parse), VolserFilter.all()),
                        call.flag("apply")))
            .query("match", "string", "A volser, a range or a mask")
            .query("apply", "boolean", APPLY),
        Route.post(
                ADMINISTRATOR,
                "/backstores/{name}/drain",
                "Empties a backstore that the policy no longer names",
                Plan.class,
                call -> placement.drain(call.segment(), call.flag("apply")))
            .query("apply", "boolean", APPLY),
        Route.post(
            OPERATOR,
            "/backstores/{name}/compare",
            "Holds its own listing against the catalog, and deletes nothing",
            Placement.Comparison.class,
            call -> placement.compare(call.segment())),
        Route.post(
                OPERATOR,
                "/policy/preview",
                "What a reconcile would do under the site.yaml in the body",
                Plan.class,
                call -> placement.preview(call.body()))
            .body(InputStream.class, 200));
  }
}
