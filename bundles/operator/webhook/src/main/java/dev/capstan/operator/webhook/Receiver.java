package dev.capstan.operator.webhook;

import dev.capstan.support.security.CaFile;
import dev.capstan.support.text.Json;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Path;
import javax.net.ssl.HttpsURLConnection;

/** The server to which a webhook posts. */
final class Receiver {
  private static final int PATIENCE_MILLIS = 10_000;

  private final Webhook.Config config;
  private final CaFile caFile;

  Receiver(Webhook.Config config, Path home) {
    this.config = config;
    caFile = new CaFile(config.caFile(), home);
  }

  /** Sends {@code body} as JSON, and fails unless the server takes it. */
  void post(Object body) throws IOException {
    HttpURLConnection call =
        (HttpURLConnection) URI.create(config.url().strip()).toURL().openConnection();
    try {
      if (call instanceof HttpsURLConnection secure) {
        secure.setSSLSocketFactory(caFile.sslContext().getSocketFactory());
      }
      call.setConnectTimeout(PATIENCE_MILLIS);
      call.setReadTimeout(PATIENCE_MILLIS);
      call.setInstanceFollowRedirects(false);
      call.setDoOutput(true);
      call.setRequestProperty("Content-Type", "application/json");
      if (!config.authorization().isBlank()) {
        call.setRequestProperty("Authorization", config.authorization().strip());
      }
      Json.MAPPER.writeValue(call.getOutputStream(), body);
      if (call.getResponseCode() / 100 != 2) {
        throw new IOException(
            "it answered " + call.getResponseCode() + "; check url and authorization");
      }
    } catch (IOException e) {
      throw caFile.explained(e, call.getURL().getHost());
    } finally {
      call.disconnect();
    }
  }
}
