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
final class NodeAndSiteRoutes {
  private static final String DRY = "Says what would happen, and changes nothing.";

  /** Nodes. */
  public record NodeList(List<Nodes.Node> items) {}

  /** Backlogs. */
  public record BacklogList(List<Peers.Backlog> items) {}

  private NodeAndSiteRoutes() {}

  static List<Route> nodes(Nodes nodes) {
    return List.of(
        Route.get(
            VIEWER,
            "/nodes",
            "Shows the nodes of the complex side by side.",
            NodeList.class,
            call -> new NodeList(nodes.list())),
        Route.post(
                ADMINISTRATOR,
                "/nodes/{name}/drain",
                "Stops the node from taking new mounts or duties.",
                Nodes.Node.class,
                call -> nodes.drain(call.segment(), !call.flag("undo")))
            .query("undo", "boolean", "Puts the node back in service."),
        Route.post(
                ADMINISTRATOR,
                "/nodes/{name}/remove",
                "Removes a node that is down, and frees the volumes that it has reserved.",
                Nodes.Node.class,
                call -> nodes.remove(call.segment(), call.flag("force"), call.flag("dryRun")))
            .query(
                "force",
                "boolean",
                "Removes the node even if it alone has the newest data of some volumes.")
            .query("dryRun", "boolean", DRY));
  }

  static List<Route> sites(Recovery recovery, Peers peers, DrTests drTests) {
    return List.of(
        Route.get(
            VIEWER,
            "/backlogs",
            "Shows the copies that each backstore has yet to get. For a peer, the oldest is the recovery point.",
            BacklogList.class,
            call -> new BacklogList(peers.backlogs())),
        Route.post(
                ADMINISTRATOR,
                "/backstores/{name}/takeover",
                "Makes this site the owner of the backstore, and of the volumes that came through it.",
                Recovery.Handover.class,
                call ->
                    recovery.takeOver(
                        call.segment(),
                        call.query("match", VolserFilter::parse),
                        call.flag("dryRun")))
            .query(
                "match",
                "string",
                "Takes only this range or mask of a peer's volumes. The peer goes on sending the rest.")
            .query("dryRun", "boolean", DRY),
        Route.post(
                ADMINISTRATOR,
                "/backstores/{name}/yield",
                "Gives this site's volumes to the peer that sends into the backstore.",
                Recovery.Handover.class,
                call ->
                    peers.yieldTo(
                        call.segment(),
                        VolserFilter.parse(call.text("match", "*")),
                        call.flag("dryRun")))
            .query(
                "match",
                "string",
                "Gives only the volumes in this range or mask. The default is all.")
            .query("dryRun", "boolean", DRY),
        Route.get(
            VIEWER,
            "/drtest",
            "Says whether a disaster recovery test is running.",
            DrTests.Status.class,
            call -> drTests.status()),
        Route.post(
            ADMINISTRATOR,
            "/drtest/start",
            "Tells the production site that a disaster recovery test starts. 'capstan drtest start' calls it.",
            DrTests.Status.class,
            call -> drTests.start()),
        Route.post(
            ADMINISTRATOR,
            "/drtest/end",
            "Tells the production site that the disaster recovery test has ended. 'capstan drtest end' calls it.",
            DrTests.Status.class,
            call -> drTests.end()));
  }

  static List<Route> shipments(Shipments shipments, Site site) {
    String folder = "The shipment's folder on the server. A relative path starts at the home.";
    return List.of(
        Route.post(
                ADMINISTRATOR,
                "/shipments/export",
                "Writes volumes to a folder, with a manifest.",
                Shipments.Manifest.class,
                call ->
                    shipments.export(
                        site.home().resolve(call.<String>required("folder", text -> text)),
                        Stream.of(call.text("match", "*").split(","))
                            .map(VolserFilter::parse)
                            .toList(),
                        call.text("where", ""),
                        call.query("cartridge", text -> text),
                        call.flag("dryRun"),
                        Progress.NONE))
            .query("folder", "string", folder)
            .query(
                "match",
                "string",
                "The volumes to ship, as volsers, ranges or masks with commas between them. The default is all.")
            .query("where", "string", "Takes only the volumes that match this selection.")
            .query(
                "cartridge", "string", "Takes only the volumes that have a copy on this cartridge.")
            .query("dryRun", "boolean", DRY),
        Route.post(
                ADMINISTRATOR,
                "/shipments/import",
                "Checks a shipment's manifest and files, and takes its volumes in.",
                Shipments.Manifest.class,
                call ->
                    shipments.importFrom(
                        site.home().resolve(call.<String>required("folder", text -> text)),
                        Shipments.Duplicates.parse(call.text("duplicates", "refuse")),
                        call.flag("dryRun"),
                        Progress.NONE))
            .query("folder", "string", folder)
            .query(
                "duplicates",
                "string",
                "Says what to do with a volser that has other data here: refuse, skip or replace. The default is refuse.")
            .query("dryRun", "boolean", DRY));
  }
}
