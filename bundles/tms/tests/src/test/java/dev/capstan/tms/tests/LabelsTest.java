package dev.capstan.tms.tests;

import static dev.capstan.tms.tests.TmsSite.volser;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Sync;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.sdk.testkit.Settings;
import dev.capstan.tms.retention.RetentionAdapter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a volume's own labels mean to a sync. */
class LabelsTest {
  private TmsSite site;

  @BeforeEach
  void start(@TempDir Path home) throws IOException {
    site = new TmsSite(home, "{default: {ranges: [V00000-V00099]}}");
  }

  @AfterEach
  void stop() {
    site.close();
  }

  private void writeLabelled(int number, String name, String expires) {
    Volser volser = volser(number);
    String label = "%-17s%s00010001      020001%s0".formatted(name, volser, expires);
    Tape tape = site.mount(volser);
    for (List<String> file :
        List.of(
            List.of("VOL1" + volser, "HDR1" + label + "000000"),
            List.of("DATA"),
            List.of("EOF1" + label + "000001"),
            List.<String>of())) {
      file.forEach(
          text ->
              tape.write(ByteBuffer.wrap("%-80s".formatted(text).getBytes(SampleFeeds.EBCDIC))));
      tape.writeMarks(1);
    }
    tape.unload();
    await().until(() -> !site.engine.volumes().get(volser).datasets().isEmpty());
    site.pass(Duration.ofHours(2));
  }

  private List<Volser> expiredBy(String rules) {
    site.engine
        .plugins()
        .adapters()
        .add(
            "rules",
            new RetentionAdapter(
                Settings.of(RetentionAdapter.Config.class, "rules=" + rules),
                site.engine.volumes(),
                site.clock));
    return site.apply("rules", "", null, true).scratched();
  }

  @Test
  void aNameMustAgreeWithTheSeventeenCharactersOfTheLabel() {
    writeLabelled(0, "L.BACKUP.G0001V00", "000000");
    writeLabelled(1, "OTHER.DATA", "000000");
    site.engine.plugins().adapters().add("csv", SampleFeeds.CSV.adapter());
    Sync sync =
        site.apply(
            "csv",
            "volser,status,dsn\nV00000,scratch,PAYROLL.BACKUP.G0001V00\nV00001,scratch,OLD.DATA\n",
            null,
            true);
    assertThat(sync.scratched()).containsExactly(volser(0));
    assertThat(sync.skipped())
        .extracting(Sync.Skipped::reason)
        .containsExactly("the data set name OLD.DATA disagrees with the label, OTHER.DATA");
  }

  @Test
  void onlyALabelDateThatHasPassedExpires() {
    writeLabelled(0, "PAST", "021001");
    writeLabelled(1, "FUTURE", "098001");
    writeLabelled(2, "PERMANENT", " 99365");
    writeLabelled(3, "UNDATED", "000000");
    assertThat(expiredBy("/ label")).containsExactly(volser(0));
  }

  @Test
  void theNewestCyclesOfEachNameAreKept() {
    for (int i = 0; i < 4; i++) {
      writeLabelled(i, "DAILY.G000%dV00".formatted(i + 1), i == 1 ? " 99366" : "000000");
    }
    writeLabelled(4, "WEEKLY.G0001V00", "000000");
    assertThat(expiredBy("/ cycles=2")).containsExactly(volser(0));
  }
}
