package dev.capstan.operator.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.capstan.api.BadImageException;
import dev.capstan.api.CapstanException;
import dev.capstan.support.text.Json;
import java.io.IOException;
import javax.servlet.http.HttpServletRequest;
import javax.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;

/** Answers with RFC 9457 problem documents. */
final class Problems {
  /**
   * The document.
   *
   * @param reason the cause as a word that programs can rely on
   * @param offset where a damaged image stops being readable
   */
  @JsonInclude(JsonInclude.Include.NON_NULL)
  public record Problem(
      String type,
      String title,
      int status,
      String detail,
      CapstanException.@Nullable Reason reason,
      @Nullable Long offset) {}

  private Problems() {}

  static Problem of(int status, String detail) {
    return new Problem("about:blank", title(status), status, detail, null, null);
  }

  static Problem of(CapstanException failure) {
    int status =
        switch (failure.reason()) {
          case INVALID -> 400;
          case NOT_FOUND -> 404;
          case CONFLICT, BUSY, WRITE_PROTECTED, WRITE_ONCE, NOT_READY, END_OF_TAPE -> 409;
          case FORBIDDEN -> 403;
          case BAD_IMAGE, BAD_FEED, BAD_DATA -> 422;
          case DAMAGED, IO -> 500;
          case UNAVAILABLE, CANCELLED -> 503;
          case NO_SPACE -> 507;
        };
    return new Problem(
        "about:blank",
        title(status),
        status,
        failure.getMessage(),
        failure.reason(),
        failure instanceof BadImageException image ? image.offset() : null);
  }

  private static String title(int status) {
    return switch (status) {
      case 400 -> "Bad Request";
      case 401 -> "Unauthorized";
      case 403 -> "Forbidden";
      case 429 -> "Too Many Requests";
      case 404 -> "Not Found";
      case 405 -> "Method Not Allowed";
      case 409 -> "Conflict";
      case 412 -> "Precondition Failed";
      case 428 -> "Precondition Required";
      case 422 -> "Unprocessable Content";
      case 503 -> "Service Unavailable";
      case 507 -> "Insufficient Storage";
      default -> "Internal Server Error";
    };
  }

  static void send(Problem problem, HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    RefusedBodyDrain.drain(request);
    response.setStatus(problem.status());
    if (problem.status() == 401) {
      response.setHeader("WWW-Authenticate", "Bearer");
    } else if (problem.status() == 429) {
      response.setHeader("Retry-After", "2");
    }
    response.setContentType("application/problem+json");
    response.getOutputStream().write(Json.write(problem).getBytes(UTF_8));
  }
}
