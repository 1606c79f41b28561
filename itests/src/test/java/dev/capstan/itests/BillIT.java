package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What a site asks of an object store, counted on the wire. */
class BillIT {
  private static final String POLICY = "groups: {default: {copies: [cloud]}}\n";
  private static final int BLOCKS = 100;
  private static final long VOLUME = BLOCKS * 32_768L;

  @AutoClose private final RunningSite site = new RunningSite();

  private JsonNode cloud() {
    return site.api.get("/backstores?where=name%20%3D%20cloud").get("items").get(0);
  }

  private void store(String volser) throws IOException {
    site.api.importImage("volser=" + volser, Tapes.noise(BLOCKS));
    site.api.sendAway(volser);
  }

  @Test
  void aRebuildStartsNoDownloadAndTheTrafficThatIsShownSurvivesARestart() throws IOException {
    try (ObjectStore s3 = new ObjectStore();
        Wire wire = new Wire(s3.port)) {
      site.write(
              "etc/dev.capstan.backstore.s3-cloud.cfg",
              s3.settings("the-secret").replace(":" + s3.port, ":" + wire.port()))
          .write("etc/site.yaml", POLICY)
          .start();
      for (String volser : List.of("V00001", "V00002", "V00003")) {
        store(volser);
      }
      site.api.post("/volumes/V00003/scratch");
      site.capstan("stop").succeeded();
      site.start();
      assertThat(cloud().get("bytesSent").asLong()).isBetween(3 * VOLUME, wire.sent.get());
      assertThat(cloud().at("/scrub/method").asText()).isEqualTo("checksum");
      JsonNode report =
          site.api.get("/reports/backstore-traffic?format=json&where=backstore%20%3D%20cloud");
      assertThat(report.findValues("sent").stream().mapToLong(JsonNode::asLong).sum())
          .isGreaterThan(3 * VOLUME);

      site.capstan("stop").succeeded();
      site.run("rm", "-rf", "catalog", "cache").succeeded();
      wire.received.set(0);
      site.start();
      assertThat(site.api.post("/catalog/rebuild").get("copies").asLong()).isEqualTo(3);
      await()
          .during(Duration.ofSeconds(8))
          .atMost(Duration.ofSeconds(20))
          .until(wire.received::get, bytes -> bytes < VOLUME / 10);

      assertThat(site.api.export("V00001", "aws")).isEqualTo(Tapes.noise(BLOCKS));
      await().until(() -> cloud().get("bytesReceived").asLong() > VOLUME);
      assertThat(cloud().get("bytesReceived").asLong()).isLessThanOrEqualTo(wire.received.get());
      assertThat(wire.received.get()).isLessThan(2 * VOLUME);
      assertThat(site.shell("tape:backstore cloud").succeeded().out())
          .contains("REQUESTS", "SENT", "RECEIVED");
    }
  }

  @Test
  void aCopyThatIsSetAsideShowsAfterARestartAndOneCommandTriesItAgain() throws IOException {
    site.write("etc/dev.capstan.backstore.file-cloud.cfg", "name = cloud\npath = backstore/cloud")
        .write(
            "etc/site.yaml",
            POLICY + "backstores: {cloud: {tries: 2, size: 5MB}}\nscratch: {hold: 0}")
        .start();
    store("V00001");
    site.api.importImage("volser=V00002", Tapes.noise(BLOCKS));
    await().until(() -> cloud().get("setAside").asLong() == 1);
    site.capstan("stop").succeeded();
    site.start();
    assertThat(cloud().get("state").asText()).isEqualTo("failing");
    assertThat(site.shell("tape:queue").succeeded().out())
        .contains("set_aside", "size limit", "tape:queue-retry");

    site.api.post("/volumes/V00001/scratch");
    await().until(() -> cloud().get("stored").asLong() == 0);
    assertThat(site.shell("tape:queue-retry").succeeded().out()).contains("1 item(s)");
    await().until(() -> cloud().get("state").asText().equals("up"));
    assertThat(site.api.get("/volumes/V00002").get("safety").asText()).isEqualTo("safe");
    assertThat(site.api.post("/queues/retry?backstore=cloud").get("items").asInt()).isZero();
  }
}
