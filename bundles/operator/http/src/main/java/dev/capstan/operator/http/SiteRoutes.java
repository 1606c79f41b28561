package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;

import dev.capstan.api.DrTests;
import dev.capstan.api.Nodes;
import dev.capstan.api.Peers;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Shipments;
import dev.capstan.api.Site;
import dev.capstan.api.VolserFilter;
import java.util.List;
import java.util.stream.Stream;

/** The routes for nodes, second sites, DR tests and shipments. */
final class SiteRoutes {
  private static final String DRY = "Only say what would happen";

  /** Nodes. */
  public record NodeList(List<Nodes.Node> items) {}

  /** Backlogs. */
  public record BacklogList(List<Peers.Backlog> items) {}

  private SiteRoutes() {}

  static List<Route> nodes(Nodes nodes) {
    return List.of(
        Route.get(
            VIEWER,
            "/nodes",
            "The nodes of the complex, side by side",
            NodeList.class,
            call -> new NodeList(nodes.list())),
        Route.post(
                ADMINISTRATOR,
                "/nodes/{name}/drain",
                "Has it take no new mounts or duties",
                Nodes.Node.class,
                call -> nodes.drain(call.segment(), !call.flag("undo")))
            .query("undo", "boolean", "Put it back in service"),
        Route.post(
                ADMINISTRATOR,
                "/nodes/{name}/remove",
                "Frees what a node that is down holds",
                Nodes.Node.class,
                call -> nodes.remove(call.segment(), call.flag("force"), call.flag("dryRun")))
            .query("force", "boolean", "Even if it alone has some volumes' newest data")
            .query("dryRun", "boolean", DRY));
  }

  static List<Route> sites(Recovery recovery, Peers peers, DrTests drTests) {
    return List.of(
        Route.get(
            VIEWER,
            "/backlogs",
            "What each backstore has yet to get: its recovery point",
            BacklogList.class,
            call -> new BacklogList(peers.backlogs())),
        Route.post(
                ADMINISTRATOR,
                "/backstores/{name}/takeover",
                "Makes it, and the volumes that came through it, this site's",
                Recovery.Handover.class,
                call ->
                    recovery.takeOver(
                        call.segment(),
                        call.query("match", VolserFilter::parse),
                        call.flag("dryRun")))
            .query(
                "match",
                "string",
                "Only this range or mask of a peer's, which goes on sending the rest")
            .query("dryRun", "boolean", DRY),
        Route.post(
                ADMINISTRATOR,
                "/backstores/{name}/yield",
                "Gives volumes to the peer that sends into it",
                Recovery.Handover.class,
                call ->
                    peers.yieldTo(
                        call.segment(),
                        VolserFilter.parse(call.text("match", "*")),
                        call.flag("dryRun")))
            .query("match", "string", "A range or a mask; all unless given")
            .query("dryRun", "boolean", DRY),
        Route.get(
            VIEWER,
            "/drtest",
            "Whether a DR test runs",
            DrTests.Status.class,
            call -> drTests.status()),
        Route.post(
            ADMINISTRATOR,
            "/drtest/start",
            "Production's part of 'capstan drtest start'",
            DrTests.Status.class,
            call -> drTests.start()),
        Route.post(
            ADMINISTRATOR,
            "/drtest/end",
            "Production's part of 'capstan drtest end'",
            DrTests.Status.class,
            call -> drTests.end()));
  }

  static List<Route> shipments(Shipments shipments, Site site) {
    String folder = "A folder on the server; a relative path starts at the home";
    return List.of(
        Route.post(
                ADMINISTRATOR,
                "/shipments/export",
                "Writes volumes to a folder, with a manifest",
                Shipments.Manifest.class,
                call ->
                    shipments.export(
                        site.home().resolve(call.<String>required("folder", text -> text)),
                        Stream.of(call.text("match", "*").split(","))
                            .map(VolserFilter::parse)
                            .toList(),
                        call.query("cartridge", text -> text),
                        call.flag("dryRun"),
                        Progress.NONE))
            .query("folder", "string", folder)
            .query("match", "string", "Volsers, ranges or masks, with commas between them")
            .query("cartridge", "string", "Only those with a copy on it")
            .query("dryRun", "boolean", DRY),
        Route.post(
                ADMINISTRATOR,
                "/shipments/import",
                "Checks such a folder, and takes its volumes in",
                Shipments.Manifest.class,
                call ->
                    shipments.importFrom(
                        site.home().resolve(call.<String>required("folder", text -> text)),
                        Shipments.Duplicates.parse(call.text("duplicates", "refuse")),
                        call.flag("dryRun"),
                        Progress.NONE))
            .query("folder", "string", folder)
            .query("duplicates", "string", "refuse, which is the default, skip or replace")
            .query("dryRun", "boolean", DRY));
  }
}
