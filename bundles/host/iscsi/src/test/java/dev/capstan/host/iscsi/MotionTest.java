package dev.capstan.host.iscsi;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.DriveStatus;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class MotionTest extends LibraryTest {
  private static final List<String> MOTIONS =
      List.of(
          "01",
          "1100000001",
          "1100FFFFFF",
          "1101000001",
          "1101FFFFFF",
          "1103",
          "2B000000000002",
          "920000000000000000000002",
          "0800000001");

  private List<String> tryEveryMotion(String from) throws IOException {
    List<String> said = new ArrayList<>();
    for (String motion : MOTIONS) {
      host.run(1, from);
      said.add(host.ask(1, motion, 1).said());
    }
    return said;
  }

  @Test
  void report18EveryMotionAtTheStartAtTheEndWithNoTapeAndAfterAnError() throws IOException {
    assertThat(tryEveryMotion(REWIND)).containsOnly("02/3A/00");
    host.load(1, 1);
    assertThat(tryEveryMotion(REWIND))
        .containsExactly(
            GOOD,
            "08/00/05 1",
            "40/00/04 1",
            "08/00/05 1",
            "40/00/04 1",
            GOOD,
            "08/00/05",
            "08/00/05",
            "08/00/05 1");
    lay(1, 0, 1);
    assertThat(tryEveryMotion(REWIND))
        .containsExactly(GOOD, GOOD, "40/00/04 1", GOOD, "40/00/04 1", GOOD, GOOD, GOOD, GOOD);
    assertThat(tryEveryMotion("2B000000000063"))
        .isEqualTo(tryEveryMotion("1103"))
        .containsExactly(
            GOOD, "08/00/05 1", GOOD, "08/00/05 1", GOOD, GOOD, GOOD, GOOD, "08/00/05 1");
  }

  @Test
  void theLongFormsFindFilesAndTheEnd() throws IOException {
    host.load(1, 1);
    lay(1, 0, 2, 2, 0, 3);
    assertThat(host.run(1, "920800000000000000000002")).isEqualTo(GOOD);
    assertThat(host.position(1)).isEqualTo(5);
    assertThat(host.run(1, "91010000FFFFFFFFFFFFFFFE")).isEqualTo(GOOD);
    assertThat(host.position(1)).isEqualTo(1);
    assertThat(host.run(1, "910100007FFFFFFFFFFFFFFF")).isEqualTo("08/00/05");
    assertThat(host.run(1, "2B0200000000000001")).isEqualTo("05/24/00 cdb 8.7");
    assertThat(
            List.of(
                host.run(1, "2B000000000002"),
                host.run(1, "19"),
                host.run(1, REWIND),
                host.run(1, "9218")))
        .containsOnly(GOOD);
    assertThat(host.position(1)).isEqualTo(2);
  }

  @Test
  void report20AReloadedTapeIsAtItsStart() throws IOException {
    TestInitiator other = loggedIn(2);
    host.load(1, 1);
    host.write(1, noise(3));
    assertThat(host.run(1, "1B")).isEqualTo(GOOD);
    assertThat(host.run(1, TestInitiator.READY)).isEqualTo("02/3A/00");
    assertThat(engine.drives().get(B00).state()).isEqualTo(DriveStatus.State.EJECTED);
    assertThat(host.run(1, "1B00000001")).isEqualTo(GOOD);
    assertThat(host.position(1)).isZero();
    assertThat(other.run(1, TestInitiator.READY)).isEqualTo("06/28/00");
    assertThat(host.read(1, 3).data()).isEqualTo(noise(3));
  }

  @Test
  void aWriteNeverLandsOnAVolumeThatAnOperatorHasSwappedIn() throws IOException {
    host.load(1, 1);
    host.write(1, noise(3));
    engine.drives().unload(B00, false);
    assertThat(engine.drives().mount(B00, MountRequest.Scratch.ANY, Progress.NONE).volser())
        .isEqualTo(new Volser("V00001"));
    assertThat(host.write(1, noise(4))).isEqualTo("06/28/00");
    assertThat(host.position(1)).isZero();
    assertThat(engine.volumes().get(V0).bytes()).isEqualTo(3);
  }

  @Test
  void report24RandomCommandsOnTwoDrivesAgreeWithAList() throws IOException {
    Random random = new Random(24);
    List<List<Integer>> tapes = List.of(new ArrayList<>(), new ArrayList<>());
    int[] at = new int[2];
    host.load(1, 1);
    host.load(2, 2);
    for (int step = 0; step < 3000; step++) {
      int drive = random.nextInt(2);
      at[drive] = step(random, drive + 1, tapes.get(drive), at[drive]);
      assertThat(host.position(drive + 1)).as("step %d", step).isEqualTo(at[drive]);
    }
  }

  /** The model is a list of block lengths, with 0 for a tape mark. Returns the new position. */
  private int step(Random random, int lun, List<Integer> tape, int at) throws IOException {
    int choice = random.nextInt(100);
    if (choice < 45) {
      int length = choice < 6 ? 0 : 1 + random.nextInt(choice < 12 ? 400_000 : 9000);
      assertThat(
              length == 0
                  ? host.run(lun, "100" + random.nextInt(2) + "000001")
                  : host.write(lun, noise(length)))
          .isEqualTo(GOOD);
      tape.subList(at, tape.size()).clear();
      tape.add(length);
      return at + 1;
    }
    if (choice < 75) {
      TestInitiator.Result read = host.ask(lun, "0802100000", 1 << 20);
      assertThat(read.said())
          .isEqualTo(
              at == tape.size()
                  ? "08/00/05 1048576"
                  : tape.get(at) == 0 ? "80/00/01 1048576" : GOOD);
      assertThat(read.data()).isEqualTo(noise(at == tape.size() ? 0 : tape.get(at)));
      return Math.min(at + 1, tape.size());
    }
    if (choice < 85) {
      int block = Math.max(0, tape.size() - random.nextInt(8));
      assertThat(host.run(lun, String.format("2B0000%08X", block))).isEqualTo(GOOD);
      return block;
    }
    if (choice < 99) {
      return space(lun, tape, at, random.nextInt(2), random.nextInt(9) - 4);
    }
    assertThat(host.move(255 + lun, 1023 + lun)).isEqualTo(GOOD);
    host.load(lun, lun);
    return 0;
  }

  private int space(int lun, List<Integer> tape, int from, int code, int count) throws IOException {
    int at = from;
    String expected = GOOD;
    for (int left = Math.abs(count); left > 0 && expected.equals(GOOD); ) {
      if (at == (count < 0 ? 0 : tape.size())) {
        expected = (count < 0 ? "40/00/04 " : "08/00/05 ") + left;
      } else {
        boolean mark = tape.get(count < 0 ? --at : at++) == 0;
        expected = mark && code == 0 ? "80/00/01 " + left : GOOD;
        left -= mark == (code == 1) ? 1 : 0;
      }
    }
    assertThat(host.run(lun, String.format("11%02X%06X", code, count & 0xFFFFFF)))
        .isEqualTo(expected);
    return at;
  }
}
