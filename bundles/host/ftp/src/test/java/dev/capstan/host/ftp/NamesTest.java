package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Paths, generations, listings, images and feeds. */
@Timeout(120)
class NamesTest {
  private static final byte[] IMAGE =
      Framing.hex("0300 0000 A000 C1C2C3 0000 0300 4000 0000 0000 4000");

  @AutoClose private FtpSite site;
  @AutoClose private ActiveClient zos;

  @BeforeEach
  void start(@TempDir Path home) throws IOException {
    site = new FtpSite(home);
    zos = site.signIn();
  }

  private String put(String name, String line) throws IOException {
    return zos.put("STOR " + name, line.getBytes(UTF_8));
  }

  @Test
  void generationsAreNamedFromTheNewest() throws IOException {
    assertThat(zos.get("RETR 'PROD.DAILY.BACKUP(0)'")).isNull();
    assertThat(zos.outcome).startsWith("550 ").contains("0 generation(s)");
    for (String day : List.of("mon", "tue", "wed")) {
      put("'PROD.DAILY.BACKUP(+1)'", day);
    }
    assertThat(zos.outcome).startsWith("226 Stored PROD.DAILY.BACKUP.G0003V00");
    assertThat(zos.text("RETR PROD.DAILY.BACKUP(0)")).isEqualTo("wed\r\n");
    assertThat(zos.text("RETR prod.daily.backup(-1)")).isEqualTo("tue\r\n");
    site.volumes.scratch(new Volser("V00001"), false);
    assertThat(zos.text("RETR PROD.DAILY.BACKUP(-1)")).isEqualTo("mon\r\n");
    assertThat(zos.get("RETR PROD.DAILY.BACKUP(-2)")).isNull();
    assertThat(zos.get("RETR PROD.DAILY.BACKUP(+1)")).isNull();
    assertThat(zos.put("APPE PROD.DAILY.BACKUP(0)", "late".getBytes(UTF_8)))
        .startsWith("226 Appended");
    assertThat(zos.text("RETR PROD.DAILY.BACKUP.G0003V00")).isEqualTo("wed\r\nlate\r\n");
    assertThat(put("PROD.LIB(MEMBER)", "x")).startsWith("550 ").contains("no generation");
  }

  @Test
  void twoJobsThatWriteAtOnceGetTwoGenerations() throws IOException {
    try (ActiveClient other = site.signIn();
        Socket first = other.open("STOR G(+1)")) {
      assertThat(put("G(+1)", "second")).contains("G.G0002V00");
      first.shutdownOutput();
      assertThat(other.reply()).contains("G.G0001V00");
    }
  }

  @Test
  void aNameThatIsStoredAgainMeansTheNewAndNothingIsDeleted() throws IOException {
    put("A.B", "old");
    assertThat(put("A.B", "newer")).contains("The earlier one is kept");
    assertThat(zos.text("RETR A.B")).isEqualTo("newer\r\n");
    assertThat(zos.text("LIST A.B"))
        .matches("-r--r--r-- 1 VB/32756/32760 +V00001 +13 .* A\\.B\r\n");
    assertThat(zos.say("DELE A.B")).startsWith("550 nothing is deleted");
    assertThat(zos.say("RNFR A.B")).startsWith("550 ");
    assertThat(site.privateVolumes()).hasSize(2);
  }

  @Test
  void aFetchRightAfterSizeGivesWhatWasMeasured() throws IOException {
    put("A", "old");
    try (ServerSocket data = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        ActiveClient other = site.signIn()) {
      zos.set("EPRT |1|127.0.0.1|" + data.getLocalPort() + "|");
      assertThat(zos.say("SIZE A")).isEqualTo("213 5");
      other.put("STOR A", "much longer".getBytes(UTF_8));
      zos.send("RETR A");
      try (Socket from = data.accept()) {
        assertThat(from.getInputStream()).hasContent("old\r\n");
      }
    }
  }

  @Test
  void twoJobsThatCreateOneNameAreToldOfEachOther() throws IOException {
    try (ActiveClient other = site.signIn();
        Socket first = other.open("APPE LOG")) {
      assertThat(zos.put("APPE LOG", new byte[1])).startsWith("450 ");
      // Labels tell the time in tenths of a second.
      Instant later = Instant.now().plusMillis(100);
      await().until(() -> Instant.now().isAfter(later));
      assertThat(put("LOG", "x")).startsWith("226 ");
      first.shutdownOutput();
      assertThat(other.reply()).contains("another data set of this name is newer");
    }
  }

  @Test
  void anAppendCannotPromiseALaterExpiryThanTheLabelsHave() throws IOException {
    zos.set("SITE EXPDT=2031/100").put("APPE A", new byte[1]);
    for (String later : List.of("2031/101", "1999/365", "98000")) {
      assertThat(zos.set("SITE EXPDT=" + later).put("APPE A", new byte[1]))
          .startsWith("550 the labels of A");
    }
    for (String fitting : List.of("EXPDT=2031-04-10", "EXPDT=2030/365", "RETPD")) {
      assertThat(zos.set("SITE " + fitting).put("APPE A", new byte[1])).startsWith("226 Appended");
    }
    assertThat(zos.say("SITE EXPDT=SOON")).startsWith("501 ");
  }

  @Test
  void sizeNeverRecallsAndNeverGuesses() throws IOException {
    put("A", "text");
    site.sendAway(new Volser("V00000"));
    assertThat(zos.say("SIZE A")).startsWith("504 ");
    assertThat(zos.say("SIZE B")).startsWith("550 ");
    assertThat(site.volumes.get(new Volser("V00000")).cached()).isFalse();
  }

  @Test
  void listingsTakeFoldersAndMasks() throws IOException {
    for (String name : List.of("PROD.A", "PROD.B.C", "TEST.A")) {
      put(name, "x");
    }
    assertThat(zos.text("NLST")).isEqualTo("PROD.A\r\nPROD.B.C\r\nTEST.A\r\n");
    assertThat(zos.text("LIST -la")).contains(" volumes\r\n", " TEST.A\r\n");
    assertThat(zos.text("NLST 'PROD.**'")).isEqualTo("PROD.A\r\nPROD.B.C\r\n");
    assertThat(zos.text("NLST *.%")).isEqualTo("PROD.A\r\nTEST.A\r\n");
    assertThat(zos.text("NLST volumes/V0000*.het")).startsWith("/volumes/V00000.het\r\n");
    assertThat(zos.get("NLST NONE.*")).isNull();
    assertThat(zos.say("CWD tsm")).startsWith("550 there is no folder");
    assertThat(zos.set("CWD 'PROD'").say("PWD")).startsWith("257 \"/PROD.\"");
    assertThat(zos.text("NLST")).isEqualTo("A\r\nB.C\r\n");
    assertThat(zos.text("RETR B.C") + zos.text("RETR 'TEST.A'")).isEqualTo("x\r\nx\r\n");
    assertThat(zos.set("CWD /volumes").text("NLST"))
        .isEqualTo("V00000.aws\r\nV00001.aws\r\nV00002.aws\r\n");
  }

  @Test
  void anImageComesAndGoesInAnyFraming() throws IOException {
    assertThat(zos.put("STOR volumes/T00001.aws", IMAGE)).startsWith("504 ").contains("TYPE I");
    zos.set("TYPE I", "SITE FIXrecfm 80");
    assertThat(zos.put("STOR volumes/t00001.aws", IMAGE))
        .startsWith("226 Imported T00001: 1 blocks, 2 tape marks");
    assertThat(zos.put("STOR volumes/T00001.aws", IMAGE))
        .startsWith("550 T00001 is private already");
    assertThat(zos.put("STOR volumes/T00002.aws", Arrays.copyOf(IMAGE, 12))).startsWith("550 ");
    assertThat(zos.say("SIZE volumes/T00001.aws")).isEqualTo("213 " + IMAGE.length);
    assertThat(zos.get("RETR /volumes/T00001.aws")).isEqualTo(IMAGE);
    assertThat(zos.get("RETR volumes/V00005.aws")).isNull();

    zos.set("TYPE E", "MODE B");
    byte[] folded = zos.get("RETR volumes/T00001.fb80");
    assertThat(Framing.fromBlocks(folded))
        .singleElement()
        .satisfies(record -> assertThat(record).hasSize(80).startsWith(IMAGE).endsWith(0x20));
    assertThat(zos.put("STOR volumes/T00002.aws", folded)).contains("226 Imported T00002");
    assertThat(site.volumes.get(new Volser("T00002")).digest())
        .isEqualTo(site.volumes.get(new Volser("T00001")).digest());
  }

  @Test
  void aFeedIsPlannedUnlessSiteSaysApply() throws IOException {
    site.engine
        .plugins()
        .adapters()
        .add(
            "night",
            (feed, each) -> {
              try (InputStream in = feed.open()) {
                String[] lines = new String(in.readAllBytes(), UTF_8).split("\\R");
                for (int i = 0; i < lines.length; i++) {
                  each.accept(
                      new TmsVolume(
                          i + 1, new Volser(lines[i]), TmsVolume.Status.SCRATCH, TmsFacts.NONE));
                }
              }
              return new TmsAdapter.Summary(null, false, List.of(), List.of());
            });
    put("A", "x");
    put("B", "x");
    assertThat(zos.text("NLST tms")).isEqualTo("/tms/night\r\n");
    assertThat(put("tms/night", "V00000\r\n"))
        .contains(
            "226 Sync 1 of night: 1 volume(s) in the feed, 1 to scratch", "Nothing was changed");
    assertThat(site.privateVolumes()).hasSize(2);
    zos.set("SITE APPLY", "MODE B");
    assertThat(zos.put("STOR tms/night", Framing.hex("800006 563030303030")))
        .startsWith("451 ")
        .contains("cut short");
    assertThat(site.privateVolumes()).hasSize(2);
    assertThat(zos.put("STOR TMS/NIGHT", Framing.hex("C00006 563030303030")))
        .contains("226 Sync ", " 1 scratched, 0 skipped");
    assertThat(site.privateVolumes()).hasSize(1);
    site.waitForPlugins(1);
    assertThat(put("tms/day", "V00001")).startsWith("550 ");
  }
}
