package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What a site with cartridges in a vault has after it has lost its catalog, or its home. */
class BackupIT {
  private static final String POLICY =
      "scratch: {minAge: 0, maxPercentPerSync: 100}\nbackup: {to: [local]}\ngroups: {default: {copies: [lto]}}\n";
  private static final String LTO = "etc/dev.capstan.backstore.tape-lto.cfg";
  private static final String LOCAL = "etc/dev.capstan.backstore.file-local.cfg";

  @AutoClose private final RunningSite site = new RunningSite();

  private void configure(RunningSite at, String policy) {
    at.write("etc/site.yaml", policy)
        .write(LTO, "name = lto\npath = " + site.home.resolve("backstore/lto"))
        .write(LOCAL, "name = local\npath = " + site.home.resolve("backstore/local"));
  }

  /** Leaves V00000 on CAP001 alone, and that in a vault. */
  private void vault() {
    site.shell("tape:cartridge-label lto CAP001 CAP002").succeeded();
    site.api.importImage("volser=V00000", Tapes.ABC);
    site.api.sendAway("V00000");
    site.shell("tape:cartridge-eject --vault bank lto CAP001").succeeded();
    site.run("mv", "backstore/lto/mail/CAP001", "CAP001").succeeded();
  }

  private static String nextScratch(RunningSite at) {
    return at.api.mount("0A00", "{'scratch':{}}").json(200).get("volser").asText();
  }

  private static Map<String, String> entriesOf(byte[] backup) throws IOException {
    Map<String, String> entries = new TreeMap<>();
    try (ZipInputStream zip = new ZipInputStream(new ByteArrayInputStream(backup))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        entries.put(entry.getName(), new String(zip.readAllBytes(), UTF_8));
      }
    }
    return entries;
  }

  /** The first that is made, unasked, and passes. */
  private byte[] awaitBackup(Predicate<Map<String, String>> test) {
    return await()
        .atMost(Duration.ofMinutes(2))
        .pollInterval(Duration.ofSeconds(1))
        .until(
            () -> site.api.call("GET", "/catalog/backup?from=local").response(),
            (HttpResponse<byte[]> answer) -> {
              try {
                return answer.statusCode() == 200 && test.test(entriesOf(answer.body()));
              } catch (IOException e) {
                throw new AssertionError(e);
              }
            })
        .body();
  }

  @Test
  void aRebuildNamesAVaultedCartridgeAndKeepsItsVolserUntilItHasReadIt() {
    configure(site, "backup: {every: 0}\ngroups: {default: {copies: [lto]}}\n");
    site.start();
    vault();
    site.kill(site.pid());
    site.run("sh", "-c", "mv catalog catalog.old && rm -r cache").succeeded();

    JsonNode rebuild = site.start().api.post("/catalog/rebuild");
    assertThat(rebuild.get("complete").asBoolean()).isFalse();
    assertThat(rebuild.get("findings").toString()).contains("CAP001", "vault bank", "V00000");
    assertThat(nextScratch(site)).isEqualTo("V00001");
    assertThat(site.warnings()).contains("CAP001");
    assertThat(site.api.call("POST", "/audit?removeOrphans=true").problem(409)).contains("CAP001");

    site.run("mv", "CAP001", "backstore/lto/mail/CAP001").succeeded();
    site.shell("tape:cartridge-enter lto; tape:catalog-rebuild").succeeded();
    assertThat(site.api.export("V00000", "aws")).isEqualTo(Tapes.ABC);
    assertThat(site.warnings()).doesNotContain("CAP001");
    site.api.post("/volumes/V00000/scratch");
  }

  @Test
  void aBackupFollowsTheStartAndEachChangeAndRestoresWholeInANewHome() throws IOException {
    configure(site, POLICY);
    site.write("etc/dev.capstan.tms.custom-list.cfg", "name = list\n").start();
    awaitBackup(entries -> true);

    site.api.importImage("volser=GONE", Tapes.ABC);
    site.api.call("POST", "/tms/list/sync?apply=true", "GONE\n".getBytes(UTF_8)).json(200);
    String token = site.api.post("/tokens?name=clerk").get("secret").asText();
    site.api.call("POST", "/plugins", Jars.rogue("own", "1", "well")).json(201);
    site.write("etc/com.example.own-x.cfg", "colour = green\npassword = hunter22\n")
        .write("etc/users.properties", "ann = swordfish,viewer\n");
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> site.api.get("/events").toString().contains("GONE"));
    vault();
    site.api.importImage("volser=HERE", Tapes.ABC);
    site.api.sendAway("HERE");
    byte[] backup =
        awaitBackup(
            entries ->
                entries.getOrDefault("vaulted.txt", "").contains("V00000")
                    && entries.containsKey("etc/com.example.own-x.cfg"));
    assertThat(entriesOf(backup).toString()).doesNotContain("hunter22", "swordfish");
    site.capstan("stop").succeeded();

    try (RunningSite heir = new RunningSite()) {
      configure(heir, POLICY);
      JsonNode rebuild = heir.start().api.post("/catalog/rebuild");
      assertThat(rebuild.get("complete").asBoolean()).isFalse();
      assertThat(rebuild.get("findings").toString()).contains("CAP001", "V00000");
      heir.capstan("stop").succeeded();

      byte[] damaged = backup.clone();
      damaged[backup.length / 2] ^= 1;
      Files.write(heir.home.resolve("backup.zip"), damaged);
      assertThat(heir.capstan("catalog", "restore", "backup.zip").failed())
          .contains("damaged", "Nothing was changed");
      Files.write(heir.home.resolve("backup.zip"), backup);
      heir.capstan("catalog", "restore", "backup.zip").succeeded();
      assertThat(heir.home.resolve("restored/com.example.own-x.cfg")).content().contains("green");
      assertThat(heir.home.resolve("restored/users.properties"))
          .content()
          .startsWith("# ann = [removed],viewer");

      assertThat(heir.start().api.post("/audit").at("/adopted/complete").asBoolean()).isTrue();
      assertThat(heir.shell("tape:cartridge lto").succeeded().out())
          .containsPattern("CAP001.*bank");
      assertThat(heir.api.as(token).get("/syncs/1").get("scratched")).hasToString("[\"GONE\"]");
      assertThat(heir.api.get("/events").toString()).contains("GONE");
      assertThat(heir.api.plugin("com.example.own").toString()).contains("\"up\"");
      assertThat(heir.api.export("HERE", "aws")).isEqualTo(Tapes.ABC);
      assertThat(nextScratch(heir)).isEqualTo("V00001");
    }
  }

  @Test
  void aNewHomeWithAShorterHoldGetsNoBackup() throws IOException {
    site.write("etc/site.yaml", "scratch: {hold: 30d}\n").start();
    site.api.importImage("volser=V00000", Tapes.ABC);
    site.api.sendAway("V00000");
    site.shell(
            "tape:catalog-backup; tape:catalog-fetch local backup.zip; tape:catalog-fetch --overwrite local backup.zip")
        .succeeded();
    site.capstan("stop").succeeded();
    Path backup = site.home.resolve("backup.zip");
    try (RunningSite heir = new RunningSite()) {
      assertThat(heir.capstan("catalog", "restore", backup).failed())
          .contains("scratch.hold is 3d", "set it to 30d", "Nothing was changed");
      heir.write("etc/site.yaml", "scratch: {hold: 30d}\n")
          .capstan("catalog", "restore", backup)
          .succeeded();
    }
  }
}
