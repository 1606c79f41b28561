package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Nothing goes whose copies are in doubt, and what is at risk is shown so, on the distribution. */
class LastCopyIT {
  private static final String GROUPS =
      "held: {copies: [local]}, far: {copies: [nfs]}, odd: {copies: [%s]}, two: {copies: [%s]}";
  @AutoClose private static RunningSite site;
  private static int edits;

  @BeforeAll
  static void start() {
    site =
        new RunningSite()
            .write("etc/dev.capstan.backstore.tape-lto.cfg", "name = lto\npath = backstore/lto\n")
            .write("etc/dev.capstan.backstore.file-nfs.cfg", "name = nfs\npath = backstore/nfs\n")
            .start();
    site.shell("tape:cartridge-label lto T1 T2 T3").succeeded();
  }

  @BeforeEach
  void usualPolicy() {
    policy("", "local", "local, lto");
  }

  private static void policy(String more, String odd, String two) {
    policy(more, GROUPS.formatted(odd, two));
  }

  private static void policy(String more, String groups) {
    String mark = "edit" + ++edits;
    site.write(
        "etc/site.yaml",
        more + "\ntimeouts: {backstore: 10s}\ngroups: {" + groups + ", " + mark + ": {}}");
    eventually(() -> assertThat(site.api.get("/status").get("groups").toString()).contains(mark));
  }

  private static void eventually(ThrowingRunnable assertion) {
    await().atMost(Duration.ofMinutes(1)).ignoreExceptions().untilAsserted(assertion);
  }

  private static JsonNode volume(String volser) {
    return site.api.get("/volumes/" + volser);
  }

  private static JsonNode backstore(String name) {
    return site.api
        .get("/status")
        .get("backstores")
        .valueStream()
        .filter(each -> each.get("name").asText().equals(name))
        .findFirst()
        .orElseThrow();
  }

  private static List<String> critical() {
    return site.api
        .get("/health")
        .get("items")
        .valueStream()
        .filter(check -> check.get("level").asText().equals("critical"))
        .map(JsonNode::toString)
        .toList();
  }

  private static void flip(Path file) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    bytes[bytes.length / 2] ^= 1;
    Files.write(file, bytes);
  }

  private static Path largestUnder(String folder, String name) throws IOException {
    try (Stream<Path> all = Files.walk(site.home.resolve(folder))) {
      return all.filter(
              file -> file.getFileName().toString().contains(name) && Files.isRegularFile(file))
          .max(Comparator.comparingLong(file -> file.toFile().length()))
          .orElseThrow();
    }
  }

  @Test
  void aReconcileReadsTheCartridgeBeforeItRemovesTheOtherCopy() throws IOException {
    byte[] image = Tapes.noise(100);
    site.api.importImage("volser=V00001&group=two", image);
    site.api.sendAway("V00001");
    flip(largestUnder("backstore/lto", ""));
    policy("", "local", "lto");
    site.shell("tape:reconcile --apply V00001").succeeded();
    eventually(
        () ->
            assertThat(volume("V00001").get("copies").findValuesAsText("backstore"))
                .containsExactly("lto"));
    site.api.post("/volumes/V00001/evict");
    assertThat(site.api.export("V00001", "aws")).isEqualTo(image);
  }

  @Test
  void aMigrateAndAnEvictionLookForTheCopy() throws IOException {
    site.api.importImage("volser=V00002", Tapes.ABC);
    Files.delete(site.copyOf("V00002"));
    Path remade = site.copyOf("V00002");
    assertThat(remade).exists();
    Files.delete(remade);
    site.shell("tape:queue-hold --backstore local").succeeded();
    try {
      assertThat(site.api.call("POST", "/volumes/V00002/evict").problem(409))
          .contains("is missing");
      assertThat(volume("V00002").get("safety").asText()).isEqualTo("unstored");
    } finally {
      site.shell("tape:queue-release --backstore local").succeeded();
    }
    site.api.sendAway("V00002");
    assertThat(site.api.export("V00002", "aws")).isEqualTo(Tapes.ABC);
  }

  @Test
  void whileItsBackstoreIsAwayAVolumeLeavesOnlyByForce() throws IOException {
    site.api.importImage("volser=V00003&group=far", Tapes.ABC);
    site.api.post("/volumes/V00003/migrate");
    Path away = Files.move(site.home.resolve("backstore/nfs"), site.home.resolve("backstore/away"));
    try {
      assertThat(site.api.call("POST", "/volumes/V00003/evict").problem(503))
          .contains("nfs", "not mounted");
      site.api.call("POST", "/volumes/V00003/migrate").problem(503);
      site.shell("tape:volume-evict --force V00003").succeeded();
      assertThat(site.warnings()).contains("its copy of V00003 is good: it was forced out");
    } finally {
      Files.move(away, site.home.resolve("backstore/nfs"));
    }
    eventually(() -> assertThat(site.warnings()).doesNotContain("V00003"));
  }

  @Test
  void whatIsSyncedOnAMountedVolumeIsCountedAndAMigrateCopiesIt() throws IOException {
    byte[] block = new byte[60_000];
    new SplittableRandom(4).nextBytes(block);
    try (RmtHost host = new RmtHost(site)) {
      host.ask("OV00004~1~");
      for (int job = 1; job <= 2; job++) {
        long before = site.api.get("/status").at("/cache/uncopied").asLong();
        host.ask("W60000~", block);
        host.ask("I5~1~");
        assertThat(site.api.get("/status").at("/cache/uncopied").asLong())
            .isGreaterThanOrEqualTo(before + 60_000);
        assertThat(volume("V00004").get("safety").asText()).isEqualTo("unstored");
        assertThat(site.api.get("/health").toString())
            .doesNotContain("every volume has its copies");
        assertThat(site.api.get("/reports/short-of-policy?format=json").toString())
            .contains("V00004");
        assertThat(site.api.post("/bulk/migrate?dryRun=true&where=volser%3DV00004").toString())
            .contains("V00004");
        assertThat(Tapes.blocks(Run.of("zstd", "-dc", site.copyOf("V00004")).succeeded().bytes()))
            .hasSize(2 * job)
            .startsWith(ByteBuffer.wrap(block));
        assertThat(volume("V00004").get("safety").asText()).isEqualTo("safe");
        assertThat(volume("V00004").get("drives")).hasSize(1);
      }
      host.ask("C~");
    }
  }

  @Test
  void aVolumeWithNoGoodDataIsCriticalByNameEvenAfterARestart() throws IOException {
    site.api.importImage("volser=V00005", Tapes.ABC);
    Path copy = site.copyOf("V00005");
    site.api.sendAway("V00005");
    byte[] good = Files.readAllBytes(copy);
    Files.delete(copy);
    site.shell("tape:queue-hold --group held").succeeded();
    site.api.importImage("volser=V00006&group=held", Tapes.noise(20));
    eventually(() -> assertThat(volume("V00006").get("digest").isNull()).isFalse());
    flip(largestUnder("cache", "V00006"));
    site.shell("tape:queue-release --group held").succeeded();
    try {
      eventually(() -> assertThat(critical()).anyMatch(check -> check.contains("V00006")));
      assertThat(site.shell("tape:audit").failed()).contains("2 volume(s) are lost");
      site.capstan("stop").succeeded();
      site.start();
      assertThat(critical())
          .anyMatch(check -> check.contains("V00005"))
          .anyMatch(check -> check.contains("V00006"));
      assertThat(site.shell("tape:status; tape:volume V00005").succeeded().out())
          .contains("2 lost")
          .containsPattern("Safety +lost");
      assertThat(site.api.call("POST", "/volumes/V00006/migrate").response().statusCode())
          .isGreaterThan(400);
      assertThat(site.api.get("/queues").toString()).contains("no good data to make it from");
      assertThat(
              site.api
                  .get(
                      "/events?where="
                          + URLEncoder.encode("volser = V00006 and kind = copy_failed", UTF_8))
                  .get("items"))
          .hasSize(1);

      Files.write(copy, good);
      assertThat(site.shell("tape:audit").failed()).contains("1 volume(s) are lost");
      assertThat(volume("V00005").get("safety").asText()).isEqualTo("safe");
    } finally {
      site.api.post("/volumes/V00006/scratch");
    }
  }

  @Test
  void aBackstoreWithAMistypedPathOrThatCannotBeClaimedIsNotUp() throws IOException {
    site.write(
            "etc/dev.capstan.backstore.file-typo.cfg",
            "name = typo\npath = " + site.home.resolveSibling("no such mount/tapes"))
        .write("etc/dev.capstan.backstore.file-proc.cfg", "name = proc\npath = /proc/tapes");
    try {
      policy("", "proc", "local, lto");
      site.api.importImage("volser=V00007&group=odd", Tapes.ABC);
      eventually(() -> assertThat(backstore("proc").path("state").asText()).isEqualTo("failing"));
      // Longer than between two probes, with no copy being tried.
      site.shell("tape:queue-cancel V00007").succeeded();
      await()
          .during(Duration.ofSeconds(8))
          .atMost(Duration.ofSeconds(30))
          .failFast(() -> backstore("proc").path("state").asText().equals("up"))
          .until(() -> true);
      assertThat(backstore("typo").toString()).contains("failing", "mistyped");
    } finally {
      site.api.post("/volumes/V00007/scratch");
      Files.delete(site.home.resolve("etc/dev.capstan.backstore.file-typo.cfg"));
      Files.delete(site.home.resolve("etc/dev.capstan.backstore.file-proc.cfg"));
    }
  }

  @Test
  void aTapeThatTheCacheCutsShortLeavesAnEvent() throws IOException {
    policy(
        "cache: {size: 8MiB}",
        GROUPS.formatted("local", "local, lto") + ", default: {cacheOnly: true}");
    SplittableRandom random = new SplittableRandom(8);
    byte[] block = new byte[500_000];
    try (RmtHost host = new RmtHost(site)) {
      host.ask("OV00008~1~");
      assertThatThrownBy(
              () -> {
                for (int count = 0; count < 40; count++) {
                  random.nextBytes(block);
                  host.ask("W500000~", block);
                }
              })
          .hasMessageContaining("E28");
      host.ask("C~");
    }
    eventually(
        () ->
            assertThat(site.api.get("/events?where=volser%3DV00008").toString())
                .contains("cannot hold this volume"));
    policy("", "local", "local, lto");
    site.api.sendAway("V00008");
  }

  @Test
  void aMigrateGivesUpOnAnObjectStoreThatHangs() throws IOException {
    String settings = "etc/dev.capstan.backstore.s3-cloud.cfg";
    try (ObjectStore s3 = new ObjectStore()) {
      site.write(settings, s3.settings("the-secret"));
      eventually(() -> assertThat(backstore("cloud").path("state").asText()).isEqualTo("up"));
      policy("", "cloud", "local, lto");
      s3.hang();
      site.api.importImage("volser=V00009&group=odd", Tapes.ABC);
      // The store's client would wait for longer than this.
      assertThat(
              CompletableFuture.supplyAsync(
                  () -> site.api.call("POST", "/volumes/V00009/migrate").problem(503)))
          .succeedsWithin(Duration.ofSeconds(40), STRING)
          .contains("backstore cloud");
    } finally {
      site.api.post("/volumes/V00009/scratch");
      Files.delete(site.home.resolve(settings));
    }
  }
}
