package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.api.CapstanException;
import dev.capstan.support.security.TrustedCertificates;
import dev.capstan.support.text.Json;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.security.GeneralSecurityException;
import java.util.Optional;
import javax.net.ssl.HttpsURLConnection;

/** Calls the home's own HTTP API with the home's token. */
record ApiClient(Home home) {
  private static final int STATUS_MILLIS = 10_000;

  String url() throws IOException {
    return (home.isSecure() ? "https://" : "http://") + home.endpoint(Home.HTTP);
  }

  /** Empty until the site serves. */
  Optional<JsonNode> tryStatus() {
    try {
      return Optional.of(get("/status"));
    } catch (IOException | CapstanException notServing) {
      return Optional.empty();
    }
  }

  JsonNode get(String path) throws IOException {
    HttpURLConnection connection = connect(path);
    connection.setReadTimeout(STATUS_MILLIS);
    return answer(connection);
  }

  /** The body, whatever it is. */
  String text(String path) throws IOException {
    HttpURLConnection connection = connect(path);
    connection.setReadTimeout(STATUS_MILLIS);
    try (InputStream body = connection.getInputStream()) {
      return new String(body.readAllBytes(), UTF_8);
    }
  }

  JsonNode post(String path, String json) throws IOException {
    HttpURLConnection connection = connect(path);
    connection.setDoOutput(true);
    connection.setRequestProperty("Content-Type", "application/json");
    try (OutputStream body = connection.getOutputStream()) {
      body.write(json.getBytes(UTF_8));
    }
    return answer(connection);
  }

  private HttpURLConnection connect(String path) throws IOException {
    HttpURLConnection connection =
        (HttpURLConnection)
            URI.create(url() + "/api/v1" + path).toURL().openConnection(java.net.Proxy.NO_PROXY);
    if (connection instanceof HttpsURLConnection secure
        && Files.exists(home.etc(TlsCommand.CERTIFICATE))) {
      try {
        secure.setSSLSocketFactory(
            TrustedCertificates.only(home.etc(TlsCommand.CERTIFICATE)).getSocketFactory());
      } catch (GeneralSecurityException e) {
        throw new IOException(home.etc(TlsCommand.CERTIFICATE) + " contains no certificate", e);
      }
      // The home's own certificate is the only one trusted, so its names need not include loopback.
      secure.setHostnameVerifier((host, session) -> session.isValid());
    }
    connection.setConnectTimeout(STATUS_MILLIS);
    connection.setRequestProperty(
        "Authorization", "Bearer " + Files.readString(home.resolve("secrets/admin.token")).strip());
    return connection;
  }

  private static JsonNode answer(HttpURLConnection connection) throws IOException {
    boolean failed = connection.getResponseCode() >= 400;
    try (InputStream body = failed ? connection.getErrorStream() : connection.getInputStream()) {
      JsonNode answer = Json.MAPPER.readTree(body == null ? InputStream.nullInputStream() : body);
      if (failed) {
        throw new CapstanException(
            CapstanException.Reason.UNAVAILABLE,
            answer.path("detail").asText("HTTP status " + connection.getResponseCode()));
      }
      return answer;
    }
  }
}
