package dev.capstan.host.hercules;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpsServer;
import dev.capstan.sdk.testkit.PrivateCa;
import dev.capstan.support.security.CaFile;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The server is a stand-in for a proxy that puts TLS before the console. */
class HerculesConsoleTest {
  @TempDir private Path home;

  @Test
  void aPrivateAuthorityNeedsCaFile() throws Exception {
    HttpsServer server =
        new PrivateCa(home)
            .serve(
                call -> {
                  call.sendResponseHeaders(200, 0);
                  call.getResponseBody().write("<PRE>ready</PRE>".getBytes(UTF_8));
                  call.close();
                });
    String url = "https://127.0.0.1:" + server.getAddress().getPort();
    try {
      assertThatThrownBy(new HerculesConsole(url, "", "", new CaFile("", home))::log)
          .hasMessageContaining("set 'caFile'");
      assertThat(new HerculesConsole(url, "", "", new CaFile("ca.pem", home)).log())
          .containsExactly("ready");
    } finally {
      server.stop(0);
    }
  }
}
