package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.Expiry;
import dev.capstan.api.spi.TmsAdapter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Lists as editors and spreadsheets save them, each of which release 0.1.0 read wrongly. */
class SavedListsTest {
  private static byte[] file(String name) throws IOException {
    return Files.readAllBytes(Path.of("src/test/resources/lists", name));
  }

  private static TmsAdapter adapter(String name) {
    return name.startsWith("list")
        ? SampleFeeds.adapter("custom")
        : SampleFeeds.adapter(
            "custom",
            "format=csv",
            "volser=Volser",
            "status=Status",
            "dsn=Dataset",
            "expiry=Expires",
            "scratchWords=scratch",
            "liveWords=private");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      list-ispf-line-numbers.txt      | two volsers
      list-note-DO_NOT_SCRATCH.txt    | 'DO NOT SCRATCH'
      list-title-keep.txt             | 'KEEP'
      list-multicolumn.txt            | two volsers
      list-commas-oneline.txt         | two volsers
      list-range-to.txt               | no ranges
      """)
  void isRefusedAndNoSettingIsProposedToGetAroundThat(String name, String why) throws IOException {
    byte[] feed = file(name);
    assertThatThrownBy(() -> SampleFeeds.read(adapter(name), feed)).hasMessageContaining(why);
    assertThat(adapter(name).propose(() -> new ByteArrayInputStream(feed))).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      list-quoted.txt        | [V00001, V00002, 000101]
      list-comments.txt      | [V00001, V00002, 000101]
      csv-excel-formula.csv  | [V00001, 000101]
      csv-total.csv          | [V00001, 000101]
      csv-multiline-cell.csv | [V00001]
      """)
  void isRead(String name, String scratch) throws IOException {
    assertThat(SampleFeeds.scratch(adapter(name), file(name))).hasToString(scratch);
  }

  @Test
  void cardsWithSequenceNumbersAreRead() throws IOException {
    assertThat(SampleFeeds.scratch(adapter("list"), file("list-ebcdic-fb80-seqnum-010.bin")))
        .hasSize(10)
        .allMatch(volser -> volser.startsWith("V"));
  }

  @ParameterizedTest
  @CsvSource({"csv-julian5.csv,2026-10-27", "csv-yyyymmdd.csv,2026-11-30"})
  void anExpiryInDigitsIsADate(String name, LocalDate date) throws IOException {
    assertThat(SampleFeeds.read(adapter(name), file(name)).get(0).facts().expiry())
        .isEqualTo(Expiry.on(date));
  }

  @Test
  void aNumberThatHasLostItsZerosIsSkippedWithAHint(@TempDir Path home) throws IOException {
    try (TmsSite site = new TmsSite(home, "{default: {ranges: [V00000-V09999, 000100-000999]}}")) {
      assertThat(
              site.apply("list", new String(file("list-excel-zeros.txt"), UTF_8), null, false)
                  .skipped())
          .filteredOn(skipped -> skipped.volser().value().equals("101"))
          .singleElement()
          .asString()
          .contains("000101 exists");
    }
  }
}
