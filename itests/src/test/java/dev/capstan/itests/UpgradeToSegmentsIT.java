package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/**
 * Segments beside release 0.1.0, which has none. {@code -Dearlier=ARCHIVE} names its tar.gz, for
 * the tests that run it.
 */
class UpgradeToSegmentsIT {
  private static RunningSite earlier() {
    return new RunningSite(
        RunningSite.unpack(System.getProperty("earlier"), "an earlier release"), List.of("init"));
  }

  private static List<String> copies(RunningSite site) {
    return site.run("sh", "-c", "sha256sum backstore/local/V00/V00001.*")
        .succeeded()
        .out()
        .lines()
        .toList();
  }

  private static void assertAppendCopiesOnlyItself(RunningSite site, byte[] image)
      throws IOException {
    assertThat(site.api.get("/volumes/V00001").get("cached").asBoolean(true)).isFalse();
    List<String> before = copies(site);
    List<ByteBuffer> tape = new ArrayList<>(Tapes.blocks(image));
    try (RmtHost host = new RmtHost(site)) {
      tape.addAll(Appends.append(host, "V00001", 1000));
    }
    site.api.sendAway("V00001");
    List<String> added = new ArrayList<>(copies(site));
    assertThat(added).as("the release's copies, unchanged").containsAll(before);
    added.removeAll(before);
    assertThat(added).hasSize(1);
    int bytes = site.run("zstd", "-dc", added.get(0).split(" +")[1]).succeeded().bytes().length;
    System.out.printf("An append to %,d bytes stored %,d%n", image.length, bytes);
    // It may repeat the last frame.
    assertThat(bytes).isBetween(1000, 1_200_000);
    Appends.assertTape(site.api, "V00001", tape);
    assertThat(site.api.post("/audit").get("findings")).isEmpty();

    site.shell("tape:volume-evict V00001").succeeded();
    site.capstan("stop").succeeded();
    site.run("rm", "-rf", "catalog", "ledgers", "cache").succeeded();
    site.start().api.post("/catalog/rebuild");
    Appends.assertTape(site.api, "V00001", tape);
  }

  @Test
  void anEvictedVolumeOfItsRecordedHomeTakesAnAppend() throws IOException {
    try (RunningSite site = new RunningSite()) {
      site.run("tar", "-xzf", Path.of("released/0.1.0/home.tar.gz").toAbsolutePath()).succeeded();
      assertAppendCopiesOnlyItself(
          site.start(), Files.readAllBytes(site.home.resolve("images/V00001")));
    }
  }

  @Test
  @EnabledIfSystemProperty(named = "earlier", matches = ".+")
  void soDoesOneThatIsLargerThanTheCacheHasBecome() throws IOException {
    try (RunningSite site = earlier()) {
      byte[] image = Tapes.noise(200 * 32);
      site.start().api.importImage("volser=V00001", image);
      site.api.sendAway("V00001");
      assertAppendCopiesOnlyItself(
          site.write("etc/site.yaml", "cache: {size: 32MiB}").upgrade(), image);
    }
  }

  @Test
  @EnabledIfSystemProperty(named = "earlier", matches = ".+")
  void aPeerThatRunsItGetsSmallVolumesAndTheOthersOnceItIsUpgraded() throws Exception {
    try (RunningSite east = new RunningSite();
        RunningSite west = earlier();
        Wire link = new Wire(8181 + west.offset)) {
      TwoSitesIT.prepare(west, "W00000-W00099", "east");
      east.secure()
          .write(
              "etc/site.yaml",
              "groups: {default: {copies: [local, west], segmentSize: 2MiB}}\nbackstores: {west: {tasks: 1}}")
          .start();
      TwoSitesIT.pair(east, "east", west, "west", link.port());
      east.api.importImage("volser=V00001", Tapes.ABC);
      east.api.post("/volumes/V00001/migrate");
      assertThat(west.api.export("V00001", "aws")).isEqualTo(Tapes.ABC);

      byte[] image = Tapes.noise(20 * 32);
      east.api.importImage("volser=V00002", image);
      await()
          .atMost(Duration.ofMinutes(3))
          .until(() -> east.api.get("/events?where=kind%3Dcopy_failed").get("items").size() >= 4);
      assertThat(east.warnings()).contains("runs an older release", "upgrade that site");
      assertThat(link.sent.get()).as("one segment, and no more").isLessThan(3 << 20);
      assertThat(west.run("find", "spool", "-type", "f", "-size", "+100k").out()).isEmpty();
      east.api.call("POST", "/volumes/V00002/evict").problem(409);
      east.api.importImage("volser=V00003", Tapes.ABC);
      east.api.post("/volumes/V00003/migrate");

      west.upgrade();
      east.api.post("/volumes/V00002/migrate");
      assertThat(west.api.export("V00002", "aws")).isEqualTo(image);
    }
  }
}
