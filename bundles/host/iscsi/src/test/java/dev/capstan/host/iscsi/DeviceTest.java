package dev.capstan.host.iscsi;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.capstan.api.TracedCommand;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DeviceTest extends LibraryTest {
  private static final String SELECT_512 = "00001008 00000000 00000200";

  @ParameterizedTest
  @CsvSource({
    "1, 25, 05/20/00 cdb 0.7", "0, 08, 05/20/00 cdb 0.7", "1, 120080, 05/24/00 cdb 2.7",
        "1, 1201B9, 05/24/00 cdb 2.7",
    "1, 000000000004, 05/24/00 cdb 5.2", "1, 1104, 05/24/00 cdb 1.3", "1, 1002, 05/24/00 cdb 1.1",
        "1, 3402, 05/24/00 cdb 1.4",
    "1, 1A0025, 05/24/00 cdb 2.5", "1, 1A00CF, 05/39/00 cdb 2.7", "1, 4D0055, 05/24/00 cdb 2.5",
        "0, B805, 05/24/00 cdb 1.3",
    "0, B80220000001, 05/21/01 cdb 2.7", "9, 00, 05/25/00"
  })
  void whatIsUnknownIsPointedAt(int lun, String cdb, String sense) throws IOException {
    assertThat(host.run(lun, cdb)).isEqualTo(sense);
  }

  @Test
  void aModeChangeIsWholeOrNothingAndOthersHearOfIt() throws IOException {
    TestInitiator other = loggedIn(2);
    assertThat(
            host.tell(
                1, "151000001C", SELECT_512 + "0F0E 4000" + "000000FF".repeat(2) + "00000000"))
        .isEqualTo("05/26/00 list 15.7");
    assertThat(host.tell(1, "1510000006", "00001008 0000")).isEqualTo("05/1A/00");
    assertThat(host.ask(1, "1A0000000C", 12).hex()).endsWith("000000");
    assertThat(other.run(1, "05")).isEqualTo(GOOD);
    assertThat(
            host.tell(
                1,
                "55100000000000002000",
                "00000010 00000008 5E000000 00000200 0F0E 4080"
                    + "000000FF".repeat(2)
                    + "00000000"))
        .isEqualTo(GOOD);
    assertThat(other.run(1, "05")).isEqualTo("06/2A/01");
    assertThat(host.ask(1, "1A000F00FF", 255).hex()).startsWith("1B0010085E000000000002000F0E4080");
  }

  @Test
  void aResetTellsEveryoneAndRestoresTheModesButNotThePosition() throws IOException {
    TestInitiator other = loggedIn(2);
    host.load(1, 1);
    host.tell(1, "151000000C", SELECT_512);
    host.write(1, noise(3));
    host.run(1, "16");
    assertThat(other.exchange(TestPdu.of(0x42, 0x85).lun(1)).at(2)).isZero();
    assertThat(List.of(host.run(1, TestInitiator.READY), other.run(1, TestInitiator.READY)))
        .containsOnly("06/29/03");
    assertThat(other.position(1)).isEqualTo(1);
    assertThat(other.ask(1, "1A0000000C", 12).hex()).endsWith("000000");
  }

  @Test
  void aReservationKeepsOthersOutUntilItsRelease() throws IOException {
    host.load(1, 1);
    TestInitiator other = loggedIn(2);
    assertThat(host.run(1, "16")).isEqualTo(GOOD);
    assertThat(
            List.of(
                other.run(1, TestInitiator.READY),
                other.run(1, "16"),
                other.write(1, noise(1)),
                other.run(1, "5E")))
        .containsOnly("conflict");
    assertThat(List.of(other.run(1, "12"), other.run(1, "17"))).containsOnly(GOOD);
    assertThat(other.run(1, REWIND)).isEqualTo("conflict");
    assertThat(List.of(host.run(1, "57"), other.run(1, REWIND))).containsOnly(GOOD);
  }

  @Test
  void aReservationLetsOthersAllowRemovalAndReadTheCurrentInventory() throws IOException {
    host.load(1, 1);
    TestInitiator other = loggedIn(2);
    assertThat(List.of(other.run(1, "1E00000001"), host.run(0, "16"), host.run(1, "16")))
        .containsOnly(GOOD);
    assertThat(
            List.of(
                other.run(0, "1E00000001"),
                other.run(1, "1E00000001"),
                other.run(0, "B800 0000 0001 00")))
        .containsOnly("conflict");
    assertThat(List.of(other.run(0, "1E"), other.run(1, "1E"), other.run(0, "B800 0000 0001 02")))
        .containsOnly(GOOD);
    assertThat(host.move(256, 1024)).isEqualTo(GOOD);
  }

  @Test
  void anImmediateEraseOfWormIsRefusedAtOnce() throws IOException {
    host.load(1, 1);
    lay(10, 0);
    assertThat(host.move(256, 1024)).isEqualTo(GOOD);
    engine.admin().locks().lock(V0, null, true, false);
    host.load(1, 1);
    assertThat(host.ask(1, "1201B000FF", 255).hex()).isEqualTo("01B000020100");
    assertThat(host.ask(1, "1A081D00FF", 255).hex().substring(8)).startsWith("1D1E01000003");
    assertThat(host.ask(1, "8C000000000000000408 0000000A", 10).hex()).endsWith("040880000180");
    assertThat(host.run(1, "1902")).isEqualTo("07/30/0C");
    assertThat(host.read(1, 10).data()).isEqualTo(noise(10));
  }

  private static String reserveOut(TestInitiator by, int action, int type, long key, long other)
      throws IOException {
    return by.tell(
        1,
        String.format("5F%02X%02X000000000018", action, type),
        String.format("%016X%016X%016X", key, other, 0));
  }

  @Test
  void aPersistentReservationOutlastsItsSessionUntilItIsPreempted() throws IOException {
    host.load(1, 1);
    TestInitiator other = loggedIn(2);
    assertThat(reserveOut(host, 1, 1, 0, 0)).isEqualTo("conflict");
    assertThat(List.of(reserveOut(host, 0, 0, 0, 0xA), reserveOut(host, 1, 1, 0xA, 0)))
        .containsOnly(GOOD);
    assertThat(reserveOut(host, 2, 3, 0xA, 0)).isEqualTo("05/26/04");
    host = loggedIn(1);
    assertThat(List.of(other.run(1, MARK), other.run(1, "16"))).containsOnly("conflict");
    assertThat(
            List.of(
                other.run(1, REWIND),
                host.run(1, MARK),
                reserveOut(other, 6, 0, 0, 0xB),
                reserveOut(other, 4, 3, 0xB, 0xA)))
        .containsOnly(GOOD);
    assertThat(host.run(1, REWIND)).isEqualTo("06/2A/05");
    assertThat(host.run(1, REWIND)).isEqualTo("conflict");
    assertThat(host.ask(1, "5E010000000000FFFF", 99).hex())
        .isEqualTo("00000003" + "00000010" + "000000000000000B" + "0000000000030000");
    assertThat(List.of(reserveOut(other, 0, 0, 0xB, 0), host.run(1, MARK))).containsOnly(GOOD);
    assertThat(host.tell(1, "5F0000000000000018", "00".repeat(20) + "01000000"))
        .isEqualTo("05/26/00 list 20.0");
  }

  @Test
  void aHostsAttributesStayWithTheVolumeUntilItIsScratched() throws IOException {
    String application = "8C00000000000000080000000100";
    host.load(1, 1);
    lay(1);
    assertThat(host.tell(1, "8D0000000000000000000000000B", "00000007 0800 01 0002 4F4B"))
        .isEqualTo(GOOD);
    assertThat(host.tell(1, "8D0000000000000000000000000B", "00000007 0401 01 0002 4F4B"))
        .isEqualTo("05/26/00 list 4.7");
    host.move(256, 1024);
    host.load(1, 2);
    assertThat(host.ask(2, application, 256).text()).contains("OK", "V00000");
    host.move(257, 1024);
    engine.volumes().scratch(V0, false);
    host.load(1, 2);
    assertThat(host.ask(2, application, 256).said()).isEqualTo("05/24/00 cdb 8.7");
  }

  @Test
  void theTraceKeepsTheLatestCommandsAndNoData() throws IOException {
    host.load(1, 1);
    for (int i = 0; i < 1100; i++) {
      host.write(1, noise(4));
    }
    host.read(1, 9);
    List<TracedCommand> trace = portal.targets().trace("vtl0", B00);
    assertThat(trace).hasSize(1000);
    assertThat(trace.subList(998, 1000))
        .extracting(
            TracedCommand::command,
            TracedCommand::cdb,
            TracedCommand::bytes,
            TracedCommand::outcome,
            each -> each.position().block())
        .containsExactly(
            tuple("WRITE(6)", "0a0000000400", 4L, "good", 1100L),
            tuple("READ(6)", "080000000900", 0L, "end of data (8/00/05), residual 9", 1100L));
  }

  @Test
  void aWriteOnceVolumeIsShownAsWormAndOnlyGrows() throws IOException {
    host.load(1, 1);
    lay(10, 0);
    assertThat(host.ask(1, "1A081D00FF", 255).hex().substring(8)).startsWith("1D1E00");
    assertThat(List.of(host.run(1, "1B"), host.move(256, 1024))).containsOnly(GOOD);
    engine.admin().locks().lock(V0, null, true, false);
    host.load(1, 1);

    assertThat(host.ask(1, "1201B000FF", 255).hex()).isEqualTo("01B000020100");
    assertThat(host.ask(1, "1A081D00FF", 255).hex().substring(8)).startsWith("1D1E01");
    assertThat(host.write(1, noise(5))).startsWith("07/30/0C");
    assertThat(List.of(host.run(1, "1103"), host.write(1, noise(5)), host.run(1, REWIND)))
        .containsOnly(GOOD);
    assertThat(host.read(1, 10).data()).isEqualTo(noise(10));
  }
}
