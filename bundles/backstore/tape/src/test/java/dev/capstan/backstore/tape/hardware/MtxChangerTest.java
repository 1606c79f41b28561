package dev.capstan.backstore.tape.hardware;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.Changer;
import dev.capstan.backstore.tape.TapeConfig;
import dev.capstan.sdk.testkit.Settings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * What no emulated drive does. Scripts stand in for mtx, rmt and sg3_utils, and follow the Linux
 * driver's source and the SCSI standards.
 */
@Timeout(60)
class MtxChangerTest {
  /** Each open uses up a line of the file {@code opens}, which gives the seconds until it fails. */
  private static final String RMT =
      """
      while read -r request; do
        case $request in
          O*) read -r mode
              wait=$(head -n 1 opens); sed -i 1d opens
              if [ -n "$wait" ]; then sleep "$wait"; printf 'E5\\nInput/output error\\n'; else echo A0; fi ;;
          I22) read -r count; sleep 2; echo A0 ;;
          I*) read -r count; echo A0 ;;
          R*) sleep 2; echo A0 ;;
          *) echo A0 ;;
        esac
      done
      """;

  /** A cleaning cartridge cannot be unloaded at the first try. The one in slot 2 is used up. */
  private static final String MTX =
      """
      slot() { if [ "$(cat loaded)" = "$1" ]; then echo "Storage Element $1:Empty"; else echo "Storage Element $1:Full :VolumeTag=$(sed -n "$1p" tags)"; fi; }
      case $3 in
        status) if [ -s loaded ]; then echo "Data Transfer Element 0:Full (Storage Element $(cat loaded) Loaded):VolumeTag = $(sed -n "$(cat loaded)p" tags)"
                else echo "Data Transfer Element 0:Empty"; fi
                for n in $(seq "$(wc -l <tags)"); do slot "$n"; done ;;
        load) echo "$4" >loaded; echo "load $4" >>moves
              [ "$4" = 1 ] || touch busy
              [ "$4" != 2 ] || cp expired alerts ;;
        unload) if [ -e busy ]; then rm busy; exit 1; fi; : >loaded; echo "unload $4" >>moves ;;
      esac
      """;

  @TempDir private Path folder;

  @BeforeEach
  void writeScripts() throws IOException {
    script("rmt", RMT);
    script("mtx", MTX);
    script("sg_requests", "cat sense");
    script("sg_logs", "cat alerts && rm alerts");
    Files.writeString(folder.resolve("tags"), "A00001L9\nCLN001L1\nCLN002L1\n");
    Files.writeString(folder.resolve("loaded"), "");
    Files.writeString(folder.resolve("opens"), "");
    Files.write(folder.resolve("expired"), tapeAlertPage(22));
  }

  private void script(String name, String text) throws IOException {
    Path file = Files.writeString(folder.resolve(name), "#!/bin/sh\ncd \"${0%/*}\"\n" + text);
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
  }

  private static byte[] tapeAlertPage(int raised) {
    ByteBuffer page =
        ByteBuffer.allocate(4 + 64 * 5).put((byte) 0x2E).put((byte) 0).putShort((short) 320);
    for (int flag = 1; flag <= 64; flag++) {
      page.putShort((short) flag).put((byte) 3).put((byte) 1).put((byte) (flag == raised ? 1 : 0));
    }
    return page.array();
  }

  private void setSense(String keyAndCodes) throws IOException {
    byte[] given = HexFormat.ofDelimiter("/").parseHex(keyAndCodes);
    Files.write(
        folder.resolve("sense"),
        ByteBuffer.allocate(18)
            .put(0, (byte) 0x70)
            .put(2, given[0])
            .put(12, given[1])
            .put(13, given[2])
            .array());
  }

  private Changer changer(Duration transfer, Duration motion) {
    List<String> via = List.of("env", "PATH=" + folder + ":/usr/bin:/bin", "sh", "-c");
    return new MtxChanger(
        new MtxChanger.Settings(
            new DriveAccess(via, "rmt", transfer, motion),
            "mtx",
            "changer",
            new TreeMap<>(Map.of(0, "/no/such/nst0")),
            Set.of()));
  }

  private Changer changer() {
    return changer(Duration.ofMinutes(1), Duration.ofMinutes(1));
  }

  @Test
  void aLoadOutlastsTheDriversOwnWaitForACartridgeThatIsCalibrated() throws IOException {
    Files.writeString(folder.resolve("opens"), "2.1\n2.1\n");
    changer().load("A00001L9", 0).close();
    assertThat(folder.resolve("opens")).isEmptyFile();
  }

  @Test
  void itWaitsWhileTheSenseSaysBecomingReadyAndNamesTheSettingWhenTimeIsUp() throws IOException {
    setSense("02/04/01");
    Files.writeString(folder.resolve("opens"), "0\n");
    changer().load("A00001L9", 0).close();

    Files.writeString(folder.resolve("opens"), "0\n".repeat(100));
    assertThatThrownBy(
            () -> changer(Duration.ofMinutes(1), Duration.ofSeconds(3)).load("A00001L9", 0))
        .hasMessageContainingAll("not ready after 3 s", "LTO-9", "timeoutSeconds");
  }

  @Test
  void anOpenThatFailsAtOnceIsNotWaitedFor() throws IOException {
    Files.writeString(folder.resolve("opens"), "0\n");
    assertThatThrownBy(() -> changer().load("A00001L9", 0))
        .hasMessageContaining("could not open: Input/output error");
  }

  @Test
  void motionHasAsLongAsTheDriverAllowsAndATransferHasLess() throws IOException {
    assertThat(DriveAccess.of("", "rmt", Settings.of(TapeConfig.class).timeoutSeconds()))
        .matches(
            usual ->
                usual.motionLimit().toSeconds() > 14_000
                    && usual.transferLimit().toSeconds() > 900);
    changer().load("A00001L9", 0).close();
    try (CartridgeDrive drive =
        new RmtDrive(
            new DriveAccess(
                List.of(),
                folder.resolve("rmt").toString(),
                Duration.ofSeconds(1),
                Duration.ofMinutes(1)),
            "nst0")) {
      drive.locate(5);
      assertThatThrownBy(() -> drive.read(new byte[1]))
          .hasMessageContaining("did not answer in 1 s");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "00/00/00|20|NEEDS_CLEANING|TapeAlert 20, cleaning required",
        "00/00/17|0|NEEDS_CLEANING|sense 00/00/17",
        "04/44/00|0|DRIVE_FAILED|sense 04/44/00",
        "00/00/00|31|DRIVE_FAILED|TapeAlert 31, hardware b",
        "07/30/0C|60|CARTRIDGE_UNWRITABLE|sense 07/30/0C; TapeAlert 60, worm overwrite attempted",
        "07/74/01|0|NO_KEY|sense 07/74/01",
        "00/00/00|19|CARTRIDGE_WORN|TapeAlert 19, nearing media life",
        "03/11/00|4||sense 03/11/00; TapeAlert 4, media"
      })
  void senseAndTapeAlertSayWhoseFaultItIsWhereTheyCan(
      String sense, int flag, Changer.Alert alert, String text) throws IOException {
    setSense(sense);
    Files.write(folder.resolve("alerts"), tapeAlertPage(flag));
    assertThat(changer().alerts(0))
        .isEqualTo(new Changer.Alerts(alert == null ? Set.of() : Set.of(alert), text));
  }

  @Test
  void withoutSg3UtilsADriveSaysNothing() {
    assertThat(changer().alerts(0)).isEqualTo(Changer.Alerts.NONE);
  }

  @Test
  void aDriveIsCleanedWithACleaningCartridgeThatIsNotUsedUp() throws IOException {
    Changer changer = changer();
    assertThat(changer.inventory().cartridges()).containsExactly("A00001L9");
    changer.load("A00001L9", 0).close();
    changer.clean(0);
    assertThat(folder.resolve("moves"))
        .hasContent("load 1\nunload 1\nload 2\nunload 2\nload 3\nunload 3");

    Files.writeString(folder.resolve("tags"), "A00001L9\nCLN001L1\n");
    assertThatThrownBy(() -> changer.clean(0))
        .hasMessageContainingAll("CLN001L1", "used up", "put one in a slot");
  }
}
