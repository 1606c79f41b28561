package dev.capstan.report.standard;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Chargeback;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Selections;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Reports against counts that the test keeps itself. */
class FiguresTest {
  private static final String RATES =
      """
      chargeback:
        accounts: [{account: Payroll, job: PAY/}, {account: Production, dsn: PROD./}]
        rates:
          - {from: 2027-03-01, volumeDay: 0.10, gigabyteDay: {local: 1000000}, mount: 1}
          - {from: 2027-03-06, volumeDay: 0.20}
      """;

  @TempDir private Path home;
  @AutoClose private ReportTestSite site;

  /** Scratch mounts, hits, misses, bytes written and bytes read, by the hour's start. */
  private final NavigableMap<Instant, long[]> counted = new TreeMap<>();

  private void work(Random random, Map<Volser, Integer> volumes, int rounds) {
    for (int round = 0; round < rounds; round++) {
      site.pass(Duration.ofMinutes(1), 7);
      long[] hour =
          counted.computeIfAbsent(site.now.truncatedTo(ChronoUnit.HOURS), key -> new long[5]);
      int kind = volumes.isEmpty() ? 0 : random.nextInt(3);
      hour[kind]++;
      if (kind == 0) {
        int bytes = 1 + random.nextInt(50_000);
        volumes.put(site.write("A.B", "JOB", bytes), bytes);
        hour[3] += bytes;
        continue;
      }
      Volser volser = List.copyOf(volumes.keySet()).get(random.nextInt(volumes.size()));
      if (kind == 2) {
        await()
            .pollDelay(Duration.ZERO)
            .ignoreExceptions()
            .until(() -> !site.engine.volumes().evict(volser).cached());
      }
      Tape tape =
          site.engine
              .drives()
              .open(new MountRequest.Specific(volser, MountRequest.Access.READ), "test");
      tape.read(ByteBuffer.allocate(50_000));
      tape.unload();
      site.engine.volumes().recall(volser, List.of(), Progress.NONE);
      hour[4] += volumes.get(volser);
    }
  }

  private String sums(Predicate<Instant> hours, int... figures) {
    return IntStream.of(figures)
        .mapToObj(
            figure ->
                ""
                    + counted.entrySet().stream()
                        .filter(hour -> hours.test(hour.getKey()))
                        .mapToLong(hour -> hour.getValue()[figure])
                        .sum())
        .collect(joining(","));
  }

  @Test
  void figuresEqualACountAcrossMidnightSummerTimeAndARestart() throws IOException {
    site = new ReportTestSite(home, "2027-03-27T22:30", "");
    Random random = new Random(8);
    Map<Volser, Integer> volumes = new TreeMap<>();
    work(random, volumes, 34);
    site.close();
    site.now = site.now.plus(Duration.ofMinutes(130));
    site.start();
    work(random, volumes, 12);

    String period = "period=2027-03-27T22:00..2027-03-29T00:00";
    List<Instant> hours =
        Stream.iterate(
                counted.firstKey(), hour -> !hour.isAfter(site.now), hour -> hour.plusSeconds(3600))
            .toList();
    assertThat(site.csv("mounts-by-hour", period, "columns=scratch,hits,misses"))
        .containsExactlyElementsOf(
            hours.stream()
                .map(hour -> counted.containsKey(hour) ? sums(hour::equals, 0, 1, 2) : ",,")
                .toList())
        .contains(",,");
    assertThat(site.csv("mounts-by-hour", period, "columns=start"))
        .containsSequence("2027-03-28T01:00:00+01:00", "2027-03-28T03:00:00+02:00");
    Instant midnight = Instant.parse("2027-03-27T23:00:00Z");
    List<String> days =
        List.of(sums(midnight::isAfter, 3, 4), sums(hour -> !hour.isBefore(midnight), 3, 4));
    assertThat(
            site.csv("throughput", "period=yesterday..today", "step=day", "columns=written,read"))
        .isEqualTo(days);
    assertThat(site.csv("throughput", period, "groupBy=day", "columns=day,written,read"))
        .containsExactly(
            "2027-03-27," + days.get(0),
            "2027-03-28," + days.get(1),
            "Total," + sums(hour -> true, 3, 4));
    assertThat(
            site.csv("throughput", "period=2027-03-27", "zone=utc", "step=day", "columns=written"))
        .containsExactly(sums(midnight.plusSeconds(3600)::isAfter, 3));
    assertThat(
            site.csv(
                "throughput",
                "period=thismonth",
                "days=sun",
                "hours=23:00-01:00",
                "step=month",
                "columns=written"))
        .containsExactly(sums(midnight::equals, 3));
    assertThat(site.csv("drive-use", "period=thismonth", "step=month", "columns=seconds"))
        .containsExactly("" + 46 * 7 * 60);
    long hits = Long.parseLong(sums(hour -> true, 1));
    assertThat(
            Double.parseDouble(
                site.csv("cache-effectiveness", period, "groupBy=day", "columns=day,hitPercent")
                    .get(2)
                    .substring("Total,".length())))
        .as("a weighted total")
        .isCloseTo(
            100.0 * hits / (hits + Long.parseLong(sums(hour -> true, 2))), Offset.offset(0.001));
    assertThat(site.csv("exceptions", period, "where=measure = hitPercent"))
        .hasSize(
            (int)
                counted.values().stream()
                    .filter(hour -> 100.0 * hour[1] / (hour[1] + hour[2]) < 70)
                    .count())
        .isNotEmpty();

    site.now = site.now.plus(Duration.ofDays(70));
    await()
        .atMost(Duration.ofSeconds(30))
        .until(
            () -> {
              site.now = site.now.plusSeconds(3600);
              return site.csv("events", period).isEmpty();
            });
    assertThat(
            site.csv(
                "throughput", "period=2027-03-27..2027-03-28", "step=day", "columns=written,read"))
        .as("rolled up")
        .isEqualTo(days);
  }

  @Test
  void threeVolumesForTenDaysAreThirtyVolumeDaysAndAreClosedOnce() throws IOException {
    site = new ReportTestSite(home, "2027-02-28T12:00", RATES);
    Chargeback chargeback = site.engine.reporting().chargeback();
    site.write("OTHER.THING", "STRAY", 10);
    site.now = site.now.plus(Duration.ofDays(1));
    assertThatThrownBy(() -> site.engine.reporting().chargeback().close("lastmonth", false))
        .hasMessageContaining("no rates were in force on 2027-02-28");
    long stored =
        Stream.generate(() -> site.write("PROD.X", "PAYDAY", 100))
            .limit(3)
            .mapToLong(volser -> site.engine.volumes().get(volser).storedBytes())
            .sum();
    assertThatThrownBy(() -> chargeback.close("thismonth", false))
        .hasMessageContaining("is not over");
    site.close();
    site.now = site.now.plus(Duration.ofDays(10));
    site.start();

    String period = "period=2027-03-01..2027-03-10";
    List<String> bill =
        site.csv(
            "chargeback",
            period,
            "where=account = payroll and resource != gigabyte_days",
            "columns=resource,quantity,rate,amount",
            "sort=-amount,resource");
    assertThat(bill)
        .containsExactly("mounts,3,1,3", "volume_days,15,0.2,3", "volume_days,15,0.1,1.5");
    assertThat(
            site.csv(
                "chargeback",
                period,
                "where=account = payroll and backstore = local and rate > 0",
                "columns=amount"))
        .containsExactly(
            BigDecimal.valueOf(5 * stored, 3)
                .setScale(2, RoundingMode.HALF_UP)
                .stripTrailingZeros()
                .toPlainString());
    assertThat(
            site.csv(
                "chargeback-unmatched",
                period,
                "where=resource = volume_days",
                "columns=job,dsn,quantity"))
        .containsExactly("STRAY,OTHER./,5", "STRAY,OTHER./,5");

    site.engine.reporting().chargeback().close("2027-03-01..2027-03-10", false);
    assertThatThrownBy(() -> site.engine.reporting().chargeback().close("2027-03-10", false))
        .hasMessageContaining("closed already");
    site.close();
    Files.writeString(home.resolve("etc/site.yaml"), RATES.replace("0.20", "9"));
    site.start();
    assertThat(
            site.csv(
                "chargeback",
                period,
                "where=account = payroll and resource != gigabyte_days and closed",
                "columns=resource,quantity,rate,amount",
                "sort=-amount,resource"))
        .isEqualTo(bill);
  }

  @Test
  void theForecastFollowsTheLine() throws IOException {
    site =
        new ReportTestSite(home, "2027-01-01T12:00", "pools: {default: {ranges: V00000-V00019}}");
    assertThat(site.csv("forecast", "where=resource = scratch", "columns=outlook"))
        .containsExactly("needs a day of history");
    for (int day = 0; day < 3; day++) {
      site.write("A", "J", 1);
      site.write("A", "J", 1);
      site.pass(Duration.ofDays(1), 1);
    }
    assertThat(
            site.csv(
                "forecast", "where=resource = scratch", "columns=used,perDay,daysLeft,runsOut"))
        .containsExactly("6,2,7,2027-01-11T12:00:00+01:00");
  }

  @Test
  void rulesAndReportsRunOnTheirScheduleWithinTheirLimit() throws IOException {
    site =
        new ReportTestSite(
            home,
            "2027-01-01T12:00",
            """
        rules:
          stale: {action: evict, where: "daysSinceUse >= 1 and dsn matches 'PROD./'", limit: 2, at: "06:00"}
          trial: {action: evict, where: cached, dryRun: true, every: 1h}
          vault: {action: export, where: "job = keep", folder: out, every: 1h}
        reports:
          pools: {report: scratch-pools, format: csv, at: "06:00"}
          wrong: {report: nonsense, every: 1d}
        """);
    Selections selections = site.engine.reporting().selections();
    Stream.of("PROD.A", "TEST.B", "PROD.C", "PROD.D")
        .forEach(dsn -> site.write(dsn, dsn.startsWith("T") ? "KEEP" : "J", 9));
    assertThat(selections.schedules()).hasSize(5).allMatch(each -> each.last() == null);
    site.now = site.now.plus(Duration.ofDays(2));
    await()
        .atMost(Duration.ofSeconds(40))
        .until(() -> selections.schedules().stream().allMatch(each -> each.last() != null));
    assertThat(site.csv("cache-contents", "columns=dsn")).containsExactly("TEST.B", "PROD.D");
    assertThat(home.resolve("out").toFile().list())
        .singleElement()
        .asString()
        .startsWith("V00001.");
    assertThat(selections.runRule("vault", false, Progress.NONE).done())
        .as("a second export")
        .isEmpty();
    assertThat(home.resolve("reports/pools-2027-01-03-120000.csv"))
        .content()
        .contains("default,V00000-V09999,10000,9996");
    assertThat(site.engine.reporting().health().check().items().get(0).cause())
        .contains("the schedule wrong failed", "no report 'nonsense'");
  }
}
