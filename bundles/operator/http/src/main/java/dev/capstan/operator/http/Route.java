package dev.capstan.operator.http;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One method on one path, with who may use it and all that {@code openapi.json} says about it.
 *
 * @param path with {@code {name}} for each variable segment
 * @param body a record for JSON, {@link InputStream} for an image, {@link String} for text, or null
 *     for none
 * @param answer likewise
 */
record Route(
    RouteRole role,
    ConfinedUse confinedUse,
    String method,
    String path,
    String summary,
    List<Parameter> query,
    List<Parameter> headers,
    @Nullable Class<?> body,
    Class<?> answer,
    int status,
    Handler handler) {

  /**
   * A query parameter, or a header that must be sent. Its type is {@code string}, {@code integer}
   * or {@code boolean}.
   */
  record Parameter(String name, String type, String description) {}

  /** Returns a text, what to send as JSON, or null if it has written the answer itself. */
  @FunctionalInterface
  interface Handler {
    @Nullable Object handle(ApiRequest exchange) throws IOException;
  }

  static Route get(RouteRole role, String path, String summary, Class<?> answer, Handler handler) {
    return of("GET", role, path, summary, answer, handler);
  }

  static Route post(RouteRole role, String path, String summary, Class<?> answer, Handler handler) {
    return of("POST", role, path, summary, answer, handler);
  }

  static Route put(RouteRole role, String path, String summary, Class<?> answer, Handler handler) {
    return of("PUT", role, path, summary, answer, handler);
  }

  private static Route of(
      String method,
      RouteRole role,
      String path,
      String summary,
      Class<?> answer,
      Handler handler) {
    return new Route(
        role,
        ConfinedUse.NEVER,
        method,
        path,
        summary,
        List.of(),
        List.of(),
        null,
        answer,
        200,
        handler);
  }

  Route header(String name, String description) {
    List<Parameter> more =
        Stream.concat(headers.stream(), Stream.of(new Parameter(name, "string", description)))
            .toList();
    return new Route(
        role, confinedUse, method, path, summary, query, more, body, answer, status, handler);
  }

  Route query(String name, String type, String description) {
    List<Parameter> more =
        Stream.concat(query.stream(), Stream.of(new Parameter(name, type, description))).toList();
    return new Route(
        role, confinedUse, method, path, summary, more, headers, body, answer, status, handler);
  }

  Route body(Class<?> type, int success) {
    return new Route(
        role, confinedUse, method, path, summary, query, headers, type, answer, success, handler);
  }

  Route confined(ConfinedUse use) {
    return new Route(
        role, use, method, path, summary, query, headers, body, answer, status, handler);
  }

  Route handledBy(Handler other) {
    return new Route(
        role, confinedUse, method, path, summary, query, headers, body, answer, status, other);
  }

  /** Such as {@code GET /volumes/{volser}}. */
  String name() {
    return method + " " + path;
  }

  /** Whether the audit trail is told. Reading the trail does not add to it. */
  boolean isRecorded() {
    return (role == RouteRole.OPERATOR || role == RouteRole.ADMINISTRATOR)
        && !path.equals("/trail");
  }

  /** The values of the variable segments, if the path is this route's. */
  Optional<List<String>> match(String requested) {
    String[] wanted = path.split("/", -1);
    String[] given = requested.split("/", -1);
    List<String> values = new ArrayList<>();
    for (int i = 0; i < wanted.length && wanted.length == given.length; i++) {
      if (wanted[i].startsWith("{")) {
        values.add(given[i]);
      } else if (!wanted[i].equals(given[i])) {
        return Optional.empty();
      }
    }
    return wanted.length == given.length ? Optional.of(values) : Optional.empty();
  }
}
