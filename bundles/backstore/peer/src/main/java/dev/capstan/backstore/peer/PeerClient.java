package dev.capstan.backstore.peer;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.SecretSetting;
import dev.capstan.support.security.CaFile;
import dev.capstan.support.text.Json;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.net.http.HttpResponse.BodySubscribers;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Requests to the other site. A faulty setting fails each with its remedy. */
final class PeerClient {
  private static final Duration CONNECTING = Duration.ofSeconds(10);
  private final PeerConfig config;
  private final Path home;
  private final String url;
  private final CaFile caFile;
  private @Nullable HttpClient client;

  PeerClient(PeerConfig config, Path home) {
    this.config = config;
    this.home = home;
    url = config.url().strip().replaceFirst("/+$", "");
    caFile =
        config.certificate().isBlank()
            ? new CaFile(config.caFile(), home)
            : new CaFile("certificate", config.certificate(), home);
  }

  String location() {
    return url.replaceFirst("//[^/]*@", "//");
  }

  private synchronized HttpClient client() {
    if (!url.matches("https://[\\w.:\\[\\]-]+")) {
      throw new IllegalArgumentException(
          "set 'url' as in https://HOST:8443; a peer is reached only over TLS");
    }
    if (!config.caFile().isBlank() && !config.certificate().isBlank()) {
      throw new IllegalArgumentException("set 'caFile' or its older name 'certificate', not both");
    }
    if (client == null) {
      client =
          HttpClient.newBuilder()
              .version(HttpClient.Version.HTTP_1_1)
              .connectTimeout(CONNECTING)
              .sslContext(caFile.sslContext())
              .build();
    }
    return client;
  }

  byte[] get(String path) throws BackstoreException {
    return send(path, HttpRequest.Builder::GET, BodyHandlers.ofByteArray()).body();
  }

  boolean answersWithHeader(String path, String header) throws BackstoreException {
    return send(path, HttpRequest.Builder::GET, BodyHandlers.ofByteArray())
        .headers()
        .firstValue(header)
        .isPresent();
  }

  <T> T get(String path, Class<T> type) throws BackstoreException {
    try {
      return Json.MAPPER.readValue(get(path), type);
    } catch (BackstoreException e) {
      throw e;
    } catch (IOException e) {
      throw new BackstoreException(
          Failure.DENIED, location() + " does not answer as a Capstan site does; correct 'url'", e);
    }
  }

  void download(String path, Path file) throws BackstoreException {
    send(
        path,
        HttpRequest.Builder::GET,
        info ->
            info.statusCode() == 200
                ? BodySubscribers.mapping(BodySubscribers.ofFile(file), written -> new byte[0])
                : BodySubscribers.ofByteArray());
  }

  void post(String path, byte[] body, int length) throws BackstoreException {
    send(
        path,
        request -> request.POST(BodyPublishers.ofByteArray(body, 0, length)),
        BodyHandlers.ofByteArray());
  }

  void post(String path) throws BackstoreException {
    post(path, new byte[0], 0);
  }

  private HttpResponse<byte[]> send(
      String path,
      UnaryOperator<HttpRequest.Builder> method,
      HttpResponse.BodyHandler<byte[]> handler)
      throws BackstoreException {
    HttpResponse<byte[]> answer;
    try {
      HttpClient http = client();
      String token = SecretSetting.resolve(config.token().strip(), home);
      if (!token.matches("\\p{Graph}+")) {
        throw new IllegalArgumentException("set 'token' to the one that the other site issued");
      }
      answer =
          http.send(
              method
                  .apply(
                      HttpRequest.newBuilder(URI.create(url + "/api/v1/peer/" + path))
                          .header("Authorization", "Bearer " + token))
                  .build(),
              handler);
    } catch (IllegalArgumentException e) {
      throw denied(String.valueOf(e.getMessage()));
    } catch (IOException e) {
      throw caFile.explain(e, location()).map(this::denied).orElseGet(() -> away(e));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new BackstoreException(Failure.TRANSIENT, "cancelled", e);
    }
    if (answer.statusCode() != 200) {
      throw refusal(answer);
    }
    return answer;
  }

  private BackstoreException away(IOException cause) {
    return new BackstoreException(
        Failure.TRANSIENT,
        location() + " cannot be reached: " + cause + "; check the link, and that site",
        cause);
  }

  private BackstoreException denied(String why) {
    return new BackstoreException(
        Failure.DENIED, "etc/dev.capstan.backstore.peer-" + config.name().strip() + ".cfg: " + why);
  }

  private BackstoreException refusal(HttpResponse<byte[]> answer) {
    JsonNode problem;
    try {
      problem = Json.MAPPER.readTree(answer.body());
    } catch (IOException notOurs) {
      problem = Json.MAPPER.createObjectNode();
    }
    if (answer.statusCode() == 401 || answer.statusCode() == 403) {
      return denied(location() + " does not know this site as a peer; correct 'token'");
    }
    Failure failure =
        switch (problem.path("reason").asText()) {
          case "not_found" ->
              answer.uri().getPath().endsWith("/copy")
                      && problem.path("detail").asText().contains("copy")
                  ? Failure.MISSING
                  : Failure.DENIED;
          case "damaged" -> Failure.DAMAGED;
          case "no_space" -> Failure.FULL;
          case "conflict", "invalid" -> Failure.DENIED;
          default -> Failure.TRANSIENT;
        };
    return new BackstoreException(
        failure,
        location() + " answers: " + problem.path("detail").asText("status " + answer.statusCode()));
  }
}
