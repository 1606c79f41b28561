package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.time.Duration;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** A client of the HTTP API that knows only what docs/reference/http-api.md says. */
record Api(String url, String token, HttpClient http) {
  private static final HttpClient HTTP =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();
  private static final ObjectMapper JSON = new ObjectMapper();

  Api(String url, String token) {
    this(url, token, HTTP);
  }

  Api as(String other) {
    return new Api(url, other, http);
  }

  Api trusting(Path certificate) throws IOException, GeneralSecurityException {
    KeyStore trusted = KeyStore.getInstance("PKCS12");
    trusted.load(null, null);
    trusted.setCertificateEntry(
        "site",
        CertificateFactory.getInstance("X.509")
            .generateCertificate(new ByteArrayInputStream(Files.readAllBytes(certificate))));
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trusted);
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(null, trust.getTrustManagers(), null);
    return new Api(
        url.replace("http:", "https:"),
        token,
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .sslContext(tls)
            .build());
  }

  record Answer(HttpResponse<byte[]> response) {
    JsonNode json(int status) {
      assertThat(response.statusCode())
          .as(() -> response.request() + " answered " + new String(response.body(), UTF_8))
          .isEqualTo(status);
      return parse(response.body());
    }

    /** The detail of a problem document. */
    String problem(int status) {
      JsonNode problem = json(status);
      assertThat(response.headers().firstValue("Content-Type"))
          .contains("application/problem+json");
      assertThat(problem.path("status").asInt()).isEqualTo(status);
      return problem.path("detail").asText();
    }
  }

  static JsonNode parse(byte[] json) {
    try {
      return JSON.readTree(json);
    } catch (IOException e) {
      throw new AssertionError("not JSON: " + new String(json, UTF_8), e);
    }
  }

  <T> HttpResponse<T> send(
      String method, String path, BodyPublisher body, HttpResponse.BodyHandler<T> handler) {
    return send(request(path).method(method, body), handler);
  }

  Answer putPolicy(String ifMatch, String siteYaml) {
    return new Answer(
        send(
            request("/policy").header("If-Match", ifMatch).PUT(BodyPublishers.ofString(siteYaml)),
            HttpResponse.BodyHandlers.ofByteArray()));
  }

  private HttpRequest.Builder request(String path) {
    // The type that curl gives a body unless told otherwise.
    return HttpRequest.newBuilder(URI.create(url + "/api/v1" + path))
        .header("Authorization", token.isEmpty() ? "" : "Bearer " + token)
        .header("Content-Type", "application/x-www-form-urlencoded");
  }

  private <T> HttpResponse<T> send(
      HttpRequest.Builder request, HttpResponse.BodyHandler<T> handler) {
    try {
      return http.send(request.build(), handler);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  Answer call(String method, String path, byte[] body) {
    return new Answer(
        send(
            method,
            path,
            BodyPublishers.ofByteArray(body),
            HttpResponse.BodyHandlers.ofByteArray()));
  }

  Answer call(String method, String path) {
    return call(method, path, new byte[0]);
  }

  JsonNode get(String path) {
    return call("GET", path).json(200);
  }

  JsonNode post(String path) {
    return call("POST", path).json(200);
  }

  Answer mount(String drive, String body) {
    return call("POST", "/drives/" + drive + "/mount", body.replace('\'', '"').getBytes(UTF_8));
  }

  JsonNode importImage(String query, byte[] image) {
    return call("POST", "/volumes?" + query, image).json(201);
  }

  byte[] export(String volser, String format) {
    HttpResponse<byte[]> response =
        call("GET", "/volumes/" + volser + "/image?format=" + format).response();
    assertThat(response.statusCode()).isEqualTo(200);
    return response.body();
  }

  /** Copies a volume, and evicts it. */
  JsonNode sendAway(String volser) {
    post("/volumes/" + volser + "/migrate");
    JsonNode volume = post("/volumes/" + volser + "/evict");
    assertThat(volume.path("cached").asBoolean(true)).isFalse();
    return volume;
  }

  void awaitBackstore(String name) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> get("/plugins").findValuesAsText("name").contains(name));
  }

  /** What {@code /plugins} says of one; a missing node if nothing. */
  JsonNode plugin(String name) {
    return get("/plugins")
        .get("items")
        .valueStream()
        .filter(each -> each.get("name").asText().equals(name))
        .findFirst()
        .orElse(JSON.missingNode());
  }
}
