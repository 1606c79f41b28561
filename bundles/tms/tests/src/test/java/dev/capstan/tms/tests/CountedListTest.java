package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.spi.TmsAdapter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The lists of our own host jobs, as every adapter reads them with nothing set. */
class CountedListTest {
  static final List<String> KINDS = List.of("ca1", "rmm", "tlms", "controlt", "zara", "custom");

  private static final String SCRATCH_LIST =
      """
      * SCRATCH LIST AS OF 2026-12-21 04:30:00
      V00001
      V00003
      TOTAL 00000002
      """;
  private static final String VOLUME_LIST =
      """
      * VOLUME LIST AS OF 2026-12-21 04:30:00
      VOLSER=V00001 STATUS=SCRATCH EXPIRY= VAULT= JOB=
      VOLSER=V00002 STATUS=MASTER   EXPIRY=2031/03/04 VAULT=BANK     JOB=PAYDAY
      VOLSER= V00003 STATUS= SCRATCH EXPIRY= 2026/001 VAULT=KEEP
      VOLSER=V00004 STATUS=INIT
      TOTAL 00000004
      """;
  private static final String PAGE =
      """
      1MONDAY , 01/02/2026   EXAMPLE DATA CENTRE     PAGE 1

       TMS REPORT-01  VOLUME SERIAL MASTER
      0TLMS018 BMC SOFTWARE, INC.
          VOLUME
          ------
      """;

  private static byte[] cards(String text, int length) {
    return text.lines()
        .map(line -> line + " ".repeat(length - line.length()))
        .collect(joining())
        .getBytes(SampleFeeds.EBCDIC);
  }

  /** With a page heading at the top, and another before the last line. */
  private static String printed(String list) {
    return PAGE
        + list.lines()
            .map(line -> (line.startsWith("TOTAL") ? PAGE + "0" : " ") + line + "\n")
            .collect(joining());
  }

  @ParameterizedTest
  @FieldSource("KINDS")
  void everyFormGivesTheSameVolumesAndTime(String kind) throws IOException {
    TmsAdapter adapter = SampleFeeds.adapter(kind, "zone=UTC");
    for (String list : List.of(SCRATCH_LIST, VOLUME_LIST)) {
      Map<String, byte[]> forms = SampleFeeds.forms(list, true);
      forms.put("wider blanks", list.replace(" ", "\u00a0 ").getBytes(UTF_8));
      forms.put("printed", printed(list).replace("\n", "\r\n").getBytes(UTF_8));
      forms.put("printed as FBA 80", cards(printed(list), 80));
      forms.put("printed as FBA 133", cards(printed(list), 133));
      for (Map.Entry<String, byte[]> form : forms.entrySet()) {
        assertThat(FormsTest.outcome(adapter, form.getValue()))
            .as(form.getKey())
            .isEqualTo("[V00001, V00003]");
        assertThat(adapter.read(() -> new ByteArrayInputStream(form.getValue()), volume -> {}))
            .as(form.getKey())
            .returns(Instant.parse("2026-12-21T04:30:00Z"), TmsAdapter.Summary::made)
            .returns(List.of(), TmsAdapter.Summary::warnings);
      }
    }
  }

  /** Many of these sizes are also whole numbers of records of another usual length. */
  @Test
  void aListOfAnySizeIsReadAsCards() {
    for (int count = 0; count < 170; count++) {
      List<String> volsers = IntStream.range(0, count).mapToObj("%06d"::formatted).toList();
      String list =
          "* SCRATCH LIST AS OF 2026-12-21\n"
              + volsers.stream().map(volser -> volser + "\n").collect(joining())
              + "TOTAL "
              + count;
      for (String text : List.of(list, printed(list))) {
        assertThat(FormsTest.outcome(SampleFeeds.adapter("ca1"), cards(text, 80)))
            .isEqualTo(volsers.toString());
      }
    }
  }

  @ParameterizedTest
  @FieldSource("KINDS")
  void aListThatIsCutOrHasLostALineIsRefused(String kind) {
    TmsAdapter adapter = SampleFeeds.adapter(kind);
    for (String list : List.of(SCRATCH_LIST, VOLUME_LIST)) {
      for (byte[] whole : List.of(list.strip().getBytes(UTF_8), cards(list, 80))) {
        int end = whole.length % 80 == 0 ? whole.length - 80 : whole.length - 1;
        for (int length = 21; length <= end; length++) {
          byte[] part = Arrays.copyOf(whole, length);
          assertThatThrownBy(() -> SampleFeeds.read(adapter, part), "cut at %d", length)
              .isInstanceOf(TmsAdapter.BadFeed.class);
        }
      }
      assertThat(FormsTest.outcome(adapter, list.replaceFirst(".*V00001.*\n", "").getBytes(UTF_8)))
          .contains("the list counts");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      STATUS=INIT         | EXPIRY=2026/001          | it has no STATUS
      STATUS=INIT         | STATUS=GONE              | 'GONE' is not a known status
      STATUS=INIT         | STATUS=USER STATUS=SCRATCH | comes twice
      STATUS=INIT         | STATUS=USER VALUT=BANK   | 'VALUT' is no field
      2026-12-21 04:30:00 | TODAY                    | no date follows
      TOTAL               | TEST RUN~TOTAL           | a test run
      TOTAL 00000004      | TOTAL 4~* VOLUME LIST AS OF 2026-12-22 | one list at a time
      """)
  void whatIsNotUnderstoodIsRefused(String text, String instead, String why) {
    byte[] feed = VOLUME_LIST.replace(text, instead.replace('~', '\n')).getBytes(UTF_8);
    assertThat(FormsTest.outcome(SampleFeeds.adapter("zara", "onlyScratch=true"), feed))
        .contains(why);
  }

  @Test
  void aHeadingThatSpeaksAgainstAScratchListRefusesIt() {
    for (String heading : List.of("TAPES TO KEEP\n", "REMOVED FROM SCRATCH LIST\n")) {
      assertThatThrownBy(
              () ->
                  SampleFeeds.read(
                      SampleFeeds.adapter("tlms"), (heading + SCRATCH_LIST).getBytes(UTF_8)))
          .hasMessageContaining("record 1");
    }
  }

  @Test
  void aStaleListIsNotApplied(@TempDir Path home) throws IOException {
    try (TmsSite site = TmsSite.used(home)) {
      String list = SCRATCH_LIST.replace("2026-12-21 04:30:00", site.clock.instant().toString());
      site.pass(Duration.ofDays(4));
      assertThatThrownBy(() -> site.apply("list", list, site.clock.instant(), false))
          .hasMessageContaining("the feed is stale");
      assertThat(site.privateCount()).isEqualTo(6);
    }
  }

  /** No DFSORT is at hand. This shows only that the text in a job is the text that is expected. */
  @ParameterizedTest
  @ValueSource(strings = {"ca1", "rmm", "tlms", "controlt", "zara"})
  void aShippedJobHasTheWordsThatItsAdapterReads(String kind) throws IOException {
    String job = Files.readString(Path.of("../../../config/examples/jcl", kind + ".jcl"));
    assertThat(job.lines()).allMatch(card -> card.length() <= 71);
    assertThat(job).contains("NEVER RUN ON Z/OS", "(EXIT'", " tms/prod");
    String volume =
        literals(job, "'( ?[A-Z]+=)'")
            .distinct()
            .map(
                key ->
                    key
                        + Map.of("VOLSER=", "V00001", "STATUS=", "SCRATCH")
                            .getOrDefault(key.strip(), ""))
            .collect(joining(" "));
    String list =
        literals(job, "C'(\\* [^']*)'").collect(joining())
            + "2026-12-21 04:30:00\n"
            + (volume.isEmpty() ? "V00001" : volume)
            + "\n"
            + literals(job, "TRAILER1=\\(C'([^']*)'").collect(joining())
            + "00000001\n";
    assertThat(SampleFeeds.scratch(SampleFeeds.adapter(kind), cards(list, 80)))
        .containsExactly("V00001");
  }

  private static Stream<String> literals(String job, String pattern) {
    return Pattern.compile(pattern).matcher(job).results().map(found -> found.group(1));
  }
}
