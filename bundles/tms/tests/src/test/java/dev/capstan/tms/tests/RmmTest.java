package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.spi.TmsAdapter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The extract's status column and vital records, and cards that only release a volume. */
class RmmTest {
  /** Each volume is {@code PLACE=TEXT} pairs, with places from 1. They are V00001 and onward. */
  private static byte[] extract(String volumes) {
    StringBuilder text =
        new StringBuilder("%-48s%-56sEN+01:00:00\n".formatted("H", "21/12/2026043000"));
    int number = 0;
    for (String volume : volumes.split(";", -1)) {
      StringBuilder line = new StringBuilder("X   %-1396s".formatted(TmsSite.volser(++number)));
      for (String cell : volume.strip().split(" ", -1)) {
        String[] parts = cell.split("=", 2);
        int from = Integer.parseInt(parts[0]) - 1;
        line.replace(from, from + parts[1].length(), parts[1]);
      }
      text.append(line.toString().stripTrailing()).append('\n');
    }
    return text.toString().getBytes(UTF_8);
  }

  private static TmsAdapter adapter(String status) {
    return SampleFeeds.adapter("rmm", "status=" + requireNonNullElse(status, ""));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      | 321=SCRATCH; 321=MASTER; 321=INIT                   | [V00001] | found in columns 321-328
      | 320=NSCRATCH 329=Y; 320=NUSER 329=N                 | [V00001] | found in columns 321-328
      | 321=SCRATCH 330=SCRATCH; 321=USER 330=SCRATCH       | [V00001] | found in columns 321-328
      | 321=USER 152=SCRATCH; 321=USER 152=MASTER           | []       | found in columns 321-328
      | 321=SCRATCH; 321=SCRATCH                            | []       | [321-328] may be the status
      | 321=SCRATCH; 321=MASTER; 321=OTHER                  | []       | no status was found
      | 321=SCRATCH 1161=Y; 321=USER; 321=SCRATCH 1161=N    | [V00003] | 1 volume(s) have the status SCRATCH and
      """)
  void theStatusIsFoundOnlyWhereItIsProven(
      String status, String volumes, String scratch, String said) throws IOException {
    byte[] feed = extract(volumes);
    assertThat(SampleFeeds.scratch(adapter(status), feed)).hasToString(scratch);
    assertThat(adapter(status).read(() -> new ByteArrayInputStream(feed), volume -> {}).warnings())
        .anyMatch(warning -> warning.contains(said));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
              | 321=SCRATCH 401=USER; 321=USER 401=SCRATCH    | [321-328, 401-408] could each be the status; set status
      325-332 | 321=SCRATCH; 321=MASTER                       | set status = 321-328
      330-337 | 321=SCRATCH 330=SCRATCH; 321=USER 330=SCRATCH | set status = 321-328
      401-408 | 321=SCRATCH 401=USER; 321=USER 401=SCRATCH    | [V00002]
      321-328 | 321=SCRATCH; 321=SCRATCH                      | [V00001, V00002]
      """)
  void aSettingDecidesUnlessTheDataContradictsIt(String status, String volumes, String outcome) {
    assertThat(FormsTest.outcome(adapter(status), extract(volumes))).contains(outcome);
  }

  @Test
  void aVitalRecordDoesNotExpireOnItsDate() throws IOException {
    assertThat(
            SampleFeeds.read(
                adapter(""),
                extract(
                    "321=MASTER 1161=N 1352=01/02/2031; 5=V00001 321=MASTER 1161=Y 1352=01/02/2020; 321=MASTER 1161=N 1352=01/02/2020")))
        .extracting(volume -> volume.volser() + " " + volume.facts().expiry())
        .containsExactly("V00001 VRS", "V00003 2020-02-01");
  }

  @Test
  void aReleasedVolumeIsNotScratch() {
    String cards =
        "RMM DV V00001 FORCE\nRMM DV V00002 RELEASE\nRMM DELETEVOLUME V00003 RELEASE NOEJECT\n";
    assertThat(FormsTest.outcome(adapter(""), cards.getBytes(UTF_8))).isEqualTo("[V00001]");
    assertThat(
            FormsTest.outcome(
                adapter(""), cards.substring(0, cards.indexOf(" RELEASE")).getBytes(UTF_8)))
        .contains("not a whole card");
  }
}
