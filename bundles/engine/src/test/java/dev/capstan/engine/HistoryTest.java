package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.V2;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Chargeback;
import dev.capstan.api.Event;
import dev.capstan.api.Health;
import dev.capstan.api.History;
import dev.capstan.api.Interval;
import dev.capstan.api.Progress;
import dev.capstan.api.Span;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** The site's one history and chargeback, and what an earlier release kept of them in each home. */
class HistoryTest extends SiteTest {
  private static final String POLICY =
      "cache: {size: 10MiB}\nbackup: {every: 0}\nchargeback: {accounts: [], rates: [{from: 2020-01-01, volumeDay: 1, mount: 10}]}\n";

  /** Five past the next noon, so that no test meets a midnight or a quarter's end unasked. */
  private final ZonedDateTime noon =
      LocalDate.now(ZoneOffset.UTC).plusDays(1).atTime(LocalTime.of(12, 5)).atZone(ZoneOffset.UTC);

  private void startAtNoon(String policy) throws IOException {
    site =
        new TestSite(
            folder,
            policy,
            fresh -> fresh.pass(Duration.between(ZonedDateTime.now(ZoneOffset.UTC), noon)));
  }

  private LocalDate day(int offset) {
    return noon.toLocalDate().plusDays(offset);
  }

  private static History history(TestSite node) {
    return node.engine.reporting().history();
  }

  private static Chargeback chargeback(TestSite node) {
    return node.engine.reporting().chargeback();
  }

  /** Such as {@code 2 VOLUME_DAYS at 1}, with {@code closed} after it if it is. */
  private List<String> bill(TestSite node, int offset) {
    return chargeback(node).charges(Span.parse(day(offset).toString(), noon)).stream()
        .filter(charge -> charge.resource() != Chargeback.Resource.GIGABYTE_DAYS)
        .map(
            charge ->
                "%s %s at %s%s"
                    .formatted(
                        charge.quantity(),
                        charge.resource(),
                        charge.rate(),
                        charge.closed() ? " closed" : ""))
        .sorted()
        .toList();
  }

  private Interval figures(TestSite node, int offset) {
    return history(node).intervals(Span.parse(day(offset).toString(), noon), Span.Step.DAY).get(0);
  }

  /**
   * A node's file with two volumes and so many {@code mounts} on each of three days. The first of
   * them was closed at a rate of 7 if {@code closed}, and the last is not counted yet.
   */
  private Path earlierFile(Path file, int mounts, boolean closed) throws IOException, SQLException {
    StringBuilder script = new StringBuilder("BEGIN;");
    try (InputStream schema = HistoryTest.class.getResourceAsStream("history-0.1.0.sql")) {
      script.append(new String(schema.readAllBytes(), UTF_8));
    }
    for (int offset = -2; offset <= 0; offset++) {
      long start = day(offset).atStartOfDay(ZoneOffset.UTC).toInstant().toEpochMilli();
      for (int i = 0; i < mounts; i++) {
        script.append(
            "INSERT INTO event VALUES (%d, 'MOUNT_HIT', 'OLD', '0A00', 0, 1, NULL);"
                .formatted(start + i / 3));
      }
      script.append(
          "INSERT INTO statistic VALUES (%1$d, 'MOUNT_HIT', '', %2$d, %2$d, 1, 1), (%1$d, 'OBSERVED', '', 1, 900000, 1, 1);"
              .formatted(start, mounts));
      if (offset < 0) {
        script.append(
            "INSERT INTO usage VALUES ('%1$s', '', '', '', 'VOLUME_DAYS', '', 2, %3$s), ('%1$s', '', '', '', 'MOUNTS', '', %2$d, %3$s);"
                .formatted(day(offset), mounts, closed && offset == -2 ? "1, '7'" : "0, NULL"));
      }
    }
    if (closed) {
      script.append("INSERT INTO closing VALUES ('%1$s', '%1$s');".formatted(day(-2)));
    }
    TestSite.sqlite(file, script + "INSERT INTO census VALUES ('" + day(0) + "'); COMMIT");
    return file;
  }

  private static Path historyFile(TestSite node) {
    return node.home.resolve("catalog/history.db");
  }

  private void assertHasOneFileOf400Mounts() {
    assertThat(bill(site, -2))
        .containsExactly("2 VOLUME_DAYS at 7 closed", "400 MOUNTS at 7 closed");
    assertThat(bill(site, -1)).containsExactly("2 VOLUME_DAYS at 1", "400 MOUNTS at 10");
    assertThat(bill(site, 0)).containsExactly("400 MOUNTS at 10");
    assertThat(site.count("event WHERE volser = 'OLD'")).isEqualTo(1200);
    assertThat(figures(site, -1).hits().count()).isEqualTo(400);
    assertThat(refusal(Reason.CONFLICT, () -> chargeback(site).close(day(-2).toString(), false)))
        .contains("closed already");
  }

  @Test
  void anEarlierReleasesFileIsTakenInOnceThoughThatIsCutOffOrRepeated() throws Exception {
    startAtNoon(POLICY);
    site.close();
    earlierFile(historyFile(site), 400, true);
    long today = day(0).atStartOfDay(ZoneOffset.UTC).toInstant().toEpochMilli();
    site.sql(
        site.url.isEmpty()
            ? "CREATE TRIGGER cut BEFORE INSERT ON event WHEN new.moment = %d BEGIN SELECT RAISE(ABORT, 'cut'); END"
                .formatted(today + 100)
            : "ALTER TABLE event ADD CONSTRAINT cut CHECK (moment <> %d)".formatted(today + 100));
    site.start();
    assertThat(site.count("event WHERE volser = 'OLD'")).isBetween(500L, 1199L);
    assertThatThrownBy(() -> bill(site, -1)).hasMessageContaining("cut");
    site.close();
    site.sql(site.url.isEmpty() ? "DROP TRIGGER cut" : "ALTER TABLE event DROP CONSTRAINT cut");

    site.start();
    assertHasOneFileOf400Mounts();
    assertThat(historyFile(site)).doesNotExist();
    assertThat(historyFile(site).getParent()).isDirectoryContaining("glob:**.db.imported-*");

    site.close();
    earlierFile(historyFile(site), 400, true);
    site.start();
    assertHasOneFileOf400Mounts();
  }

  @Test
  void aCatalogThatLacksTheEarlierHistoryIsFilledFromTheRenamedFile() throws Exception {
    startAtNoon(POLICY);
    Path before = site.snapshot();
    site.close();
    earlierFile(historyFile(site), 400, true);
    site.start();
    site.close();

    Files.deleteIfExists(site.home.resolve(Catalog.FILE));
    site.configure(site.url.isEmpty() ? "" : Postgres.shared().newSchema());
    try (Catalog old = Catalog.embedded(before);
        Catalog fresh = Catalog.of(site.home)) {
      old.copyTo(fresh);
    }
    site.start();
    assertHasOneFileOf400Mounts();
  }

  @Test
  void aDamagedFileIsPutAsideAndTheSiteStarts() throws IOException {
    startAtNoon(POLICY);
    site.close();
    Files.write(historyFile(site), noise(9000));
    site.start();
    site.put(V0, noise(1));
    assertThat(bill(site, 0)).containsExactly("1 MOUNTS at 10", "1 VOLUME_DAYS at 1");
    assertThat(historyFile(site).getParent()).isDirectoryContaining("glob:**.db.damaged-*");
  }

  @Test
  void aRebuildTakesTheClosedPeriodsOfTheNewestBackup() throws IOException {
    startAtNoon(POLICY);
    site.put(V0, noise(1));
    site.volumes.migrate(V0, Progress.NONE);
    site.pass(Duration.ofDays(1));
    assertThat(chargeback(site).close("yesterday", false).amount()).isEqualByComparingTo("11");
    site.admin().backups().make();
    site.close();
    site.loseCatalog();
    site.start();
    assertThat(bill(site, 0)).isEmpty();

    assertThat(site.rebuild().complete()).isTrue();
    assertThat(bill(site, 0)).containsExactly("1 MOUNTS at 10 closed", "1 VOLUME_DAYS at 1 closed");
    assertThat(refusal(Reason.CONFLICT, () -> chargeback(site).close("yesterday", false)))
        .contains("closed already");
  }

  @Test
  void aDrTestStartsWithNoHistoryOfProductions() throws IOException {
    startAtNoon(POLICY);
    site.put(V0, noise(1));
    site.pass(Duration.ofDays(1));
    chargeback(site).close("yesterday", false);
    site.admin().drTests().start();
    try (Catalog test = Catalog.toRead(site.home.resolve("drtest")).orElseThrow()) {
      for (String table : List.of("event", "statistic", "daily_usage", "closed_period")) {
        assertThat(site.count(table)).as(table).isPositive();
        assertThat(test.<Long>read(tables -> tables.sql().number("SELECT count(*) FROM " + table)))
            .as(table)
            .isZero();
      }
    }
  }

  @Test
  void theTrailIsKeptForEverUnlessThePolicySaysOtherwise() throws Exception {
    startAtNoon(POLICY);
    site.sql(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200) INSERT INTO trail (moment, who, origin, act, outcome) SELECT i, 'ann', 'shell', 'old', 'done' FROM n");
    site.put(V0, noise(1));
    assertThat(history(site).events("kind = written", 9)).isNotEmpty();
    site.pass(Duration.ofDays(70));
    Access access = site.admin().access();
    access.record("ann", "shell", "new", "done");
    await().until(() -> history(site).events("kind = written", 9).isEmpty());
    assertThat(site.count("trail")).isEqualTo(1201);

    site.writePolicy(POLICY + "history: {trail: 1h}");
    await().until(() -> site.warnings().contains("'trail' must be at least 1d"));
    site.writePolicy(POLICY + "history: {trail: 30d}");
    await().until(() -> access.trail(Long.MAX_VALUE, 9).size() == 1);
    assertThat(access.trail(Long.MAX_VALUE, 9).get(0).act()).isEqualTo("new");
  }

  @Test
  @EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
  void twoNodesFiguresAddUpAndEachDayIsCountedAndClosedOnce() throws Exception {
    startAtNoon(POLICY);
    try (TestSite other = site.join(folder.resolve("other"), POLICY)) {
      List<TestSite> both = List.of(site, other);
      site.put(V0, noise(100));
      other.put(V1, noise(200));
      other.put(V2, noise(400));
      other.volumes.migrate(V1, Progress.NONE);
      other.volumes.migrate(V2, Progress.NONE);
      site.volumes.migrate(V0, Progress.NONE);
      for (TestSite node : both) {
        node.pass(Duration.ofSeconds(100));
        figures(node, 0);
      }
      for (TestSite node : both) {
        Interval today = figures(node, 0);
        assertThat(today.scratch().count() + today.hits().count()).isEqualTo(3);
        assertThat(today.written()).isEqualTo(700);
        assertThat(today.seconds()).isBetween(100L, 199L);
        assertThat(today.cacheSize()).isEqualTo(20 << 20);
        assertThat(today.pools()).containsExactly(new Interval.Pool("default", 9997));
        assertThat(today.backstores().get(0).bytes())
            .isEqualTo(site.status().backstores().get(0).bytes());
        assertThat(history(node).events("kind = written", 9))
            .extracting(Event::volser)
            .containsExactlyInAnyOrder(V0, V1, V2);
      }

      site.pass(Duration.ofDays(1));
      assertThat(bill(site, 0)).containsExactly("3 MOUNTS at 10", "3 VOLUME_DAYS at 1");
      other.put(new Volser("V00003"), noise(1));
      other.pass(Duration.ofDays(1));
      assertThat(bill(other, 0))
          .as("with a mount that was reported after the count")
          .containsExactly("3 VOLUME_DAYS at 1", "4 MOUNTS at 10");

      List<CompletableFuture<String>> closings =
          both.stream().map(node -> CompletableFuture.supplyAsync(() -> close(node))).toList();
      assertThat(closings)
          .map(CompletableFuture::join)
          .containsExactlyInAnyOrder("43.00", "CONFLICT");
      assertThat(bill(site, 0)).isEqualTo(bill(other, 0)).allMatch(line -> line.endsWith("closed"));
    }
  }

  private static String close(TestSite node) {
    try {
      return chargeback(node).close("yesterday", false).amount().toPlainString();
    } catch (CapstanException e) {
      return e.reason().name();
    }
  }

  @Test
  @EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
  void threeNodesFilesCountVolumesOnceAndLeaveABillAsItWas() throws Exception {
    startAtNoon(POLICY);
    List<Integer> mounts = List.of(1, 20, 300);
    for (int i = 0; i < mounts.size(); i++) {
      try (TestSite node = site.join(folder.resolve("node" + i), POLICY)) {
        node.close();
        earlierFile(historyFile(node), mounts.get(i), i == 1);
        node.start();
      }
    }
    assertThat(bill(site, -2))
        .containsExactly("2 VOLUME_DAYS at 7 closed", "20 MOUNTS at 7 closed");
    assertThat(bill(site, -1)).containsExactly("2 VOLUME_DAYS at 1", "321 MOUNTS at 10");
    assertThat(bill(site, 0)).containsExactly("321 MOUNTS at 10");
    assertThat(figures(site, -1).hits().count()).isEqualTo(321);
    assertThat(figures(site, -1).seconds()).isEqualTo(900);
  }

  @Test
  @EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
  void theSitesAlertIsRecordedAndSentOnceAndByAnotherNodeIfOneFails() throws Exception {
    String policy = "pools: {default: {}, one: {ranges: X00000-X00000}}";
    start(policy);
    try (TestSite other = site.join(folder.resolve("other"), policy)) {
      List<Health> both =
          List.of(site.engine.reporting().health(), other.engine.reporting().health());
      List<String> sent = new ArrayList<>();
      Health.Receiver receiver =
          (check, firing) -> sent.add(check.subject() + (firing ? " firing" : " resolved"));
      Volser only = new Volser("X00000");
      site.put(only, noise(1));
      both.forEach(Health::check);
      assertThatThrownBy(
              () ->
                  both.get(0)
                      .sendAlerts(
                          "ops",
                          (check, firing) -> {
                            both.get(1).sendAlerts("ops", receiver);
                            throw new IOException("no answer");
                          }))
          .hasMessage("no answer");
      assertThat(sent).as("sent while another node was sending").isEmpty();
      both.get(1).sendAlerts("ops", receiver);
      both.get(0).sendAlerts("ops", receiver);

      await().ignoreExceptions().until(() -> site.volumes.scratch(only, false) != null);
      both.forEach(Health::check);
      for (Health node : both) {
        node.sendAlerts("ops", receiver);
      }
      assertThat(sent)
          .filteredOn(each -> each.startsWith("one"))
          .containsExactly("one firing", "one resolved");
      history(other).events("", 1);
      assertThat(history(site).events("subject = 'scratch one'", 9))
          .extracting(Event::kind)
          .containsExactly(Event.Kind.CLEARED, Event.Kind.ALERT);
    }
  }
}
