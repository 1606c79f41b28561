package dev.capstan.backstore.peer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.sun.net.httpserver.HttpsServer;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.sdk.testkit.PrivateCa;
import dev.capstan.sdk.testkit.Settings;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which certificates a peer trusts. The server is a stand-in that answers every request alike. */
class PeerClientTest {
  @TempDir private static Path home;
  private static HttpsServer server;

  @BeforeAll
  static void start() throws Exception {
    server =
        new PrivateCa(home)
            .serve(
                call -> {
                  call.sendResponseHeaders(200, 1);
                  call.getResponseBody().write(7);
                  call.close();
                });
  }

  @AfterAll
  static void stop() {
    server.stop(0);
  }

  private static byte[] get(String settings) throws BackstoreException {
    String all =
        "name=west token=t url=https://127.0.0.1:" + server.getAddress().getPort() + " " + settings;
    return new PeerClient(Settings.of(PeerConfig.class, all.split(" ")), home).get("mark");
  }

  @ParameterizedTest
  @ValueSource(strings = {"caFile=ca.pem", "certificate=ca.pem", "certificate=public.crt"})
  void eitherKeyNamesWhatIsTrusted(String setting) throws BackstoreException {
    assertThat(get(setting)).containsExactly(7);
  }

  @ParameterizedTest
  @CsvSource({
    "caFile=, set 'caFile'",
    "caFile=absent.pem, names absent.pem",
    "certificate=private.key, : 'certificate' names private.key",
    "caFile=ca.pem certificate=public.crt, not both"
  })
  void aWrongSettingIsNamedWithItsFile(String settings, String words) {
    BackstoreException refusal =
        catchThrowableOfType(BackstoreException.class, () -> get(settings));
    assertThat(refusal).hasMessageContainingAll("peer-west.cfg", words);
    assertThat(refusal.failure()).isEqualTo(BackstoreException.Failure.DENIED);
  }
}
