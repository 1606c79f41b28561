package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Enumeration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What may free a volume is understood whole, or refused. In a feed, {@code ~} is a line end. */
class UnderstoodWholeTest {
  private static TmsAdapter adapter(String settings) {
    String[] words = settings.split(" ", -1);
    return SampleFeeds.adapter(words[0], Arrays.copyOfRange(words, 1, words.length));
  }

  private static byte[] bytes(String feed) {
    return (feed + "~").replace('~', '\n').getBytes(UTF_8);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          custom | 000100 V00001~000200 V00002 | two volsers
          custom | V00001  V00002  V00003 | two volsers
          custom | V00001, V00002, 000101 | two volsers
          custom | V00001 - V00003 | two volsers
          custom | V00001-V00003 | no ranges
          custom | 000100,000200~000300,000400 | two volsers
          custom | V00001~V00002 DO NOT SCRATCH | record 2: 'DO NOT SCRATCH'
          custom | V00001 ask payroll first | 'ASK PAYROLL FIRST' after the volser
          custom | VOLUMES TO KEEP - DO NOT SCRATCH~V00001 | 'KEEP'
          custom | OFFSITE TAPES~V00001 | does not say that these volumes are scratch
          custom | VOLUME LIST~V00001 | does not say that these volumes are scratch
          custom | REMOVED FROM SCRATCH LIST~V00001 | neither a volser nor the title
          custom | SCRATCH LIST~V00001~OFFSITE TAPES~V00002 | record 3
          custom | V00001~KEEP~V00002 | 'KEEP'
          custom | V00001~# keep these~V00002 | 'KEEP'
          custom | V00001~TOTAL 1~V00002 | follows the list's total
          custom | SCRATCH V00001~V00002 | neither a volser nor the title
          custom | 1SCRATCH LIST~ V00001~+       NOT THIS ONE | record 3
          custom | 100101~ 100102 | may be the volser 100101
          custom title=NIGHTLY | SCRATCH LIST~V00001 | no line matches the title
          custom format=csv | volser,status~V00001,scratch~Total,2 | counts 2 volumes, and has 1
          custom format=csv | volser,status,note~V00001,scratch,do not scratch | 'DO NOT SCRATCH'
          custom format=csv | volser,status,state~V00001,scratch,active | two statuses
          custom format=csv onlyScratch=true | volser,volser~V00001,V00002 | two columns
          custom format=csv onlyScratch=true | Tapes to keep~volser~V00001 | 'KEEP'
          custom format=csv onlyScratch=true | volser,use~V00001,private | 'PRIVATE'
          custom format=json onlyScratch=true | {"doNotScratch": ["V00001"]} | 'DO NOT SCRATCH'
          custom format=json onlyScratch=true | {"volumes": ["V00001"], "kind": "private"} | 'PRIVATE'
          custom format=json | [{"volser": "V00001", "status": "scratch", "keep": true}] | 'KEEP'
          custom format=fixed volser=1-6 onlyScratch=true | 000100 V00001 | more than one volser
          custom format=fixed volser=1-6 onlyScratch=true | V00001 DO NOT SCRATCH | 'DO NOT SCRATCH'
          zara onlyScratch=true | TAPES TO RETAIN  PAGE 1~VOLSER  DSN~V00001  A.B | 'RETAIN'
          tlms | VOLSER  STATUS~V00001  SCRATCH  DO NOT SCRATCH | 'DO NOT SCRATCH'
          controlt | VOLSER  STATUS~V00001  SCR  VAULTED | not a known status
          rmm | VOLUMES TO KEEP  PAGE 1~RMM DV V00001 FORCE | 'KEEP'
          """)
  void whatIsNotUnderstoodIsRefused(String settings, String feed, String why) {
    assertThatThrownBy(() -> SampleFeeds.read(adapter(settings), bytes(feed)))
        .isInstanceOf(TmsAdapter.BadFeed.class)
        .hasMessageContaining(why);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          custom | "V00001"~"000101"
          custom | V00001,~="000101",
          custom | * made by hand~# for the weekly run~V00001~# V00002 keep~000101~/*
          custom | V00001 PROD.DATA.G0001V00 2026-11-30~000101,scratch
          custom | ACME WEEKLY SCRATCH LIST  PAGE 1~VOLSER~V00001~ACME WEEKLY SCRATCH LIST  PAGE 2~000101~2 VOLUMES LISTED~END OF REPORT
          custom | 1EXAMPLE DATA CENTRE~ SCRATCH TAPES~+_______~0V00001~ 000101
          custom title=FREIE | Freie Baender~V00001~000101
          custom format=csv | volser,status~V00001,scratch~="000101",scratch
          custom format=csv | volser,status~V00001,scratch~V00002,private~000101,scratch~Total,3
          custom format=csv | volser,status,note~V00001,scratch,"ask payroll~first"~000101,scratch,5" reel
          custom format=csv | volser,note,status~V00001,Åsa ✅,scratch~000101,,scratch
          custom format=csv | volser,status,vault,dsn~V00001,scratch,KEEP,A.KEEP.B~000101,scratch,,
          custom format=json | {"n": 2, "items": [{"volser": "V00001", "status": "scratch", "sets": [[], {"a": 1}]}, {"volser": "000101", "status": "scratch", "keep": false}]}
          """)
  void theRestIsRead(String settings, String feed) throws IOException {
    assertThat(SampleFeeds.scratch(adapter(settings), bytes(feed)))
        .containsExactly("V00001", "000101");
  }

  @Test
  void aLeadingDigitIsNotTakenForCarriageControl() throws IOException {
    assertThat(SampleFeeds.scratch(adapter("custom"), bytes("100101,scratch")))
        .containsExactly("100101");
    assertThat(
            SampleFeeds.scratch(
                adapter("custom format=fixed volser=1-6 onlyScratch=true"), bytes("0001012026001")))
        .containsExactly("000101");
  }

  /** Some of these sizes are also whole numbers of other usual record lengths. */
  @ParameterizedTest
  @ValueSource(ints = {1, 3, 9, 10, 133})
  void cardsMayHaveSequenceNumbers(int count) throws IOException {
    List<String> volsers = IntStream.range(0, count).mapToObj("V%05d"::formatted).toList();
    String cards =
        volsers.stream()
            .map(volser -> "%-72s%s000".formatted(volser, volser.substring(1)))
            .collect(joining());
    assertThat(SampleFeeds.scratch(adapter("custom"), cards.getBytes(SampleFeeds.EBCDIC)))
        .isEqualTo(volsers);
  }

  @ParameterizedTest
  @CsvSource({
    "26300,2026-10-27,0",
    "26.300,2026-10-27,0",
    "2026300,2026-10-27,0",
    "20261130,2026-11-30,0",
    "99365,PERMANENT,0",
    "46356,46356,1",
    "20261330,20261330,1",
    "soon,SOON,1"
  })
  void anExpiryIsADateOrIsWarnedOf(String cell, String expiry, int warnings) throws IOException {
    List<TmsVolume> volumes = new ArrayList<>();
    TmsAdapter.Summary summary =
        SampleFeeds.CSV
            .adapter()
            .read(
                () ->
                    new ByteArrayInputStream(bytes("volser,status,expires~V00001,scratch," + cell)),
                volumes::add);
    assertThat(volumes.get(0).facts().expiry()).hasToString(expiry);
    assertThat(summary.warnings()).hasSize(warnings);
  }

  /** Each feed is cut in the end, and must meet a limit before that. {@code %d} counts up. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          custom format=json | [{"volser": "  | x
          custom format=json | [{"            | x
          custom format=json | [{"a": 1       | 1
          custom format=json | [{"a":         | [
          custom format=json | [{"a": [       | {},
          custom format=json | [{             | "a%d": 0,
          custom format=json | {              | "a%d": 0,
          custom format=csv  | volser,a~V1,"  | x~
          custom format=csv  | volser~        | ,
          custom             | V00001~        | x
          ca1                | VOLSER~        | x
          rmm                | RMM DV V00001~ | x
          """)
  void aHugeItemIsRefused(String settings, String start, String more) {
    TmsAdapter.Feed huge =
        () ->
            new SequenceInputStream(
                new Enumeration<>() {
                  private int pieces;

                  @Override
                  public boolean hasMoreElements() {
                    return pieces < 400_000;
                  }

                  @Override
                  public InputStream nextElement() {
                    return new ByteArrayInputStream(
                        (pieces++ == 0 ? start : more.replace("%d", "" + pieces))
                            .replace('~', '\n')
                            .getBytes(UTF_8));
                  }
                });
    assertThatThrownBy(() -> adapter(settings).read(huge, volume -> {}))
        .isInstanceOf(TmsAdapter.BadFeed.class)
        .hasMessageFindingMatch("limit|within 32760");
  }
}
