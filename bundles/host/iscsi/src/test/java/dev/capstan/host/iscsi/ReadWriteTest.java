package dev.capstan.host.iscsi;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.VolserRange;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReadWriteTest extends LibraryTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "ImmediateData=Yes",
        "ImmediateData=No",
        "InitialR2T=No",
        "InitialR2T=No ImmediateData=No",
        "HeaderDigest=CRC32C DataDigest=CRC32C MaxBurstLength=100000"
      })
  void report1BlocksOfEverySizeComeBackHoweverTheyAreSent(String keys) throws IOException {
    host = loggedIn(2, keys.split(" "));
    host.load(1, 1);
    int[] lengths = {1, 32_760, 65_535, 65_536, 262_144, 2_097_152, 8 << 20};
    lay(lengths);
    for (int length : lengths) {
      TestInitiator.Result read = host.read(1, length);
      assertThat(read.said()).isEqualTo(GOOD);
      assertThat(read.residual()).isZero();
      assertThat(read.data()).isEqualTo(noise(length));
    }
    assertThat(host.write(1, noise((8 << 20) + 1))).isEqualTo("05/24/00 cdb 2.7");
    assertThat(host.read(1, 10).said()).isEqualTo("08/00/05 10");
  }

  @ParameterizedTest
  @ValueSource(ints = {1000, 32_768, 262_144})
  void report19ABlockIsReadWithBuffersAroundItsSize(int length) throws IOException {
    host.load(1, 1);
    lay(length, length, length, length, length, 0);
    for (int buffer : new int[] {length - 1, length, length + 1, length * 3 / 2, 2 * length}) {
      TestInitiator.Result read = host.read(1, buffer);
      assertThat(read.said()).isEqualTo(buffer == length ? GOOD : "20/00/00 " + (buffer - length));
      assertThat(read.data()).isEqualTo(Arrays.copyOf(noise(length), Math.min(length, buffer)));
      assertThat(read.residual()).isEqualTo(Math.max(0, buffer - length));
    }
    assertThat(host.read(1, 77).said()).isEqualTo("80/00/01 77");
  }

  @Test
  void siliHidesAShortBlockAndInVariableModeALongOne() throws IOException {
    host.load(1, 1);
    lay(10, 30, 30);
    assertThat(host.ask(1, "0802000014", 20))
        .extracting(TestInitiator.Result::said, TestInitiator.Result::residual)
        .containsExactly(GOOD, 10);
    assertThat(host.ask(1, "0802000014", 20).said()).isEqualTo(GOOD);
    assertThat(setBlockLength(512)).isEqualTo(GOOD);
    assertThat(host.ask(1, "0802000014", 20).said()).isEqualTo("20/00/00 -10");
    assertThat(host.ask(1, "0803000001", 512).said()).isEqualTo("05/24/00 cdb 1.1");
  }

  private String setBlockLength(int length) throws IOException {
    return host.tell(1, "151000000C", String.format("00001008 00000000 %08X", length));
  }

  @Test
  void fixedModeCountsBlocks() throws IOException {
    host.load(1, 1);
    assertThat(host.ask(1, "0801000001", 512).said()).isEqualTo("05/24/00 cdb 1.0");
    setBlockLength(512);
    assertThat(host.tell(1, "0A01000003", noise(1536)).said()).isEqualTo(GOOD);
    lay(0, 512, 100, 512);
    TestInitiator.Result toMark = host.ask(1, "0801000005", 2560);
    assertThat(toMark.said()).isEqualTo("80/00/01 2");
    assertThat(toMark.data()).isEqualTo(noise(1536));
    assertThat(toMark.residual()).isEqualTo(1024);
    assertThat(host.ask(1, "0801000004", 2048).said()).isEqualTo("20/00/00 3");
    assertThat(host.ask(1, "0801000004", 2048).said()).isEqualTo("08/00/05 3");
  }

  @Test
  void aTransferThatDisagreesWithItsCdbHasAResidual() throws IOException {
    host.load(1, 1);
    assertThat(host.tell(1, "0A00000064", noise(60)))
        .extracting(TestInitiator.Result::said, TestInitiator.Result::residual)
        .containsExactly("05/0E/03", -40);
    assertThat(host.tell(1, "0A00000064", noise(160)))
        .extracting(TestInitiator.Result::said, TestInitiator.Result::residual)
        .containsExactly(GOOD, 60);
    lay();
    TestInitiator.Result read = host.ask(1, "0800000064", 30);
    assertThat(read.data()).isEqualTo(Arrays.copyOf(noise(160), 30));
    assertThat(read.residual()).isEqualTo(-70);
  }

  @ParameterizedTest
  @ValueSource(ints = {10_000, 700_000})
  void earlyWarningComesBeforeTheEndWhateverTheBlockSize(int length) throws IOException {
    policy(LIBRARY + "pools: {default: {capacity: 2MiB}}\n");
    await().until(() -> engine.site().status().pools().get(0).capacity() == 2 << 20);
    host.load(1, 1);
    List<String> said = new ArrayList<>();
    for (int i = 0; i <= (2 << 20) / length; i++) {
      said.add(host.write(1, noise(length)));
    }
    assertThat(said.stream().distinct()).containsExactly(GOOD, "40/00/02 0", "4D/00/02 " + length);
    assertThat(host.position(1)).isEqualTo(said.size() - 1);
    assertThat(host.ask(1, "34", 20).hex()).startsWith("40");
    assertThat(host.run(1, MARK)).isEqualTo("40/00/02 0");
  }

  @Test
  void readPositionSaysHowFarTheTapeIsDurable() throws IOException {
    host.load(1, 1);
    assertThat(host.ask(1, "34", 20).hex()).isEqualTo("80" + "00".repeat(19));
    lay(5, 0);
    host.run(1, "1103");
    host.write(1, noise(7));
    // The drive may have flushed by itself.
    assertThat(host.ask(1, "34", 20).hex())
        .isIn(
            "00000000" + "00000003" + "00000002" + "00000001" + "00000007",
            "00000000" + "00000003" + "00000003" + "00".repeat(8));
    await()
        .until(
            () ->
                host.ask(1, "10", 0).status() == 0
                    && host.ask(1, "34", 20).hex().endsWith("00000003" + "00".repeat(8)));
    assertThat(host.ask(1, "3406", 32).hex())
        .isEqualTo("00".repeat(15) + "03" + "00".repeat(7) + "01" + "00".repeat(8));
  }

  @Test
  void aFailedFlushFailsTheTapeMarkAndEveryWriteUntilTheHostMovesTheTape() throws IOException {
    host.load(1, 1);
    host.write(1, noise(5));
    host.run(1, MARK);
    breakTheDisk();
    host.write(1, noise(6));
    assertThat(host.run(1, MARK)).contains("03/0C/00");
    assertThat(host.run(1, "10")).contains("03/0C/00");
    assertThat(host.write(1, noise(6))).isEqualTo("03/0C/00 6");
    assertThat(host.ask(1, "4D006E000000000200", 512).hex()).contains("0006600101");
    assertThat(host.ask(1, "4D006E000000000200", 512).hex()).contains("0006600100");
    lay();
    assertThat(host.read(1, 5).data()).isEqualTo(noise(5));
  }

  @Test
  void anImmediateCommandThatFailsLaterGivesADeferredError() throws IOException {
    host.load(1, 1);
    lay(5, 0);
    assertThat(host.run(1, "2B010000000009")).isEqualTo(GOOD);
    assertThat(host.run(1, TestInitiator.READY)).isEqualTo("deferred 08/00/05");
    breakTheDisk();
    assertThat(host.run(1, "1001000001")).isEqualTo(GOOD);
    await().until(() -> host.run(1, TestInitiator.READY).equals("deferred 03/0C/00"));
    assertThat(host.position(1)).isEqualTo(2);
  }

  @Test
  void aProtectedVolumeSaysSoAndRefusesEveryChange() throws IOException {
    host.load(1, 1);
    lay(5);
    engine.volumes().protect(VolserRange.of(V0), true);
    assertThat(host.ask(1, "1A0000000C", 12).hex()).isEqualTo("0B0090085E00000000000000");
    assertThat(
            List.of(
                host.write(1, noise(1)),
                host.run(1, MARK),
                host.run(1, "1902"),
                host.tell(1, "8D00000000000000000000000004", "00000000")))
        .allMatch(said -> said.startsWith("07/27/00"));
    assertThat(host.read(1, 5).data()).isEqualTo(noise(5));
  }

  @Test
  void aHostThatVanishesLosesNothingAndFreesTheDrive() throws IOException {
    host.load(1, 1);
    assertThat(
            List.of(
                host.run(1, "16"),
                host.run(1, "1E00000001"),
                host.write(1, noise(9)),
                host.run(1, MARK)))
        .containsOnly(GOOD);
    host.send(host.command(1, "0A00100000", 0xA0, 1 << 20).with(noise(100)));
    host.socket.setSoLinger(true, 0);
    host.close();
    host = loggedIn(2);
    await().until(() -> host.run(1, REWIND).equals(GOOD));
    assertThat(host.read(1, 9).data()).isEqualTo(noise(9));
    assertThat(host.run(1, "1103")).isEqualTo(GOOD);
    assertThat(host.position(1)).isEqualTo(2);
    assertThat(host.move(256, 1024)).isEqualTo(GOOD);
  }
}
