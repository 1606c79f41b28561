package dev.capstan.tms.zosmf;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.support.security.CaFile;
import dev.capstan.tms.support.Deliveries;
import dev.capstan.tms.support.Login;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Base64;
import java.util.Objects;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.net.ssl.SSLHandshakeException;

/** Requests to one z/OSMF, as one user. */
final class ZosmfClient {
  static final ObjectMapper JSON = new ObjectMapper();
  private static final int MAX_ANSWER = 1 << 20;

  /** z/OSMF answered, and not with success. */
  static final class Rejected extends IOException {
    final int status;

    Rejected(int status, String message) {
      super(message);
      this.status = status;
    }
  }

  private final ZosmfConfig config;
  private final Path home;
  private final Supplier<FeedSource.Notes> notes;
  private final CaFile caFile;
  private final HttpClient http;

  ZosmfClient(ZosmfConfig config, Path home, Supplier<FeedSource.Notes> notes) {
    this.config = config;
    this.home = home;
    this.notes = notes;
    caFile = new CaFile(config.caFile(), home);
    http =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .sslContext(caFile.sslContext())
            .build();
  }

  void checkSettings() throws IOException {
    request("/");
    password();
    caFile.check();
  }

  Login login() {
    return new Login(notes.get(), config.user(), config.name());
  }

  String password() throws IOException {
    return Deliveries.secret(config.password().strip(), home);
  }

  HttpRequest.Builder request(String path) throws IOException {
    String url = config.url().strip().replaceFirst("/+$", "");
    if (!url.matches("https://[\\w.:\\[\\]-]+|http://(localhost|127\\.0\\.0\\.1)(:\\d+)?")) {
      throw new IOException(
          "set url to one such as https://mvs1.example.com:10443; a password is not sent over plain http");
    }
    try {
      return HttpRequest.newBuilder(URI.create(url + path))
          .header("X-CSRF-ZOSMF-HEADER", "capstan");
    } catch (IllegalArgumentException e) {
      throw new IOException("url cannot be used: " + e.getMessage() + "; correct it", e);
    }
  }

  /** Leaves the answer in a file. */
  void call(HttpRequest.Builder request, Path into) throws IOException {
    String password = password();
    request.setHeader(
        "Authorization",
        "Basic "
            + Base64.getEncoder()
                .encodeToString((config.user().strip() + ":" + password).getBytes(UTF_8)));
    int status =
        login().send(password, onStatus -> download(request.build(), into, onStatus)).statusCode();
    if (status == 403) {
      throw new Rejected(
          status,
          "z/OSMF refused the user "
              + config.user()
              + " (403); correct user and password, or its permissions");
    } else if (status / 100 != 2) {
      try (InputStream said = Files.newInputStream(into)) {
        throw new Rejected(
            status,
            "z/OSMF answered "
                + status
                + ": "
                + new String(said.readNBytes(500), UTF_8).replaceAll("\\s+", " "));
      }
    }
  }

  private HttpResponse<Path> download(HttpRequest request, Path into, IntConsumer onStatus)
      throws IOException {
    try {
      return Deliveries.download(
          http, request, into, Duration.ofSeconds(config.timeoutSeconds()), onStatus);
    } catch (IOException e) {
      throw caFile.explained(e, "z/OSMF");
    }
  }

  JsonNode json(HttpRequest.Builder request, Path file) throws IOException {
    call(request, file);
    if (Files.size(file) > MAX_ANSWER) {
      throw new IOException("z/OSMF's answer about the job is over the limit of 1 MiB; check url");
    }
    return JSON.readTree(file.toFile());
  }

  /** Whether a request that failed like this certainly did nothing. */
  static boolean hadNoEffect(IOException failure) {
    return Stream.<Throwable>iterate(failure, Objects::nonNull, Throwable::getCause)
        .limit(10)
        .anyMatch(
            cause ->
                cause instanceof Login.Refused
                    || cause instanceof ConnectException
                    || cause instanceof SSLHandshakeException
                    || (cause instanceof Rejected answer
                        && (answer.status < 500 || answer.status == 503)));
  }

  static String encode(String text) {
    return URLEncoder.encode(text, UTF_8);
  }
}
