package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.OutputStream;
import java.net.ConnectException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.commons.net.ftp.FTPClient;
import org.apache.commons.net.ftp.FTPSClient;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** FTP and the watched folder on the distribution, with Commons Net. */
class FtpIT {
  @AutoClose private static final RunningSite SITE = new RunningSite();

  @BeforeAll
  static void start() throws IOException, GeneralSecurityException {
    SITE.write(
            "etc/site.yaml",
            "pools: {default: {capacity: 1MiB}}\nscratch: {minAge: 0, maxPercentPerSync: 100}")
        .write("etc/users.properties", "otto = his own password,operator\n")
        .write("etc/dev.capstan.tms.custom-night.cfg", "name = night\n")
        .write(
            "etc/dev.capstan.host.folder-inbox.cfg",
            "name = inbox\nfolder = inbox\nsettleSeconds = 0\n")
        .secure()
        .start();
  }

  @ParameterizedTest
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void aUserStoresListsAndFetches(boolean tls, boolean passive) throws IOException {
    byte[] records = Ftp.noise(2_400_000);
    try (Ftp ftp =
        new Ftp(SITE, tls ? new FTPSClient() : new FTPClient(), "otto", "his own password")) {
      if (passive) {
        ftp.client.enterLocalPassiveMode();
      }
      assertThat(ftp.client.sendSiteCommand("FIXrecfm 80 LRECL=80 RECFM=FB BLKSIZE=32720"))
          .isTrue();
      assertThat(ftp.put("'OTTO.CARDS.OF.THE.DAY(+1)'", records)).startsWith("226 ");
      assertThat(ftp.client.listFiles("OTTO.CARDS.OF.THE.DAY(0)"))
          .singleElement()
          .satisfies(
              file ->
                  assertThat(file.getUser() + " " + file.getSize())
                      .isEqualTo("FB/80/32720 2400000"));
      assertThat(ftp.get("OTTO.CARDS.OF.THE.DAY(0)")).isEqualTo(records);
    }
    assertThat(SITE.shell("tape:trail").out()).containsPattern("otto .*FTP STOR 'OTTO.CARDS");
  }

  @Test
  void aShipmentWarnsIfItHasOnlyAPartOfADataSet() throws IOException {
    try (Ftp ftp = new Ftp(SITE)) {
      ftp.put("SHIPPED", Ftp.noise(1_500_000));
    }
    JsonNode volsers = SITE.api.get("/datasets?match=SHIPPED").at("/items/0/volsers");
    String first = volsers.get(0).asText();
    assertThat(SITE.shell("tape:shipment-export", "--dry-run", "out", first).succeeded().out())
        .contains("SHIPPED goes on after " + first);
    assertThat(
            SITE.shell("tape:shipment-export", "--dry-run", "out", first, volsers.get(1).asText())
                .succeeded()
                .out())
        .doesNotContain("Warning");
  }

  @Test
  void oneStepSendsTheScratchList() throws IOException {
    try (Ftp ftp = new Ftp(SITE)) {
      assertThat(ftp.put("volumes/V00900.aws", Tapes.ABC)).contains(Tapes.ABC_DIGEST);
      ftp.client.setFileType(FTPClient.ASCII_FILE_TYPE);
      ftp.client.sendSiteCommand("APPLY");
      assertThat(ftp.put("tms/night", "V00900\n".getBytes(UTF_8)))
          .contains("226 Sync", " 1 scratched");
    }
    assertThat(SITE.api.get("/volumes/V00900").path("state").asText()).isEqualTo("scratch");
  }

  @Test
  void aFolderImportsImagesAndShowsRefusalsInHealth() throws IOException {
    Path inbox = Files.createDirectories(SITE.home.resolve("inbox"));
    Files.write(inbox.resolve("V00901.aws"), Tapes.ABC);
    Files.writeString(inbox.resolve("notes.txt"), "This is no tape at all.");
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> inbox.toFile().list((in, name) -> name.matches("V0.*|notes.*")).length == 0);
    assertThat(SITE.api.get("/volumes/V00901").path("digest").asText()).isEqualTo(Tapes.ABC_DIGEST);
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> SITE.shell("tape:health").out().contains("1 file(s) were refused"));
  }

  @Test
  void statusNamesThePortAndAHomeWithoutTheFileOpensNone() throws IOException {
    assertThat(SITE.capstan("status", "--json").json().path("ftp").asText())
        .isEqualTo("127.0.0.1:" + Ftp.port(SITE));
    try (RunningSite older = new RunningSite()) {
      Files.delete(older.home.resolve("etc/dev.capstan.host.ftp.cfg"));
      assertThat(older.start().capstan("status", "--json").json().has("ftp")).isFalse();
      assertThatThrownBy(() -> new Ftp(older)).isInstanceOf(ConnectException.class);
    }
  }

  @Test
  void killLosesNothingThatGotItsReplyAndKeepsNothingThatWasCut() throws Exception {
    try (RunningSite site = RunningSite.started("pools: {default: {capacity: 1MiB}}")) {
      Set<String> stored = ConcurrentHashMap.newKeySet();
      for (int round = 0; round < Integer.getInteger("rounds", 2); round++) {
        long pid = site.pid();
        int enough = stored.size() + 4 + round % 3;
        List<CompletableFuture<Void>> jobs =
            Stream.of("A" + round, "B" + round)
                .map(
                    job ->
                        CompletableFuture.runAsync(
                            () -> storeUntilKilled(site, job, stored),
                            task -> new Thread(task).start()))
                .toList();
        try (Ftp cut = new Ftp(site)) {
          OutputStream open = cut.client.storeFileStream("CUT");
          open.write(Ftp.noise(5_000_000));
          await()
              .pollInterval(Duration.ofMillis(1))
              .atMost(Duration.ofMinutes(1))
              .until(() -> stored.size() >= enough);
          site.kill(pid);
          open.close();
        }
        jobs.forEach(CompletableFuture::join);
        try (Ftp ftp = new Ftp(site.start())) {
          assertThat(ftp.client.listNames()).containsAll(stored).doesNotContain("CUT");
          for (String name : ftp.client.listNames()) {
            assertThat(ftp.get(name)).as(name).isEqualTo(Ftp.noise(lengthOf(name)));
          }
        }
      }
      System.out.println("FIGURE " + stored.size() + " data sets had their 226");
    }
  }

  private static int lengthOf(String name) {
    return new Random(name.hashCode()).ints(2, 1, 2_500_000).skip(1).sum();
  }

  private static void storeUntilKilled(RunningSite site, String job, Set<String> stored) {
    try (Ftp ftp = new Ftp(site)) {
      for (int i = 0;
          ftp.put(job + ".N" + i, Ftp.noise(lengthOf(job + ".N" + i))).startsWith("226 ");
          i++) {
        stored.add(job + ".N" + i);
      }
    } catch (IOException killed) {
      System.out.println(job + " ended: " + killed);
    }
  }
}
