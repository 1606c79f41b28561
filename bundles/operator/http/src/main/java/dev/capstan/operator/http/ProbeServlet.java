package dev.capstan.operator.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.Access;
import dev.capstan.api.Health;
import dev.capstan.api.History;
import dev.capstan.api.Site;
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

/** {@code /health} and {@code /metrics}, for monitors. Without the token, health is one word. */
@Component(service = Servlet.class, property = "dev.capstan.serves=probes")
public final class ProbeServlet extends HttpServlet {
  private final Site site;
  private final Authenticator authenticator;
  private final Health health;
  private final History history;

  @Activate
  public ProbeServlet(
      @Reference Site site,
      @Reference Health health,
      @Reference History history,
      @Reference Authenticator authenticator) {
    this.authenticator = authenticator;
    this.site = site;
    this.health = health;
    this.history = history;
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    Problems.Problem refusal = null;
    try {
      Access.Caller caller = authenticator.admit(request);
      if (caller.peer() != null || caller.confinement().narrows()) {
        refusal = Problems.of(403, "this needs a token that sees the whole site");
      }
    } catch (HttpRefusal e) {
      refusal = e.problem();
    }
    if (request.getPathInfo().startsWith("/health")) {
      Health.Verdict verdict =
          refusal == null
              ? health.check()
              : new Health.Verdict(health.latest().status(), List.of());
      response.setStatus(verdict.status() == Health.Level.CRITICAL ? 503 : 200);
      response.setContentType("application/json");
      // Left open, it is sent with no thread, and so a client that does not read occupies none.
      response.getOutputStream().write(Json.MAPPER.writeValueAsBytes(verdict));
    } else if (refusal == null) {
      response.setContentType("text/plain; version=0.0.4; charset=utf-8");
      response
          .getOutputStream()
          .write(
              new PrometheusMetrics(site.status(), health.latest(), history)
                  .text()
                  .getBytes(UTF_8));
    } else {
      Problems.send(refusal, request, response);
    }
  }
}
