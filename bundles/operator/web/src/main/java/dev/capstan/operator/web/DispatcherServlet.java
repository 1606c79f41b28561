package dev.capstan.operator.web;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.util.regex.Pattern;
import javax.servlet.Servlet;
import javax.servlet.ServletException;
import javax.servlet.http.HttpServlet;
import javax.servlet.http.HttpServletRequest;
import javax.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.annotations.ReferenceCardinality;
import org.osgi.service.http.HttpService;
import org.osgi.service.http.NamespaceException;

/**
 * The web server's only servlet, which hands each request on. Jetty remembers which servlet a path
 * led to, and a request that crosses the registering of a second one can leave the old answer
 * remembered for good.
 */
@Component(service = {})
public final class DispatcherServlet extends HttpServlet {
  private static final Pattern API = Pattern.compile("/api/v1(/.*)?", Pattern.DOTALL);
  private static final Pattern PROBES = Pattern.compile("/(health|metrics)(/.*)?");

  /** A 404 would say that a volume is gone. */
  private static final String API_IS_DOWN =
      """
      {"type":"about:blank","title":"Service Unavailable","status":503,"reason":"unavailable",\
      "detail":"the site is starting or stopping; try again, and see log/capstan.log if it lasts"}""";

  private final HttpService http;

  @Reference(target = "(dev.capstan.serves=api)", cardinality = ReferenceCardinality.OPTIONAL)
  private volatile @Nullable Servlet api;

  @Reference(target = "(dev.capstan.serves=probes)", cardinality = ReferenceCardinality.OPTIONAL)
  private volatile @Nullable Servlet probes;

  @Reference(target = "(dev.capstan.serves=console)", cardinality = ReferenceCardinality.OPTIONAL)
  private volatile @Nullable Servlet console;

  @Activate
  public DispatcherServlet(@Reference HttpService http) {
    this.http = http;
  }

  @Activate
  void register() throws ServletException, NamespaceException {
    http.registerServlet("/", this, null, null);
  }

  @Deactivate
  void withdraw() {
    http.unregister("/");
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws ServletException, IOException {
    String path = requireNonNullElse(request.getPathInfo(), "/");
    if (API.matcher(path).matches()) {
      serveOrPutOff(api, request, response);
    } else if (PROBES.matcher(path).matches()) {
      serveOrPutOff(probes, request, response);
    } else {
      servePage(console, request, response);
    }
  }

  private static void serveOrPutOff(
      @Nullable Servlet servlet, HttpServletRequest request, HttpServletResponse response)
      throws ServletException, IOException {
    if (servlet == null) {
      response.setStatus(HttpServletResponse.SC_SERVICE_UNAVAILABLE);
      response.setContentType("application/problem+json");
      response.getOutputStream().print(API_IS_DOWN);
    } else {
      servlet.service(request, response);
    }
  }

  private static void servePage(
      @Nullable Servlet servlet, HttpServletRequest request, HttpServletResponse response)
      throws ServletException, IOException {
    if (servlet == null) {
      response.setStatus(HttpServletResponse.SC_NOT_FOUND);
      response.setContentType("text/plain");
      response.getWriter().println("The console is not running. The API is under /api/v1.");
    } else {
      servlet.service(request, response);
    }
  }
}
