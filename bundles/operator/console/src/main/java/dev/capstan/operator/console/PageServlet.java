package dev.capstan.operator.console;

import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import javax.servlet.Servlet;
import javax.servlet.http.HttpServlet;
import javax.servlet.http.HttpServletRequest;
import javax.servlet.http.HttpServletResponse;
import org.osgi.service.component.annotations.Component;

/** Serves the console's files. They contain nothing of the site, and so need no token. */
@Component(service = Servlet.class, property = "dev.capstan.serves=console")
public final class PageServlet extends HttpServlet {
  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html", "js", "text/javascript", "css", "text/css", "svg", "image/svg+xml");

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
