package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Health, alerts, reports and support, as an operator and a monitor meet them. */
class InsightIT {
  @AutoClose
  private static final RunningSite SITE =
      RunningSite.started("pools: {default: {}, one: {ranges: X00000-X00000}}");

  private static HttpResponse<String> plain(String path) throws Exception {
    return HttpClient.newBuilder()
        .proxy(HttpClient.Builder.NO_PROXY)
        .build()
        .send(
            HttpRequest.newBuilder(URI.create(SITE.api.url() + path)).build(),
            HttpResponse.BodyHandlers.ofString());
  }

  @Test
  void anAlertIsPostedUntilItIsTakenAndClearsItself() throws Exception {
    List<String> posts = new CopyOnWriteArrayList<>();
    HttpServer hook =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    hook.createContext(
        "/",
        call -> {
          JsonNode alert = Api.parse(call.getRequestBody().readAllBytes());
          posts.add(
              alert.get("status").asText()
                  + " "
                  + alert.get("check").asText()
                  + " "
                  + alert.get("subject").asText());
          call.sendResponseHeaders(posts.size() == 1 ? 500 : 204, -1);
          call.close();
        });
    hook.start();
    try {
      SITE.write(
          "etc/dev.capstan.operator.webhook-ops.cfg",
          "name = ops\nurl = http://127.0.0.1:" + hook.getAddress().getPort() + "/hook\n");
      SITE.api.importImage("volser=X00000", Tapes.ABC);
      Run health = SITE.shell("tape:health", "--where", "level != ok");
      assertThat(health.failed()).contains("critical");
      assertThat(health.out())
          .contains("0 of 1 volumes are scratch", "add a range")
          .doesNotContain("backstore");
      assertThat(plain("/health"))
          .extracting(HttpResponse::statusCode, HttpResponse::body)
          .containsExactly(503, "{\"status\":\"critical\",\"items\":[]}");
      assertThat(plain("/metrics").statusCode()).isEqualTo(401);
      await().atMost(Duration.ofMinutes(1)).untilAsserted(() -> assertThat(posts).hasSize(2));
      assertThat(SITE.api.post("/bulk/scratch?where=pool%3Done").get("done"))
          .hasToString("[\"X00000\"]");
      await().atMost(Duration.ofMinutes(1)).untilAsserted(() -> assertThat(posts).hasSize(3));
      assertThat(posts)
          .containsExactly("firing scratch one", "firing scratch one", "resolved scratch one");
      assertThat(plain("/health").statusCode()).isEqualTo(200);
    } finally {
      hook.stop(0);
    }
  }

  @Test
  void selectionsAndReportsWorkInTheShellAndOverHttp() {
    Stream.of("PROD.A", "TEST.B")
        .forEach(
            dsn ->
                SITE.api.post(
                    "/volumes/"
                        + SITE.api
                            .call("POST", "/datasets?dsn=" + dsn, new byte[9])
                            .json(201)
                            .at("/volsers/0")
                            .asText()
                        + "/migrate"));
    assertThat(
            SITE.shell("tape:volume-evict", "--where", "dsn matches 'PROD./'")
                .succeeded()
                .out()
                .lines())
        .containsExactly("V00000 has left the cache");
    assertThat(
            SITE.api.get("/volumes?where=not+cached+and+pool%3Ddefault").findValuesAsText("volser"))
        .containsExactly("V00000");
    assertThat(SITE.api.get("/drives?where=address%3D0A03").findValuesAsText("address"))
        .containsExactly("0A03");
    assertThat(SITE.api.call("GET", "/volumes?where=cahced").problem(400))
        .contains("column 1", "did you mean cached?");
    assertThat(SITE.shell("tape:volume-scratch").failed())
        .contains("name volumes, or give --where");
    assertThat(
            SITE.shell(
                    "tape:report",
                    "datasets",
                    "--sort=-dsn",
                    "--columns",
                    "dsn,bytes",
                    "--format",
                    "csv")
                .succeeded()
                .out()
                .lines())
        .containsExactly("dsn,bytes", "TEST.B,9", "PROD.A,9");
    assertThat(
            SITE.shell(
                    "tape:report compression --out c.html; tape:top --count 1; tape:event --limit 50; tape:schedule")
                .succeeded()
                .out())
        .contains("c.html", "drives 0 of 16", "evicted");
    assertThat(SITE.home.resolve("c.html")).content().contains("<svg");
    assertThat(SITE.api.get("/reports").get("items"))
        .hasSize(26)
        .allSatisfy(report -> SITE.api.get("/reports/" + report.get("name").asText()));
    assertThat(SITE.api.call("GET", "/reports/throughput?period=today..yesterday").problem(400))
        .contains("ends before it starts");
  }

  @Test
  void aPackForSupportHasNoSecrets() throws IOException {
    SITE.write(
        "etc/dev.example.vendor-a.cfg",
        "secretKey = hunter2-hunter2\nurl = https://me:open-sesame@example.com/hooks/T0123456789ABCDEF\n");
    SITE.write("log/vendor.log", "it said hunter2-hunter2 and " + SITE.api.token());
    SITE.capstan("diagnose", "pack.zip").succeeded();
    Map<String, String> parts = new TreeMap<>();
    try (ZipInputStream zip =
        new ZipInputStream(Files.newInputStream(SITE.home.resolve("pack.zip")))) {
      for (ZipEntry part = zip.getNextEntry(); part != null; part = zip.getNextEntry()) {
        parts.put(part.getName(), new String(zip.readAllBytes(), UTF_8));
      }
    }
    assertThat(parts)
        .containsKeys("etc/site.yaml", "versions.txt", "site/plugins.json", "site/health.json");
    assertThat(parts.get("site/threads.txt")).contains("capstan-chores");
    assertThat(parts.get("log/vendor.log")).contains("it said [removed] and [removed]");
    assertThat(String.join("", parts.values()))
        .doesNotContain("hunter2", "open-sesame", "T0123456789", SITE.api.token());
  }
}
