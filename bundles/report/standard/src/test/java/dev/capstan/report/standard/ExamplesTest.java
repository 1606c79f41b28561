package dev.capstan.report.standard;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.Column;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.Span;
import java.io.IOException;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The worked examples of other products' manuals. */
class ExamplesTest {
  private static final ZonedDateTime NOW = ZonedDateTime.parse("2018-05-02T10:00Z");

  @ParameterizedTest
  @CsvSource({
    "LASTWEEK,2018-04-22,2018-04-28",
    "lastmonth,2018-04-01,2018-04-30",
    "LASTMONTH-1,2018-03-01,2018-03-31",
    "yesterday,2018-05-01,2018-05-01",
    "7d,2018-04-26,2018-05-02",
    "2018-02,2018-02-01,2018-02-28"
  })
  void periodsAreTheseDays(String period, LocalDate first, LocalDate last) {
    Span span = Span.parse(period, NOW);
    assertThat(List.of(span.firstDay(), span.lastDay())).containsExactly(first, last);
  }

  @ParameterizedTest
  @ValueSource(strings = {"1100:1100", "2400:1100", "1800:0000", "0600:0900 0800:1000"})
  void theseHoursAreRefused(String hours) {
    assertThatThrownBy(() -> Span.parse("today", NOW).narrowed(hours, ""))
        .hasMessageContaining("hours");
  }

  @Test
  void hoursMayPassMidnightAndAPeriodMayNotBeReversed() {
    Span span = Span.parse("today", NOW).narrowed("2300:1500", "weekdays");
    assertThat(
            IntStream.of(0, 14, 15, 22, 23)
                .mapToObj(hour -> span.contains(NOW.withHour(hour).toInstant())))
        .containsExactly(true, true, false, false, true);
    assertThatThrownBy(() -> Span.parse("2018-05-02..2018-05-01", NOW))
        .hasMessageContaining("ends before it starts");
  }

  @ParameterizedTest
  @CsvSource({"LT 5 GT 40,4 41", "LT 40 GT 5,20", "LT 20 GT 20,4 5 40 41"})
  void thresholdsFlagOutsideOrInsideTheirBand(String limits, String flagged) {
    Threshold threshold = Threshold.parse("failures " + limits);
    assertThat(
            IntStream.of(4, 5, 20, 40, 41)
                .filter(threshold::flags)
                .mapToObj(String::valueOf)
                .collect(joining(" ")))
        .isEqualTo(flagged);
  }

  @Test
  void aRatioOfTotalsIsWeighted(@TempDir Path home) throws IOException {
    try (ReportTestSite site = new ReportTestSite(home, "2027-01-01T12:00", "")) {
      ReportLayout layout =
          new ReportLayout(
              "array",
              "Capacity",
              List.of(
                  Column.text("kind"),
                  Column.sum("defined", Column.Type.DECIMAL),
                  Column.sum("stored", Column.Type.DECIMAL),
                  Column.sum("physical", Column.Type.DECIMAL),
                  Column.ratio("percent", "stored", "defined", 100),
                  Column.ratio("ratio", "stored", "physical", 1)),
              null,
              List.of());
      ShapingTest.offer(
          site,
          layout,
          report -> {
            report.add("shared", 892.0, 5.3, 3.2);
            report.add("unique", 1000.0, 50.0, 10.7);
          });
      assertThat(site.csv("array", "groupBy=kind"))
          .endsWith("Total,2,1892,55.3,13.9,2.9228,3.9784");
    }
  }
}
