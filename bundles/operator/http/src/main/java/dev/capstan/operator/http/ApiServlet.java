package dev.capstan.operator.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Chargeback;
import dev.capstan.api.DataSets;
import dev.capstan.api.DrTests;
import dev.capstan.api.Drives;
import dev.capstan.api.Health;
import dev.capstan.api.History;
import dev.capstan.api.HostDevices;
import dev.capstan.api.Keys;
import dev.capstan.api.Libraries;
import dev.capstan.api.Locks;
import dev.capstan.api.Nodes;
import dev.capstan.api.Peers;
import dev.capstan.api.Placement;
import dev.capstan.api.Plugins;
import dev.capstan.api.Queues;
import dev.capstan.api.Recovery;
import dev.capstan.api.Reports;
import dev.capstan.api.Selections;
import dev.capstan.api.Shipments;
import dev.capstan.api.Site;
import dev.capstan.api.Tms;
import dev.capstan.api.Volumes;
import dev.capstan.support.security.ConfinementRules;
import dev.capstan.support.text.Json;
import java.io.IOException;
import java.util.List;
import javax.servlet.Servlet;
import javax.servlet.http.HttpServlet;
import javax.servlet.http.HttpServletRequest;
import javax.servlet.http.HttpServletResponse;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Admits the caller, finds the route, and turns failures into problem documents. */
@Component(service = Servlet.class, property = "dev.capstan.serves=api")
public final class ApiServlet extends HttpServlet {
  static final String ROOT = "/api/v1";

  private static final Logger LOG = LoggerFactory.getLogger(ApiServlet.class);

  private final List<Route> routes;
  private final Authenticator authenticator;
  private final Access access;
  private final ConfinementCheck confinement;
  private final RequestLimiter limiter = new RequestLimiter();

  @Activate
  public ApiServlet(
      @Reference Site site,
      @Reference Volumes volumes,
      @Reference Drives drives,
      @Reference HostDevices hostDevices,
      @Reference Libraries libraries,
      @Reference Cartridges cartridges,
      @Reference Queues queues,
      @Reference Placement placement,
      @Reference Tms tms,
      @Reference Reports reports,
      @Reference History history,
      @Reference Health health,
      @Reference Selections selections,
      @Reference Chargeback chargeback,
      @Reference DataSets dataSets,
      @Reference Plugins plugins,
      @Reference Authenticator authenticator,
      @Reference Access access,
      @Reference Keys keys,
      @Reference Locks locks,
      @Reference Recovery recovery,
      @Reference Nodes nodes,
      @Reference Peers peers,
      @Reference DrTests drTests,
      @Reference Shipments shipments) {
    this.authenticator = authenticator;
    this.access = access;
    confinement = new ConfinementCheck(new ConfinementRules(volumes, dataSets));
    routes =
        Routes.all(
            site,
            volumes,
            drives,
            selections,
            List.of(
                MonitoringRoutes.reports(reports, chargeback),
                MonitoringRoutes.history(history, health),
                MonitoringRoutes.selections(selections),
                AccessRoutes.all(access, keys),
                RecoveryRoutes.catalog(recovery),
                RecoveryRoutes.locks(locks),
                NodeAndSiteRoutes.nodes(nodes),
                NodeAndSiteRoutes.sites(recovery, peers, drTests),
                NodeAndSiteRoutes.shipments(shipments, site),
                PeerRoutes.all(peers),
                HostDeviceRoutes.all(hostDevices),
                LibraryRoutes.all(libraries),
                CartridgeRoutes.all(cartridges),
                CopyRoutes.queues(queues),
                TmsRoutes.all(tms),
                DataSetRoutes.all(dataSets),
                DataSetReadRoutes.all(dataSets),
                PluginRoutes.all(plugins, placement),
                PolicyRoutes.all(placement),
                CopyRoutes.placement(placement, volumes)));
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    try {
      answer(authenticator.admit(request), request, response);
    } catch (HttpRefusal e) {
      Problems.send(e.problem(), request, response);
    } catch (RuntimeException e) {
      if (response.isCommitted()) {
        throw new IOException(
            "the answer to " + request.getRequestURI() + " was cut short: " + e.getMessage(), e);
      }
      response.reset();
      Problems.send(
          e instanceof CapstanException known ? Problems.of(known) : unexpected(request, e),
          request,
          response);
    }
  }

  private static Problems.Problem unexpected(HttpServletRequest request, RuntimeException fault) {
    LOG.error("{} {} failed", request.getMethod(), request.getRequestURI(), fault);
    return Problems.of(500, "an internal fault: " + fault + "; the log has the details");
  }

  private void answer(
      Access.Caller caller, HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    String below = request.getPathInfo().substring(ROOT.length());
    String path = below.isEmpty() ? "/" : below;
    List<Route> onPath = routes.stream().filter(route -> route.match(path).isPresent()).toList();
    Route route =
        onPath.stream()
            .filter(each -> each.method().equals(request.getMethod()))
            .findFirst()
            .orElse(null);
    if (onPath.isEmpty()) {
      throw new HttpRefusal(
          404, "there is no route " + path + "; " + ROOT + "/openapi.json lists them");
    }
    if (route == null) {
      String allowed = onPath.stream().map(Route::method).collect(joining(", "));
      response.setHeader("Allow", allowed);
      throw new HttpRefusal(405, path + " takes " + allowed);
    }
    response.setHeader("X-Content-Type-Options", "nosniff");
    try (RequestLimiter.Permit permit = limiter.enter(route)) {
      Object answer;
      String outcome = "done";
      try {
        route.role().check(caller, route.name());
        try (ApiRequest call =
            new ApiRequest(route, route.match(path).orElseThrow(), caller, request, response)) {
          confinement.check(route, call);
          permit.claimMemory(route, call);
          answer = route.handler().handle(call);
          call.finish();
        }
      } catch (IOException | RuntimeException e) {
        outcome = String.valueOf(e.getMessage());
        throw e;
      } finally {
        if (route.isRecorded()) {
          access.record(
              caller.name(),
              request.getRemoteAddr(),
              request.getMethod()
                  + " "
                  + path
                  + (request.getQueryString() == null ? "" : "?" + request.getQueryString()),
              outcome);
        }
      }
      if (answer instanceof String text) {
        send(route, "text/plain; charset=utf-8", text.getBytes(UTF_8), response);
      } else if (answer != null) {
        send(route, "application/json", Json.MAPPER.writeValueAsBytes(answer), response);
      }
    }
  }

  /** With its length, by which every client can tell that it is whole. */
  private static void send(Route route, String type, byte[] body, HttpServletResponse response)
      throws IOException {
    response.setStatus(route.status());
    response.setContentType(type);
    response.setContentLength(body.length);
    response.getOutputStream().write(body);
  }
}
