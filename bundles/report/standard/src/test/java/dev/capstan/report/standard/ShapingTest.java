package dev.capstan.report.standard;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Column;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Health;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.MountRequest;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.ReportContext;
import dev.capstan.api.spi.Reporter;
import dev.capstan.support.text.Json;
import dev.capstan.tape.dataset.IbmLabels;
import dev.capstan.tape.image.ImageWriter;
import dev.capstan.tape.image.LabelStandard;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Selections, formats, and reports that misbehave. */
class ShapingTest {
  private static final List<String> LABELS =
      List.of(
          "<img src=x>&lt;",
          "=HYPERLINK(\"a\")",
          "\u001B[2J\u009B1m",
          "';DROP TABLE a;--",
          " @SUM(1);+2");

  @AutoClose private static ReportTestSite site;

  @BeforeAll
  static void start(@TempDir Path home) throws IOException {
    site = new ReportTestSite(home, "2027-01-01T12:00", "timeouts: {plugin: 5s}");
    site.engine.volumes().evict(site.write("PROD.PAY.A", "PAY", 100));
    site.write("PROD.B", "J", 3000);
    site.now = site.now.plus(Duration.ofDays(31));
    site.write("TEST.C", "J", 2048);
    ByteArrayOutputStream image = new ByteArrayOutputStream();
    ImageWriter tape = new ImageWriter(ImageFormat.AWS, image);
    tape.block(IbmLabels.volume(new Volser("ODD"), LabelStandard.IBM));
    for (String name : LABELS) {
      for (String label : List.of("HDR1", "", "", "EOF1", "")) {
        if (label.isEmpty()) {
          tape.mark();
        } else {
          tape.block(
              LabelStandard.IBM.encode(
                  String.format("%s%-17sODD   00010001%45s", label, name, "")));
        }
      }
    }
    tape.finish();
    site.engine
        .volumes()
        .importImage(
            new ByteArrayInputStream(image.toByteArray()),
            new Volumes.ImportOptions(null, null, false));
  }

  static void offer(ReportTestSite to, ReportLayout layout, Consumer<ReportContext> rows) {
    to.engine
        .plugins()
        .reporters()
        .add(
            layout.name(),
            new Reporter() {
              @Override
              public List<ReportLayout> layouts() {
                return List.of(layout);
              }

              @Override
              public void run(String report, ReportContext context) {
                rows.accept(context);
              }
            });
    await().until(() -> to.engine.reporting().reports().list().contains(layout));
  }

  private static String select(String where) {
    return site
        .engine
        .reporting()
        .selections()
        .volumes(where, VolserFilter.parse("V0000*"), Volume.State.PRIVATE, null, 3)
        .items()
        .stream()
        .map(volume -> volume.volser().value().substring(5))
        .collect(joining());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "cached and daysSinceUse > 30 and dsn matches 'PROD./'|1",
        "not cached or bytes = 2KiB|02",
        "dsn matches prod.*|1",
        "dsn matches '!PAY'|0",
        "dsn not matches PROD./|2",
        "volser in V00001-V00009|12",
        "volser in (v00000, V00002)|02",
        "bytes between 101 and 3KB|12",
        "bytes in 0..100|0",
        "written = 2027-01-01|01",
        "written > 2027-01-01|2",
        "written in lastmonth|01",
        "job != pay|12",
        "job is null|``",
        "(job = j or job contains \"a\") and not (pool = other)|012",
        "job = 'x'' OR 1=1 --'|``"
      })
  void aSelectionTakesTheSameInAListAndInAReport(String where, String wanted) {
    assertThat(select(where)).isEqualTo(wanted);
    assertThat(
            String.join(
                    "",
                    site.csv(
                        "volumes",
                        "columns=volser",
                        "where=volser matches V* and state = private and (" + where + ")"))
                .replace("V0000", ""))
        .isEqualTo(wanted);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "cached and daysSinceUs > 3|column 12: there is no field 'daysSinceUs'; did you mean daysSinceUse?",
        "bytes > lots|column 9: 'lots' is not a size",
        "state = privat|did you mean private?",
        "dsn = 'A|column 7: this quotation mark",
        "(cached|column 8: expected )",
        "cached copied|column 8: expected and",
        "written in 2027-02-01..2027-01-01|ends before it starts",
        "bytes between 9 and 1|reversed",
        "bytes matches 1|not text"
      })
  void aFaultIsToldWithItsColumn(String where, String message) {
    assertThatThrownBy(() -> select(where))
        .isInstanceOf(CapstanException.class)
        .hasMessageContaining(message);
  }

  @Test
  void whatIsTooDeepOrTooLongIsRefusedAndNoTextIsAFault() {
    assertThatThrownBy(() -> select("(".repeat(2000))).hasMessageContaining("nested more than 32");
    assertThatThrownBy(() -> select("cached or ".repeat(300) + "cached"))
        .hasMessageContaining("more than 200");
    assertThat(select("cached or ".repeat(199) + "cached")).isEqualTo("12");
    List<String> words =
        List.of(
            "( ) , = != < ! ' \" and or not in is null between matches contains dsn bytes written cached volser state 1 1..2 V0-V9 today -1 * / % \0 9999-99 0d"
                .split(" "));
    Random random = new Random(1);
    for (int round = 0; round < 1500; round++) {
      String where =
          List.of("dsn ", "bytes ", "written ", "volser ").get(round % 4)
              + random
                  .ints(1 + round % 3, 0, words.size())
                  .mapToObj(words::get)
                  .collect(joining(" "));
      assertThat(catchThrowable(() -> select(where)))
          .as(where)
          .satisfiesAnyOf(
              fault -> assertThat(fault).isNull(),
              fault -> assertThat(fault).hasMessageStartingWith("the selection, at column"));
    }
  }

  @Test
  void anyListTakesASelection() {
    List<DriveStatus> drives = site.engine.drives().list();
    assertThat(
            site.engine
                .reporting()
                .selections()
                .filter(
                    DriveStatus.class,
                    drives,
                    "state = empty and address >= 0A0E and model = 3490E and block is null"))
        .isEqualTo(drives.subList(14, 16));
  }

  @Test
  void labelsStayTextInEveryFormat() throws IOException {
    assertThat(site.csv("datasets", "where=volser = ODD", "columns=dsn"))
        .contains("\"'=HYPERLINK(\"\"A\"\")\"")
        .hasSize(5);
    // The catalog already blanks a label's control characters. A plug-in's own text has no such
    // help.
    offer(
        site,
        new ReportLayout("odd", LABELS.get(0), List.of(Column.text("dsn")), null, List.of()),
        report -> {
          LABELS.forEach(report::add);
          LABELS.forEach(report::note);
        });
    assertThat(Json.MAPPER.readTree(site.run("odd")).get("items").findValuesAsText("dsn"))
        .isEqualTo(LABELS);
    for (String report : List.of("datasets", "odd")) {
      for (String format : List.of("text", "csv", "json", "html")) {
        assertThat(site.run(report, "groupBy=dsn", "format=" + format))
            .as(format)
            .contains("2J")
            .doesNotContain("\u001B", "\u009B");
      }
      assertThat(site.run(report, "groupBy=dsn", "format=html").toLowerCase(Locale.ROOT))
          .contains("<svg", "&lt;img src=x&gt;&amp;lt;")
          .doesNotContain("<img", "<script", "http:");
      assertThat(site.csv(report, "columns=dsn"))
          .noneMatch(cell -> cell.matches("(.*;|\")? *[=+@-].*"));
    }
  }

  @Test
  void everyReportRunsWithNoArgumentsInEveryFormat() {
    for (ReportLayout layout : ReportTestSite.reporter(site.engine).layouts()) {
      for (String format : List.of("text", "csv", "json", "html")) {
        assertThat(site.run(layout.name(), "format=" + format))
            .as("%s as %s", layout.name(), format)
            .containsIgnoringCase(layout.columns().get(0).name());
      }
    }
    assertThatThrownBy(() -> site.run("volumes", "sort=-byts"))
        .hasMessageContaining("did you mean bytes?");
  }

  @Test
  void aReportThatHangsOrLiesHoldsUpNoMount() throws InterruptedException {
    Semaphore started = new Semaphore(0);
    List<Column> one = List.of(Column.of("n", Column.Type.NUMBER));
    offer(
        site,
        new ReportLayout("hangs", "", one, null, List.of()),
        report ->
            report.volumes(
                "",
                volume -> {
                  started.release();
                  LockSupport.parkNanos(TimeUnit.MINUTES.toNanos(1));
                }));
    CompletableFuture<String> hanging = CompletableFuture.supplyAsync(() -> site.run("hangs"));
    started.acquire();
    site.engine.drives().open(MountRequest.Scratch.ANY, "test").unload();
    assertThat(site.engine.site().status().drives()).hasSize(16);
    assertThatThrownBy(hanging::join).hasMessageContaining("stopped answering");
    offer(site, new ReportLayout("lies", "", one, null, List.of()), report -> report.add("text"));
    assertThatThrownBy(() -> site.run("lies")).hasMessageContaining("lacks a NUMBER for n");
  }

  @Test
  void aSitesOwnCheckCountsAndOneThatThrowsIsNamed() {
    site.engine
        .plugins()
        .checks()
        .add(
            "door",
            () ->
                List.of(
                    new Health.Check(
                        "door", "vault", Health.Level.CRITICAL, "it is open", "Shut it.")));
    site.engine
        .plugins()
        .checks()
        .add(
            "broken",
            () -> {
              throw new IOException("no sensor");
            });
    Health.Verdict verdict = site.engine.reporting().health().check();
    assertThat(verdict.status()).isEqualTo(Health.Level.CRITICAL);
    assertThat(verdict.items())
        .extracting(Health.Check::subject, Health.Check::cause)
        .contains(tuple("vault", "it is open"), tuple("check broken", "no sensor"));
  }
}
