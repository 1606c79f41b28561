package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Placement;
import dev.capstan.api.Plan;
import dev.capstan.api.Queues;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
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
final class CopyRoutes {
  private static final String APPLY = "Queues the work. Without it, only the plan is made.";

  /** Volsers, as a prestage takes them and as it answers. */
  public record VolserList(List<String> items) {}

  /** How many items of the queues were cancelled. */
  public record Cancelled(int items) {}

  /** How many items of work are tried again. */
  public record Retried(int items) {}

  /** Every backstore. */
  public record BackstoreList(List<SiteStatus.Backstore> items) {}

  private CopyRoutes() {}

  static Route backstores(Site site) {
    return Route.get(
        VIEWER,
        "/backstores",
        "Lists backstores with their state, their copies, their scrub, and the requests and bytes that the site has exchanged with them.",
        BackstoreList.class,
        call -> new BackstoreList(site.status().backstores()));
  }

  static List<Route> queues(Queues queues) {
    return List.of(
        Route.get(
                VIEWER,
                "/queues",
                "Lists the recalls and copies that run or wait. The field holds says which copies are paused.",
                Queues.Listing.class,
                call -> queues.list(call.number("limit", 100)))
            .query("limit", "integer", "Lists at most this many. The default is 100."),
        pausing(
            "/queues/hold",
            "Pauses the copy queue. Copies that are running are finished, and recalls go on.",
            queues,
            queues::hold),
        pausing(
            "/queues/release",
            "Lets paused copies go on. It ends every pause that lies within the backstore and the group that are given.",
            queues,
            queues::release),
        Route.post(
                OPERATOR,
                "/queues/retry",
                "Tries again all background work that has failed or been set aside, on every node.",
                Retried.class,
                call -> new Retried(queues.retry(call.query("backstore", name -> name))))
            .query("backstore", "string", "Retries only the work of this backstore."),
        Route.post(
            OPERATOR,
            "/volumes/{volser}/cancel",
            "Stops the volume's copies and its prestage.",
            Cancelled.class,
            call -> new Cancelled(queues.cancel(new Volser(call.segment())))),
        Route.post(
                OPERATOR,
                "/prestage",
                "Queues recalls, which run in cartridge order. The body is {\"items\":[\"V00001\",\"V00002\"]}. The answer lists the volumes that were not in the cache.",
                VolserList.class,
                call -> prestage(queues, call))
            .body(VolserList.class, 200));
  }

  private static Route pausing(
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
        .query("backstore", "string", "Affects only the copies to this backstore.")
        .query("group", "string", "Affects only the copies of this group.");
  }

  private static VolserList prestage(Queues queues, ApiRequest call) throws IOException {
    String example = "{\"items\":[\"V00001\",\"V00002\"]}";
    List<String> asked =
        Optional.ofNullable(call.json(VolserList.class, example).items())
            .filter(items -> !items.contains(null))
            .orElseThrow(() -> ApiRequest.invalid("send " + example));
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
                "Says why the volume is where it is, and what happens next.",
                Placement.Explanation.class,
                call -> placement.explain(new Volser(call.segment())))
            .confined(ConfinedUse.FOR_ITS_VOLUMES),
        Route.post(
                ADMINISTRATOR,
                "/volumes/{volser}/regroup",
                "Gives the volume another group.",
                Volume.class,
                call -> {
                  placement.regroup(
                      new Volser(call.segment()), call.required("group", name -> name));
                  return volumes.get(new Volser(call.segment()));
                })
            .query("group", "string", "The new group."),
        Route.post(
                ADMINISTRATOR,
                "/reconcile",
                "Plans the work that brings copies in line with the policy, and queues it with apply.",
                Plan.class,
                call ->
                    placement.reconcile(
                        requireNonNullElse(
                            call.query("match", VolserFilter::parse), VolserFilter.all()),
                        call.flag("apply")))
            .query("match", "string", "Takes only the volumes of this volser, range or mask.")
            .query("apply", "boolean", APPLY),
        Route.post(
                ADMINISTRATOR,
                "/backstores/{name}/drain",
                "Plans the emptying of a backstore that the policy no longer names, and queues it with apply.",
                Plan.class,
                call -> placement.drain(call.segment(), call.flag("apply")))
            .query("apply", "boolean", APPLY),
        Route.post(
            OPERATOR,
            "/backstores/{name}/compare",
            "Checks the backstore's own listing against the catalog. It deletes nothing.",
            Placement.Comparison.class,
            call -> placement.compare(call.segment())),
        Route.post(
                OPERATOR,
                "/policy/preview",
                "Checks the site.yaml in the body, and shows what a reconcile would do under it.",
                Plan.class,
                call -> placement.preview(call.body()))
            .body(InputStream.class, 200));
  }
}
