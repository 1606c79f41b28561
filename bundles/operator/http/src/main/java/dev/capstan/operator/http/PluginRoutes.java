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
            "Every plug-in, with its instances",
            PluginList.class,
            call -> new PluginList(plugins.list())),
        Route.post(
                ADMINISTRATOR,
                "/plugins",
                "Installs the JAR or KAR in the body",
                Plugins.Change.class,
                call -> plugins.install(call.body(), ORIGIN))
            .body(InputStream.class, 201),
        Route.post(
                ADMINISTRATOR,
                "/plugins/upgrade",
                "Swaps in the JAR or KAR in the body, and rolls back if it does not come up",
                Plugins.Change.class,
                call -> plugins.upgrade(call.body(), ORIGIN))
            .body(InputStream.class, 200),
        Route.post(
                ADMINISTRATOR,
                "/plugins/{name}/remove",
                "Removes it; its configuration stays",
                Plugins.Change.class,
                call -> plugins.remove(call.segment(), call.flag("force"), call.flag("dryRun")))
            .query("force", "boolean", "Even if it holds a volume's only copy")
            .query("dryRun", "boolean", "Only say what would happen"),
        Route.post(
            OPERATOR,
            "/backstores/{name}/test",
            "Stores, reads, lists and deletes a copy of no volume",
            Placement.Trial.class,
            call -> placement.test(call.segment())));
  }
}
