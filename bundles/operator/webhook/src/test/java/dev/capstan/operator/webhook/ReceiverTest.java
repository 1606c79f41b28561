package dev.capstan.operator.webhook;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpsServer;
import dev.capstan.sdk.testkit.PrivateCa;
import dev.capstan.sdk.testkit.Settings;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReceiverTest {
  @TempDir private Path home;

  private void post(String... settings) throws Exception {
    new Receiver(Settings.of(Webhook.Config.class, settings), home).post(Map.of("text", "alert"));
  }

  @Test
  void aReceiverWithAPrivateAuthorityNeedsCaFile() throws Exception {
    List<String> posts = new CopyOnWriteArrayList<>();
    HttpsServer server =
        new PrivateCa(home)
            .serve(
                call -> {
                  posts.add(new String(call.getRequestBody().readAllBytes(), UTF_8));
                  call.sendResponseHeaders(204, -1);
                  call.close();
                });
    String url = "url=https://127.0.0.1:" + server.getAddress().getPort() + "/secret-path";
    try {
      assertThatThrownBy(() -> post(url))
          .hasMessageContaining("set 'caFile'")
          .hasMessageNotContaining("secret-path");
      post(url, "caFile=ca.pem");
      assertThat(posts).singleElement().asString().contains("alert");
    } finally {
      server.stop(0);
    }
  }
}
