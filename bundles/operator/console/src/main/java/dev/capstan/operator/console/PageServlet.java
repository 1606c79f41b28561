package dev.capstan.operator.console;

import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.regex.Pattern;
import javax.servlet.ServletException;
import javax.servlet.http.HttpServlet;
import javax.servlet.http.HttpServletRequest;
import javax.servlet.http.HttpServletResponse;

/** Serves the console's files. They hold nothing of the site, and so need no token. */
final class PageServlet extends HttpServlet {
  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html", "js", "text/javascript", "css", "text/css", "svg", "image/svg+xml");

  /** These reach the root only while the API is down. A 404 would say that a volume is gone. */
  private static final Pattern OF_THE_API = Pattern.compile("/api/v1(/.*)?|/health|/metrics");

  private static final String API_IS_DOWN =
      """
      {"type":"about:blank","title":"Service Unavailable","status":503,"reason":"unavailable",\
      "detail":"the site is starting or stopping; try again, and see log/capstan.log if it lasts"}""";

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    if (OF_THE_API.matcher(request.getRequestURI()).matches()) {
      response.setStatus(HttpServletResponse.SC_SERVICE_UNAVAILABLE);
      response.setContentType("application/problem+json");
      response.getOutputStream().print(API_IS_DOWN);
    } else {
      super.service(request, response);
    }
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    String path = request.getRequestURI().equals("/") ? "/index.html" : request.getRequestURI();
    String type = TYPES.get(path.substring(path.lastIndexOf('.') + 1));
    try (InputStream in =
        type != null && path.matches("(/[\\w-]+)+(\\.\\w+)+")
            ? PageServlet.class.getResourceAsStream("/pages" + path)
            : null) {
      if (in == null) {
        response.setStatus(HttpServletResponse.SC_NOT_FOUND);
        response.setContentType("text/plain");
        response
            .getWriter()
            .println("There is no such page. The console is at /, and the API under /api/v1.");
        return;
      }
      response.setContentType(type + "; charset=utf-8");
      response.setHeader(
          "Content-Security-Policy",
          "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'");
      response.setHeader("X-Content-Type-Options", "nosniff");
      response.setHeader("Cache-Control", "no-cache");
      in.transferTo(response.getOutputStream());
    }
  }
}
