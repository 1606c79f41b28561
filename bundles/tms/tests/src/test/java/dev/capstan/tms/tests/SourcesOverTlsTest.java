package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpsServer;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.sdk.testkit.PrivateCa;
import dev.capstan.sdk.testkit.Settings;
import dev.capstan.tms.source.FolderOrUrlSource;
import dev.capstan.tms.source.SourceConfig;
import dev.capstan.tms.zosmf.ZosmfConfig;
import dev.capstan.tms.zosmf.ZosmfSource;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Scanner;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The server is a stand-in with a private authority, which answers every request with one feed. */
class SourcesOverTlsTest {
  @TempDir private static Path home;
  private static HttpsServer server;

  @BeforeAll
  static void start() throws Exception {
    server =
        new PrivateCa(home)
            .serve(
                call -> {
                  call.sendResponseHeaders(200, 6);
                  call.getResponseBody().write("V00001".getBytes(UTF_8));
                  call.close();
                });
  }

  @AfterAll
  static void stop() {
    server.stop(0);
  }

  private static FeedSource source(String kind, String caFile) {
    String url = "url=https://127.0.0.1:" + server.getAddress().getPort();
    return kind.equals("url")
        ? new FolderOrUrlSource(Settings.of(SourceConfig.class, url, "caFile=" + caFile), home)
        : new ZosmfSource(
            Settings.of(
                ZosmfConfig.class, url, "user=u", "password=p", "dataset=A", "caFile=" + caFile),
            home);
  }

  private static List<String> fetch(FeedSource source) throws IOException {
    List<String> feeds = new ArrayList<>();
    source.fetch((feed, asOf, origin) -> feeds.add(new Scanner(feed, UTF_8).next()), true);
    return feeds;
  }

  @ParameterizedTest
  @ValueSource(strings = {"url", "zosmf"})
  void aPrivateAuthorityNeedsCaFile(String kind) throws IOException {
    assertThatThrownBy(() -> fetch(source(kind, "")))
        .hasMessageContaining("set 'caFile'")
        .hasMessageNotContaining("network");
    assertThatThrownBy(source(kind, "absent.pem")::schedule)
        .hasMessageContaining("'caFile' names absent.pem");
    assertThat(fetch(source(kind, "ca.pem"))).containsExactly("V00001");
  }
}
