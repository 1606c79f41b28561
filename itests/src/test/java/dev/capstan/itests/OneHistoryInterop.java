package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpServer;
import dev.capstan.engine.Postgres;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** Each node of a complex shows the whole site's history, chargeback and syncs. */
class OneHistoryInterop {
  private static final String POLICY =
      "scratch: {minAge: 0, maxPercentPerSync: 100}\nchargeback: {rates: [{from: 2020-01-01, volumeDay: 1, mount: 10}]}\n";
  private static final String ADAPTER = "etc/dev.capstan.tms.custom-list.cfg";

  private final LocalDate today = LocalDate.now();
  @AutoClose private Complex complex;

  /** Writes a volume through a drive, and waits until a sync may scratch it. */
  private static void write(RunningSite node, String volser) {
    assertThat(node.rmt("O" + volser + "~2~W3~ABCC~")).isEqualTo("A0~A3~A0~");
    node.api.post("/volumes/" + volser + "/migrate");
    await().until(() -> node.api.get("/volumes/" + volser).hasNonNull("digest"));
  }

  private static JsonNode sync(RunningSite node, String query, String feed) {
    return await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> node.api.call("POST", "/tms/list/sync" + query, feed.getBytes(UTF_8)),
            answer -> answer.response().statusCode() != 404)
        .json(200);
  }

  private static List<String> report(RunningSite node, String query) {
    Api.Answer answer = node.api.call("GET", "/reports/" + query + "&format=csv");
    String text = new String(answer.response().body(), UTF_8);
    assertThat(answer.response().statusCode()).as(text).isEqualTo(200);
    return text.lines().skip(1).toList();
  }

  private static List<String> bill(RunningSite node, Object period) {
    return report(
        node,
        "chargeback?columns=resource,quantity,closed&sort=resource&where=resource!%3Dgigabyte_days&period="
            + period);
  }

  private static List<String> written(RunningSite node) {
    return node.api.get("/events?where=kind%3Dwritten").findValuesAsText("volser");
  }

  /** {@code volsers} are those that were written, three bytes to each, the latest first. */
  private void assertShowsTheSite(RunningSite node, String... volsers) {
    String days = today + ".." + today.plusDays(1);
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () -> {
              assertThat(written(node)).containsExactly(volsers);
              assertThat(bill(node, days)).contains("mounts," + volsers.length + ",false");
              assertThat(
                      report(node, "throughput?step=day&columns=written&period=" + days).stream()
                          .mapToInt(Integer::parseInt)
                          .sum())
                  .isEqualTo(3 * volsers.length);
            });
  }

  @Test
  void whatOneNodeDidIsShownAppliedAndUndoneOnAnother() throws IOException {
    complex = new Complex(POLICY);
    RunningSite first = complex.nodes.get(0).write(ADAPTER, "name = list\n");
    write(first, "V00001");
    write(first, "V00002");
    JsonNode plan = sync(first, "", "V00001\nV00009\n");
    String sync = "/syncs/" + plan.get("id");
    complex.moveToPostgres();
    complex.join(false, Map.of());
    RunningSite second = complex.nodes.get(1).write(ADAPTER, "name = list\n");
    write(second, "V00003");
    complex.nodes.forEach(node -> assertShowsTheSite(node, "V00003", "V00002", "V00001"));
    assertThat(second.api.get(sync)).isEqualTo(plan);

    LocalDate past = today.minusDays(1);
    Postgres.execute(complex.url, "UPDATE uncounted_day SET usage_day = '" + past + "'");
    assertThat(first.api.post("/chargeback/close?period=" + past).get("amount").asInt())
        .isEqualTo(3);
    assertThat(second.api.call("POST", "/chargeback/close?period=" + past).problem(409))
        .contains("closed already");

    first.capstan("stop").succeeded();
    assertThat(second.api.post(sync + "/apply").get("scratched")).hasToString("[\"V00001\"]");
    assertThat(second.api.get("/volumes/V00009/decisions").toString())
        .contains("already scratch", "1.feed on node node0");
    assertThat(second.api.get("/tms/list/mismatches").get("unknownThere"))
        .hasToString("[\"V00002\",\"V00003\"]");

    second.capstan("stop").succeeded();
    second.start();
    assertThat(second.api.post(sync + "/undo").get("restored")).hasToString("[\"V00001\"]");
    assertThat(bill(second, past)).containsExactly("volume_days,3,true");

    second.shell("tape:node-remove --force node0").succeeded();
    second.capstan("stop").succeeded();
    second.capstan("catalog", "copy").succeeded();
    second.start();
    assertShowsTheSite(second, "V00003", "V00002", "V00001");
    assertThat(bill(second, past)).containsExactly("volume_days,3,true");
    assertThat(second.api.get(sync).get("state").asText()).isEqualTo("undone");
  }

  /** {@code -Dearlier=ARCHIVE} names the tar.gz of release 0.1.0. */
  @Test
  @EnabledIfSystemProperty(named = "earlier", matches = ".+")
  void aComplexIsUpgradedOneNodeAtATimeAndLosesNothing() throws IOException {
    Path earlier = RunningSite.unpack(System.getProperty("earlier"), "an earlier release");
    complex = new Complex(earlier, POLICY);
    RunningSite first = complex.nodes.get(0).write(ADAPTER, "name = list\n");
    complex.moveToPostgres();
    complex.join(earlier, false, Map.of());
    RunningSite second = complex.nodes.get(1).write(ADAPTER, "name = list\n");
    write(first, "V00001");
    write(second, "V00002");
    write(second, "V00003");
    LocalDate closed = today.minusDays(2);
    LocalDate open = today.minusDays(1);
    for (RunningSite node : complex.nodes) {
      // So each node counts the two days that it seems to have missed.
      node.run(
              "python3",
              "-c",
              "import sqlite3, sys; sqlite3.connect('catalog/history.db', 30, isolation_level=None).execute('UPDATE census SET next_day = ?', sys.argv[1:])",
              closed)
          .succeeded();
      assertThat(bill(node, open)).containsExactly("volume_days,3,false");
    }
    second.api.post("/chargeback/close?period=" + closed);
    String ofFirst = "/syncs/" + sync(first, "?apply=true", "V00001\n").get("id");
    String ofSecond = "/syncs/" + sync(second, "?apply=true", "V00002\n").get("id");

    first.upgrade();
    assertThat(first.warnings()).contains("node1 runs an earlier release");
    assertThat(written(first)).containsExactly("V00001");
    assertThat(first.api.call("POST", "/chargeback/close?period=" + open).problem(409))
        .contains("node1 has not been upgraded");
    assertThat(first.api.call("GET", ofSecond).problem(404)).contains("upgrade that node");
    assertThat(first.api.post(ofFirst + "/undo").get("restored")).hasToString("[\"V00001\"]");
    write(first, "V00004");
    write(second, "V00005");
    String mixed = "/syncs/" + sync(first, "?apply=true", "V00005\n").get("id");
    assertThat(sync(second, "?apply=true", "V00004\n").get("scratched"))
        .hasToString("[\"V00004\"]");
    complex.nodes.forEach(node -> node.shell("tape:catalog-backup").succeeded());
    assertThat(second.api.export("V00001", "aws")).isEqualTo(first.api.export("V00001", "aws"));

    second.upgrade();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> first.api.call("GET", ofSecond).response().statusCode() == 200);
    assertThat(first.api.post(ofSecond + "/undo").get("restored")).hasToString("[\"V00002\"]");
    assertThat(second.api.post(mixed + "/undo").get("restored")).hasToString("[\"V00005\"]");
    assertThat(written(first)).containsExactly("V00005", "V00004", "V00003", "V00002", "V00001");
    for (RunningSite node : complex.nodes) {
      assertThat(bill(node, closed)).containsExactly("volume_days,3,true");
      assertThat(bill(node, open)).containsExactly("volume_days,3,false");
      assertThat(bill(node, today + ".." + today.plusDays(1))).contains("mounts,5,false");
      assertThat(node.warnings()).doesNotContain("earlier release");
    }
    assertThat(first.api.post("/chargeback/close?period=" + open).get("amount").asInt())
        .isEqualTo(3);
  }

  /** The server is our own stand-in for z/OSMF, which refuses every password. */
  @Test
  void nodesShareARefusedPasswordAndWhatTheTmsSaid() throws IOException {
    AtomicInteger logins = new AtomicInteger();
    HttpServer zosmf = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    zosmf.createContext(
        "/",
        call -> {
          logins.incrementAndGet();
          call.sendResponseHeaders(401, -1);
          call.close();
        });
    zosmf.start();
    try {
      complex = new Complex(POLICY);
      complex.moveToPostgres();
      complex.join(false, Map.of());
      for (RunningSite node : complex.nodes) {
        node.write(ADAPTER, "name = list\n")
            .write(
                "etc/dev.capstan.tms.zosmf-mvs.cfg",
                "name = mvs\ntms = list\nuser = u\npassword = old\ndataset = A\neveryMinutes = 1\nurl = http://127.0.0.1:"
                    + zosmf.getAddress().getPort());
      }
      complex.nodes.forEach(OneHistoryInterop::awaitRefusal);
      assertThat(logins).hasValue(1);
      complex.nodes.get(1).shell("tape:tms-resume mvs").succeeded();
      complex.nodes.forEach(OneHistoryInterop::awaitRefusal);
      assertThat(logins).hasValue(2);
    } finally {
      zosmf.stop(0);
    }

    write(complex.nodes.get(0), "V00001");
    write(complex.nodes.get(0), "V00002");
    sync(
        complex.nodes.get(0),
        "?apply=true",
        "* VOLUME LIST AS OF "
            + Instant.now().plusSeconds(1)
            + "\nVOLSER=V00001 STATUS=ACTIVE EXPIRY=PERMANENT\nVOLSER=V00002 STATUS=ACTIVE EXPIRY=2150/001 VAULT=BANK\nTOTAL 2\n");
    assertThat(
            complex
                .nodes
                .get(1)
                .api
                .get("/volumes?where=expiry%3Etoday")
                .findValuesAsText("volser"))
        .containsExactly("V00002");
    assertThat(report(complex.nodes.get(1), "volumes?columns=expiry,vault"))
        .containsExactly("PERMANENT,", "2150-01-01,BANK");
  }

  private static void awaitRefusal(RunningSite node) {
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () ->
                assertThat(
                        new String(
                            node.api.call("POST", "/sources/mvs/fetch").response().body(), UTF_8))
                    .contains("refused the user U"));
  }
}
