package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Only a whole transfer gets 226, and one that is seen to be cut leaves nothing. */
@Timeout(120)
class CutTransfersTest {
  @AutoClose private FtpSite site;
  @AutoClose private ActiveClient zos;

  @BeforeEach
  void start(@TempDir Path home) throws IOException {
    site = new FtpSite(home);
    zos = site.signIn().set("TYPE I");
  }

  /**
   * It has filled two volumes by the time that this returns. The write alone does not show that, as
   * the system's buffers take it even before the server has seen the connection open.
   */
  private Socket begin() throws IOException {
    Socket data = zos.open("STOR CUT");
    data.getOutputStream().write(Framing.noise(800_000));
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> site.engine.site().status().cache().volumes() >= 2);
    return data;
  }

  private void assertNothingIsLeft() throws IOException {
    assertThat(site.awaitTrail("FTP STOR CUT").outcome()).doesNotStartWith("226");
    assertThat(site.privateVolumes()).isEmpty();
    try (ActiveClient next = site.signIn()) {
      assertThat(next.put("STOR WHOLE", new byte[1])).startsWith("226 ");
    }
    assertThat(site.engine.site().status().pools())
        .filteredOn(pool -> pool.name().equals("default"))
        .singleElement()
        .satisfies(pool -> assertThat(pool.scratch()).isEqualTo(199));
  }

  @Test
  void aJobThatIsCancelledClosesBothConnections() throws IOException {
    begin().close();
    zos.close();
    assertNothingIsLeft();
  }

  @Test
  void aborMayFollowTheCloseAndComeAsUrgentData() throws IOException {
    Socket data = begin();
    data.close();
    zos.control.getOutputStream().write("\u00FF\u00F4\u00FF\u00F2ABOR\r".getBytes(ISO_8859_1));
    zos.control.sendUrgentData('\n');
    assertThat(zos.reply()).isEqualTo("426 the client sent ABOR. Nothing was stored");
    assertThat(zos.reply()).startsWith("226 Aborted");
    assertThat(zos.say("ABOR")).startsWith("225 ");
    assertNothingIsLeft();
  }

  @Test
  void aClientThatFailsMayQuitPolitely() throws IOException {
    begin().close();
    assertThat(zos.say("QUIT")).startsWith("426 ");
    assertNothingIsLeft();
  }

  @Test
  void anImageThatStopsBetweenTheBlocksOfADataSetIsRefusedInAPlainStream() throws IOException {
    zos.put("STOR A", new byte[100_000]);
    byte[] cut = Arrays.copyOf(zos.get("RETR volumes/V00000.aws"), 3 * 86 + 6 + 6 + 32_760);
    assertThat(zos.put("STOR volumes/CUT.aws", cut)).startsWith("550 ").contains("cut short");
    assertThat(
            zos.set("MODE B")
                .put("STOR volumes/CUT.aws", Framing.blocks(List.of(cut), new Random(1))))
        .contains("226 Imported");
    assertThat(zos.set("MODE S").get("RETR A")).hasSize(100_000);
  }

  @Test
  void aResetIsNoEnd() throws IOException {
    Socket data = begin();
    data.setSoLinger(true, 0);
    data.close();
    assertThat(zos.reply()).startsWith("426 ");
    assertNothingIsLeft();
  }

  @Test
  void aConnectionThatDoesNotOpenIsToldWithItsCause() throws IOException {
    try (Socket deaf = new Socket()) {
      deaf.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      assertThat(zos.set("EPRT |1|127.0.0.1|" + deaf.getLocalPort() + "|").say("STOR CUT"))
          .startsWith("150 ");
      assertThat(zos.reply()).startsWith("425 ").contains("Connection refused", "passive mode");
    }
    assertNothingIsLeft();
  }

  @Test
  void aServerThatStopsSaysSo() throws IOException {
    try (Socket data = begin()) {
      site.listener.close();
      assertThat(zos.reply()).startsWith("421 ");
    }
    assertThat(site.privateVolumes()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "SITE FIXrecfm 2, C1C2C3, whole number",
    "SITE VARrecfm, 00060000C1, ends inside",
    "MODE B, 800001C1, cut short",
    "MODE B, 800001C1 8000, cut short",
    "MODE B, C00002C1, cut short",
    "MODE B, 400000 C1C2, data follows",
    "MODE B, C1C2C3, flags C1",
    "STRU R, C1FF01, cut short",
    "STRU R, C1FF02C2, data follows",
    "STRU R, C1FF07, no marker"
  })
  void aRaggedEndIsRefused(String setting, String wire, String why) throws IOException {
    assertThat(zos.set(setting).put("STOR CUT", Framing.hex(wire)))
        .startsWith("550 ")
        .contains(why);
    assertNothingIsLeft();
  }

  @Test
  void aClientMayKeepItsConnectionAfterTheLastBlockAndSendNoops() throws IOException {
    try (Socket data = zos.set("MODE B").open("STOR A")) {
      zos.send("NOOP");
      data.getOutputStream().write(Framing.hex("C00001C1"));
      assertThat(zos.reply()).startsWith("226 ");
      assertThat(zos.reply()).startsWith("200 ");
    }
  }

  @Test
  void successWaitsForTheCopyThatIsDemanded() throws IOException {
    site.waitForPlugins(1);
    assertThat(zos.put("STOR TWICE.A", new byte[9]))
        .startsWith("550 TWICE.A is written to V00000, but lacks a copy");
    site.addBackstore("far");
    site.waitForPlugins(60);
    assertThat(zos.put("STOR TWICE.B", new byte[9])).startsWith("226 ");
    assertThat(site.volumes.get(new Volser("V00001")).copies())
        .anyMatch(
            copy -> copy.backstore().equals("far") && copy.state() == Volume.CopyState.STORED);
  }

  @Test
  void aFetchThatFailsEndsInAResetAndNeverInAShortFile() throws IOException {
    zos.put("STOR A", Framing.noise(600_000));
    site.sendAway(new Volser("V00002"));
    site.waitForPlugins(1);
    site.engine
        .plugins()
        .backstores()
        .remove(site.engine.plugins().backstores().find("local").orElseThrow(), true);
    assertThat(zos.get("RETR A")).isNull();
    assertThat(zos.outcome).startsWith("451 ").contains("local");
  }

  @Test
  void aTapeThatIsMountedForWritingIsNotAppendedTo() throws IOException {
    zos.put("STOR A", new byte[9]);
    site.engine
        .drives()
        .mount(
            DriveAddress.parse("0A00"),
            new MountRequest.Specific(new Volser("V00000"), MountRequest.Access.WRITE),
            Progress.NONE);
    assertThat(zos.put("APPE A", new byte[9])).startsWith("450 ").contains("0A00");
    assertThat(zos.get("RETR A")).hasSize(9);
  }
}
