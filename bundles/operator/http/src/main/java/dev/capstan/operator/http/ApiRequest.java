package dev.capstan.operator.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.exc.UnrecognizedPropertyException;
import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.support.text.Json;
import dev.capstan.support.text.Table;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URLDecoder;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.servlet.http.HttpServletRequest;
import javax.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;

/** One request, as a route sees it. */
final class ApiRequest implements Closeable {
  private static final int MAX_JSON = 64 << 10;
  private static final Duration MAX_SILENCE = Duration.ofSeconds(10);

  private final HttpServletRequest request;
  private final HttpServletResponse response;
  private final List<String> segments;
  private final Access.Caller caller;
  private final Map<String, String> query = new HashMap<>();
  private @Nullable StreamedResponse unfinished;

  /** Refuses a parameter that the route does not have: it is probably a mistyped one. */
  ApiRequest(
      Route route,
      List<String> segments,
      Access.Caller caller,
      HttpServletRequest request,
      HttpServletResponse response) {
    this.caller = caller;
    this.request = request;
    this.response = response;
    this.segments = segments;
    List<String> known = route.query().stream().map(Route.Parameter::name).toList();
    // The servlet's own getParameter would eat an image that curl sends as form data.
    for (String pair : requireNonNullElse(request.getQueryString(), "").split("&", -1)) {
      String[] parts = pair.split("=", 2);
      String name = decode(parts[0]);
      if (!pair.isEmpty() && !known.contains(name)) {
        throw invalid(
            "there is no parameter '"
                + name
                + "' here; "
                + (known.isEmpty() ? "this route takes none" : "use " + String.join(", ", known)));
      }
      query.put(name, parts.length == 1 ? "true" : decode(parts[1]));
    }
  }

  private static String decode(String text) {
    try {
      return URLDecoder.decode(text, UTF_8);
    } catch (IllegalArgumentException e) {
      throw invalid("'" + text + "' is not properly percent-encoded");
    }
  }

  /** The path's first variable segment. */
  String segment() {
    return segments.get(0);
  }

  List<String> segments() {
    return segments;
  }

  String lastSegment() {
    return segments.get(segments.size() - 1);
  }

  /** Null if the parameter is absent or empty. */
  <T> @Nullable T query(String name, Function<String, T> parser) {
    String text = query.get(name);
    return text == null || text.isEmpty() ? null : parser.apply(text);
  }

  <T> T required(String name, Function<String, T> parser) {
    return Optional.ofNullable(query(name, parser))
        .orElseThrow(() -> invalid("add the parameter ?" + name + "="));
  }

  String text(String name, String otherwise) {
    return requireNonNullElse(query(name, text -> text), otherwise);
  }

  boolean flag(String name) {
    String text = query.getOrDefault(name, "false");
    if (!text.matches("(?i)true|false")) {
      throw invalid(name + " must be true or false, not '" + text + "'");
    }
    return Boolean.parseBoolean(text);
  }

  int number(String name, int otherwise) {
    String text = query.getOrDefault(name, Integer.toString(otherwise));
    if (!text.matches("[0-9]{1,9}")) {
      throw invalid(name + " must be a whole number, not '" + text + "'");
    }
    return Integer.parseInt(text);
  }

  Access.Caller caller() {
    return caller;
  }

  /** A whole number of any size, which must be given. */
  long offset(String name) {
    String text = required(name, given -> given);
    if (!text.matches("-?[0-9]{1,18}")) {
      throw invalid(name + " must be a whole number, not '" + text + "'");
    }
    return Long.parseLong(text);
  }

  /** Whether the parameter is there, even if it is empty. */
  boolean has(String name) {
    return query.containsKey(name);
  }

  List<String> list(String name) {
    return Stream.of(text(name, "").split(","))
        .map(String::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }

  InputStream body() throws IOException {
    request.setAttribute(RefusedBodyDrain.OPENED, true);
    return request.getInputStream();
  }

  /** For a short body, whose sender has no reason to pause. */
  <T> T readPromptly(ClientConnection.ClientRead<T> reading) {
    try {
      return new ClientConnection(request).impatiently(MAX_SILENCE, reading);
    } catch (IOException e) {
      throw invalid("the body could not be read to its end: " + e.getMessage());
    }
  }

  Optional<String> requestHeader(String name) {
    return Optional.ofNullable(request.getHeader(name)).filter(value -> !value.isBlank());
  }

  <T> T json(Class<T> type, String example) throws IOException {
    byte[] text = readPromptly(() -> body().readNBytes(MAX_JSON + 1));

    if (text.length > MAX_JSON) {
      throw invalid("the body is larger than the limit of 64 KiB");
    }
    try {
      return Optional.ofNullable(Json.MAPPER.readValue(text, type))
          .orElseThrow(() -> invalid("the body is null; send " + example));
    } catch (UnrecognizedPropertyException e) {
      throw invalid(
          "there is no field '"
              + e.getPropertyName()
              + "'; use "
              + Table.text(e.getKnownPropertyIds()));
    } catch (JsonProcessingException e) {
      throw invalid("the body is not the JSON that this route takes; send " + example);
    }
  }

  void header(String name, String value) {
    response.setHeader(name, value);
  }

  /** Until its first byte is written, the answer can still become a problem document. */
  OutputStream download(String fileName) throws IOException {
    response.setContentType("application/octet-stream");
    header("Content-Disposition", "attachment; filename=\"" + fileName + "\"");
    unfinished = new StreamedResponse(request, response);
    return unfinished;
  }

  /** Says that the download, if there is one, is whole. */
  void finish() throws IOException {
    if (unfinished != null) {
      unfinished.finish();
      unfinished = null;
    }
  }

  @Override
  public void close() throws IOException {
    if (unfinished != null) {
      unfinished.abandon();
    }
  }

  static CapstanException invalid(String why) {
    return new CapstanException(CapstanException.Reason.INVALID, why);
  }
}
