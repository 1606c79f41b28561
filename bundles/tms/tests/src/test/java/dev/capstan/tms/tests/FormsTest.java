package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;

class FormsTest {
  @ParameterizedTest
  @FieldSource("dev.capstan.tms.tests.SampleFeeds#ALL")
  void everyFormGivesTheSameScratch(SampleFeeds.Sample sample) {
    SoftAssertions all = new SoftAssertions();
    boolean printable =
        !sample.text().contains(",")
            && !sample.text().startsWith("H ")
            && !sample.toString().contains("fixed");
    SampleFeeds.forms(sample.text(), printable)
        .forEach(
            (form, bytes) ->
                all.assertThat(outcome(sample.adapter(), bytes))
                    .as(form)
                    .isEqualTo("[V00001, V00003]"));
    all.assertAll();
  }

  static String outcome(TmsAdapter adapter, byte[] feed) {
    try {
      return SampleFeeds.scratch(adapter, feed).toString();
    } catch (IOException e) {
      return e.getMessage();
    }
  }

  @Test
  void keywordDatesAreKeptAsKeywords() throws IOException {
    assertThat(SampleFeeds.read(SampleFeeds.CA1.adapter(), SampleFeeds.CA1.text().getBytes(UTF_8)))
        .extracting(volume -> String.valueOf(volume.facts().expiry()))
        .containsExactly("2026-01-01", "PERMANENT", "CYCLE/3");
  }

  @Test
  void badFeedsAreRefusedByRecordAndRemedy() {
    String report = SampleFeeds.CA1.text();
    refused(SampleFeeds.CA1, report.substring(0, report.indexOf("TOTAL")), "cut short");
    refused(
        SampleFeeds.CA1, report.replace("LISTED: 3", "LISTED: 4"), "counts 4 volumes, and has 3");
    refused(SampleFeeds.CA1, report.replace("*PRIVATE*", "*MAYBE*"), "not a known status");
    refused(SampleFeeds.CA1, SampleFeeds.TLMS.text(), "looks like a file of TLMS");
    refused(SampleFeeds.LIST, report, "looks like a file of CA 1");
    refused(SampleFeeds.CA1, new String(SampleFeeds.tmc(), SampleFeeds.EBCDIC), "in binary");
    refused(
        SampleFeeds.CSV,
        SampleFeeds.CSV.text().replace("2031-03-04", "03/04/2031"),
        "set dateForm");
    refused(SampleFeeds.TLMS, SampleFeeds.TLMS.text().replace("MASTER", "FORECAST"), "still live");
  }

  private static void refused(SampleFeeds.Sample sample, String text, String why) {
    assertThatThrownBy(() -> SampleFeeds.read(sample.adapter(), text.getBytes(UTF_8)))
        .isInstanceOf(TmsAdapter.BadFeed.class)
        .hasMessageContainingAll("record ", why);
  }

  @ParameterizedTest
  @FieldSource("dev.capstan.tms.tests.SampleFeeds#ALL")
  void noCutMakesAnotherVolumeScratch(SampleFeeds.Sample sample) {
    byte[] whole = sample.text().getBytes(UTF_8);
    for (int length = 0; length < whole.length; length++) {
      String outcome = outcome(sample.adapter(), Arrays.copyOf(whole, length));
      if (outcome.startsWith("[")) {
        assertThat(outcome).as("cut at %d", length).isIn("[]", "[V00001]", "[V00001, V00003]");
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      TOTAL VOLUMES: 2                      | [V00001]
      *** 2 RECORDS SELECTED ***            | [V00001]
      NUMBER OF ENTRIES LISTED = 2~READY    | [V00001]
      TOTAL SCRATCH 1~TOTAL VOLUMES 2       | [V00001]
      *** END OF REPORT ***                 | [V00001]
      TOTAL VOLUMES: 3~END OF REPORT        | counts 3 volumes, and has 2
      TOTAL VOLUMES: 2~V00003  SCRATCH      | set trailer to a pattern for that line or to none
      """)
  void aReportMayEndInAnyUsualWay(String ending, String outcome) {
    String report =
        "VOLSER  STATUS\nV00001  SCRATCH\nV00002  MASTER\n" + ending.replace('~', '\n') + "\n";
    for (String kind : List.of("ca1", "rmm")) {
      assertThat(outcome(SampleFeeds.adapter(kind), report.getBytes(UTF_8))).contains(outcome);
    }
  }
}
