package dev.capstan.engine;

import static dev.capstan.engine.TestSite.MARK;
import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.write;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.DsnPattern;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeName;
import dev.capstan.tape.image.DataSetLabels;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A host gives the whole name of what it writes on a volume that has data sets already. */
class HostGivenNameTest extends SiteTest {
  private static final String FIRST = "PAYROLL.MASTER.WEEKLY.DATA";
  private static final String SECOND = "ANOTHER.LONG.NAME.FOR.FILE.TWO";
  private static final String THIRD = "BACKUP.MASTER.WEEKLY.DATA";

  private static byte[] label(String text) {
    return "%-80s".formatted(text).getBytes(Charset.forName("IBM037"));
  }

  private static void writeDataSet(Tape tape, String dsn, int number) {
    String rest = DataSetLabels.identifier(dsn) + "V000000001000" + number;
    write(tape, label("HDR1" + rest), MARK, label("DATA"), MARK, label("EOF1" + rest), MARK);
    tape.name(new VolumeName(dsn, 1));
    tape.unload();
  }

  @BeforeEach
  void writeTheFirst() throws IOException {
    start("timeouts: {backstore: 60s}");
    Tape tape = site.drives.open(new MountRequest.Scratch(null, "PAYJOB", null), "test");
    write(tape, label("VOL1V00000"));
    writeDataSet(tape, FIRST, 1);
  }

  private List<String> names() {
    site.volumes.migrate(V0, Progress.NONE);
    Volume volume = site.volumes.get(V0);
    return Stream.concat(
            Stream.of(volume.name() + " by " + volume.job()),
            site.engine.dataSets().find(DsnPattern.ALL, null, 10).items().stream()
                .map(each -> each.dsn()))
        .toList();
  }

  @Test
  void aLaterDataSetTakesTheNameAndTheVolumeKeepsItsOwnAlsoAfterARebuild() throws IOException {
    int number = 2;
    for (String dsn : List.of(SECOND, THIRD)) {
      Tape tape = site.open(V0);
      tape.spaceToEnd();
      writeDataSet(tape, dsn, number++);
    }
    List<String> expected = List.of(FIRST + " by PAYJOB", SECOND, THIRD, FIRST);
    assertThat(names()).isEqualTo(expected);
    site.sendAway(V0);
    site.close();
    site.loseCatalog();
    site.start();
    site.rebuild();
    assertThat(names()).isEqualTo(expected);
  }

  @Test
  void aNewFirstDataSetNamesTheVolumeAndIsNotTheOldJobs() {
    Tape tape = site.open(V0);
    tape.locate(1);
    writeDataSet(tape, SECOND, 1);
    assertThat(names()).containsExactly(SECOND + " by null", SECOND);
  }
}
