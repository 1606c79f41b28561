package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.spi.TmsAdapter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a preview proposes for a feed that is refused. In a feed, {@code ~} is a line end. */
class ProposalTest {
  private static byte[] bytes(String feed) {
    return (feed + "~").replace('~', '\n').getBytes(UTF_8);
  }

  private static Optional<TmsAdapter.Proposal> proposal(String kind, byte[] feed)
      throws IOException {
    TmsAdapter adapter = SampleFeeds.adapter(kind);
    assertThatThrownBy(() -> SampleFeeds.read(adapter, feed))
        .isInstanceOf(TmsAdapter.BadFeed.class);
    return adapter.propose(() -> new ByteArrayInputStream(feed));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      custom | volser,status~V00001,scratch~V00002,private~V00003,scratch | format = csv
      custom | Nightly~Tape;Use;Name~V00001;free;A.B~V00002;taken;A.C~V00003;free; | format = csv; volser = Tape; status = Use; scratchWords = FREE; liveWords = TAKEN; dsn = Name
      custom | [{"tape": "V00001", "free": true}, {"tape": "V00002", "free": false}, {"tape": "V00003", "free": true}] | format = json; volser = tape; status = free; scratchWords = TRUE; liveWords = FALSE
      custom | ["V00001", "V00003"] | format = json; onlyScratch = true
      custom | OPS  V00001 SCRTCH~PAY  V00002 INUSE~PAY  V00003 SCRTCH | format = fixed; volser = 6-11; status = 13-26; scratchWords = SCRTCH; liveWords = INUSE
      custom | FREIE BAENDER~V00001~V00003 | title = FREIE +BAENDER
      zara | 1ACME TAPES~ CART    CONDITION~ V00001  AVAIL~ V00002  ACTIVE~1ACME TAPES~ CART    CONDITION~ V00003  AVAIL~ CARTS SEEN: 3 | volser = 1-6; status = 9-22; scratchWords = AVAIL; title = ACME +TAPES; trailer = ^ *CARTS +SEEN: +([0-9]+)
      ca1 | VOLSER  STATUS~V00001  SCRATCH~V00002  ACTIVE~V00003  SCRATCH | trailer = none
      ca1 | VOLSER  STATUS~V00001  SCRATCH~V00003  SCRATCH~FERTIG, 2 BAENDER | trailer = ^ *FERTIG. +([0-9]+) +BAENDER
      tlms | VOLSER  STATUS  EXPDT~V00001  YES     03/04/2031~V00003  YES     21/04/2031 | dateForm = E
      rmm | * SCRATCH LIST AS OF 03/04/2026~V00001~V00003~TOTAL 2 | dateForm = A
      """)
  void whatIsProposedReadsTheFeed(String kind, String text, String settings) throws IOException {
    TmsAdapter.Proposal proposal = proposal(kind, bytes(text)).orElseThrow();
    assertThat(String.join("; ", proposal.settings())).isEqualTo(settings);
    TmsAdapter set =
        SampleFeeds.adapter(
            kind,
            proposal.settings().stream()
                .map(line -> line.replaceFirst(" = ", "="))
                .toArray(String[]::new));
    assertThat(SampleFeeds.scratch(set, bytes(text))).containsExactly("V00001", "V00003");
    assertThat(proposal.remarks().get(0)).contains("of which 2 are scratch");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      custom | * SCRATCH LIST AS OF 2026-12-21~V00001~V00003
      ca1 | * SCRATCH LIST AS OF 2026-12-21~V00001~V00003~TOTAL 3
      ca1 | VOLSER  STATUS~V00001  SCRATCH~NUMBER OF TAPES 7
      tlms | SCRATCH FORECAST~VOLSER  STATUS~V00001  YES
      custom | REMOVED FROM SCRATCH LIST~V00001
      custom | RMM DV V00001 RELEASE
      custom | Tape,Before,After~V00001,scratch,active~V00002,active,scratch
      custom | Tape,InUse~V00005,Y~V00006,N
      custom | Tape,Use~V00001,free.~V00002,taken
      custom | Tape,Kind~V00001,free~V00002,<b>taken</b>
      ca1 | VOL V00001,NODSN~REP EXPDT=2026/355
      """)
  void nothingIsProposedForAFeedThatIsCutOrIsNoEvidence(String kind, String text)
      throws IOException {
    assertThat(proposal(kind, bytes(text))).isEmpty();
  }

  @Test
  void aWordThatIsNotKnownIsNeverProposedAsScratch() throws IOException {
    TmsAdapter.Proposal proposal =
        proposal("custom", bytes("Tape,State~V00001,expired~V00002,kept")).orElseThrow();
    assertThat(proposal.settings()).contains("liveWords = EXPIRED, KEPT");
    assertThat(proposal.remarks().get(0)).contains("of which 0 are scratch");
  }

  @Test
  void aPreviewShowsItAndAppliesNothing(@TempDir Path home) throws IOException {
    String feed = "volser,status\nV00001,scratch\nV00002,private\n";
    try (TmsSite site = TmsSite.used(home)) {
      assertThatThrownBy(
              () -> site.tms.preview("list", new ByteArrayInputStream(feed.getBytes(UTF_8)), 5))
          .hasMessageContainingAll("record 3", "not applied", "\n  format = csv\n");
      assertThatThrownBy(() -> site.apply("list", feed, null, false))
          .hasMessageContaining("record 3")
          .hasMessageNotContaining("format = csv");
      assertThat(site.tms.history(10)).isEmpty();
    }
  }
}
