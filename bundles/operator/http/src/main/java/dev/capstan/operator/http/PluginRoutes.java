package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;

import dev.capstan.api.Placement;
import dev.capstan.api.Plugins;
import java.io.InputStream;
import java.util.List;

/** The routes for plug-ins. */
final class PluginRoutes {
  private static final String ORIGIN = "the HTTP API";

  /** Plug-ins. */
  public record PluginList(List<Plugins.Plugin> items) {}

  private PluginRoutes() {}

  static List<Route> all(Plugins plugins, Placement placement) {
    return List.of(
        Route.get(
            VIEWER,
            "/plugins",
            "Lists every plug-in, with its instances.",
            PluginList.class,
            call -> new PluginList(plugins.list())),
        Route.post(
                ADMINISTRATOR,
                "/plugins",
                "Installs the JAR or KAR in the body.",
                Plugins.Change.class,
                call -> plugins.install(call.body(), ORIGIN))
            .body(InputStream.class, 201),
        Route.post(
                ADMINISTRATOR,
                "/plugins/upgrade",
                "Replaces a plug-in with the JAR or KAR in the body, and goes back to the old version if the new one does not come up.",
                Plugins.Change.class,
                call -> plugins.upgrade(call.body(), ORIGIN))
            .body(InputStream.class, 200),
        Route.post(
                ADMINISTRATOR,
                "/plugins/{name}/remove",
                "Removes a plug-in. Its configuration and its copies stay. It gives 409 if the plug-in's backstores have a volume's only copy.",
                Plugins.Change.class,
                call -> plugins.remove(call.segment(), call.flag("force"), call.flag("dryRun")))
            .query(
                "force",
                "boolean",
                "Removes the plug-in even if its backstores have a volume's only copy.")
            .query("dryRun", "boolean", "Says what would happen, and changes nothing."),
        Route.post(
            OPERATOR,
            "/backstores/{name}/test",
            "Tests the backstore by storing, reading, listing and deleting a copy that belongs to no volume.",
            Placement.Trial.class,
            call -> placement.test(call.segment())));
  }
}
