package dev.capstan.tape.image;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.capstan.api.DataSet;
import dev.capstan.tape.RecordedTape;
import java.io.IOException;
import java.nio.charset.Charset;
import java.time.LocalDate;
import org.junit.jupiter.api.Test;

class LabelsTest {
  private static final byte[] MARK = {};

  /** Takes a column, counted from 1, and its text, over and over. */
  private static byte[] label(String charset, Object... fields) {
    StringBuilder text = new StringBuilder(" ".repeat(80));
    for (int i = 0; i < fields.length; i += 2) {
      int start = (Integer) fields[i] - 1;
      text.replace(start, start + ((String) fields[i + 1]).length(), (String) fields[i + 1]);
    }
    return text.toString().getBytes(Charset.forName(charset));
  }

  private static byte[] ibm(Object... fields) {
    return label("IBM037", fields);
  }

  @Test
  void readsIbmColumnsLargeBlocksAndHighCounts() throws IOException {
    TapeSurvey survey =
        RecordedTape.of(
                ibm(1, "VOL1TAPE01"),
                ibm(1, "HDR1PROD.PAYROLL", 22, "FIRST10002", 32, "0007", 42, "021348 99365"),
                ibm(1, "HDR2V0000032756", 18, "PAYJOB  /STEP1", 37, "A R", 71, "0000262144"),
                ibm(1, "UHL1"),
                MARK,
                new byte[100],
                new byte[50],
                MARK,
                ibm(1, "EOV1", 55, "000002", 77, "0003"),
                MARK)
            .play(new TapeSurvey());

    assertThat(survey.volser()).isEqualTo("TAPE01");
    assertThat(survey.dataSets().stream().map(DataSetLabels::describe))
        .containsExactly(
            new DataSet(
                1,
                "PROD.PAYROLL",
                7,
                "FIRST1",
                2,
                "VBSA",
                32_756,
                262_144,
                "PAYJOB",
                LocalDate.of(2021, 12, 14),
                null,
                "99365",
                1,
                2,
                150,
                DataSet.Trailer.EOV,
                3_000_002L));
    assertThat(survey.warnings())
        .containsExactly(
            "data set 1 (PROD.PAYROLL): it has 2 blocks, but its trailer says 3000002");
  }

  @Test
  void anEmptyDataSetDoesNotEndTheTape() throws IOException {
    String ascii = "US-ASCII";
    TapeSurvey survey =
        RecordedTape.of(
                label(ascii, 1, "VOL1ANSI"),
                label(ascii, 1, "HDR1EMPTY", 42, " 88124"),
                MARK,
                MARK,
                label(ascii, 1, "EOF1"),
                MARK,
                label(ascii, 1, "HDR1NEXT\u001b[2J", 42, " 21068"),
                MARK,
                new byte[10])
            .play(new TapeSurvey());

    assertThat(survey.labels()).isEqualTo(LabelStandard.ANSI);
    assertThat(survey.dataSets().stream().map(DataSetLabels::describe))
        .extracting(DataSet::name, DataSet::blocks, DataSet::created, DataSet::trailer)
        .containsExactly(
            tuple("EMPTY", 0L, LocalDate.of(1988, 5, 3), DataSet.Trailer.EOF),
            tuple("NEXT [2J", 1L, LocalDate.of(2021, 3, 9), DataSet.Trailer.MISSING));
  }

  @Test
  void aFreshlyInitialisedVolumeHasNoDataSet() throws IOException {
    TapeSurvey survey =
        RecordedTape.of(ibm(1, "VOL1NEW"), ibm(1, "HDR1" + "0".repeat(76)), MARK)
            .play(new TapeSurvey());
    assertThat(survey.volser()).isEqualTo("NEW");
    assertThat(survey.dataSets()).isEmpty();
    assertThat(survey.warnings()).isEmpty();
  }
}
