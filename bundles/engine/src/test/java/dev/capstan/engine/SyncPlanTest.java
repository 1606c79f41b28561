package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.V2;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Progress;
import dev.capstan.api.Selections;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.engine.tms.TmsService;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/**
 * Plans that are applied later, and sets. A line of a feed is a volser, a status, and the volser
 * before it.
 */
class SyncPlanTest extends SiteTest {
  private static final String POLICY =
      "scratch: {minAge: 0, maxPercentPerSync: 100}\ngroups: {default: {cacheOnly: true}}";
  private static final TmsAdapter ADAPTER =
      (feed, each) -> {
        try (InputStream in = feed.open()) {
          new String(in.readAllBytes(), UTF_8)
              .lines()
              .map(line -> line.split(" ", -1))
              .forEach(
                  words ->
                      each.accept(
                          new TmsVolume(
                              1,
                              new Volser(words[0]),
                              words.length > 1
                                  ? TmsVolume.Status.valueOf(words[1])
                                  : TmsVolume.Status.SCRATCH,
                              new TmsFacts(
                                  null,
                                  null,
                                  null,
                                  null,
                                  null,
                                  words.length > 2 ? new Volser(words[2]) : null,
                                  null))));
        }
        return new TmsAdapter.Summary(null, false, List.of(), List.of());
      };

  private static Volser volser(int number) {
    return new Volser("V%05d".formatted(number));
  }

  private void startWith(int volumes) throws IOException {
    start(POLICY);
    site.engine.plugins().adapters().add("tms", ADAPTER);
    IntStream.range(0, volumes).forEach(i -> site.put(volser(i), noise(10)));
    IntStream.range(0, volumes).forEach(this::awaitLabels);
    site.pass(Duration.ofMinutes(1));
  }

  private void awaitLabels(int number) {
    await().pollDelay(Duration.ZERO).until(() -> site.volumes.get(volser(number)).digest() != null);
  }

  private Sync sync(String feed, boolean apply) {
    return tms()
        .sync(
            "tms",
            new ByteArrayInputStream(feed.getBytes(UTF_8)),
            new Tms.Options(apply, false, null, "a test"));
  }

  private Tms tms() {
    return site.engine.tms();
  }

  private boolean isPrivate(int number) {
    return site.volumes.get(volser(number)).state() == Volume.State.PRIVATE;
  }

  private void protect(Volser volser, boolean on) {
    site.volumes.protect(VolserRange.of(volser), on);
  }

  private void makeSet(String volsers) throws SQLException {
    site.sql("UPDATE generation SET volume_set = 'SET' WHERE volser IN (" + volsers + ")");
  }

  @Test
  void aPlanScratchesItsVolumesOrFewerAlsoAfterARestart() throws IOException {
    startWith(4);
    protect(V1, true);
    Sync plan = sync("V00000\nV00001\nV00002\nV00003", false);
    assertThat(plan.scratched()).containsExactly(V0, V2, volser(3));
    protect(V1, false);
    site.put(V2, noise(20));
    site.pass(Duration.ofHours(-1));
    site.put(volser(3), noise(20));
    site.restart();
    site.pass(Duration.ofHours(2));
    awaitLabels(3);
    assertThat(refusal(Reason.NOT_FOUND, () -> tms().apply(plan.id(), false)))
        .contains("no TMS adapter named 'tms'");
    site.engine.plugins().adapters().add("tms", ADAPTER);

    Sync done = tms().apply(plan.id(), false);
    assertThat(done.scratched()).containsExactly(V0);
    assertThat(done.skipped())
        .extracting(Sync.Skipped::reason)
        .containsExactly(
            "protected", "used since the feed was made", "written since the plan was made");

    site.volumes.unscratch(V0, null, null);
    assertThat(tms().apply(plan.id(), false)).isEqualTo(done);
    tms().undo(plan.id(), false);
    assertThat(refusal(Reason.CONFLICT, () -> tms().apply(plan.id(), true))).contains("undone");
    assertThat(IntStream.range(0, 4)).allMatch(this::isPrivate);
  }

  @Test
  void aPlanThatWasOvertakenOrHasAgedNeedsForce() throws IOException {
    startWith(2);
    Sync plan = sync("V00000", false);
    site.pass(Duration.ofMinutes(1));
    sync("V00000 LIVE", true);
    site.pass(Duration.ofDays(30));
    assertThat(refusal(Reason.CONFLICT, () -> tms().apply(plan.id(), false)))
        .contains("stale", "older than the last");
    assertThat(tms().get(plan.id()).needsForce()).hasSize(2);
    assertThat(tms().apply(plan.id(), true).scratched()).containsExactly(V0);
  }

  @Test
  void undoingASyncThatWasCutOffRecordsOnlyWhatItScratched() throws Exception {
    startWith(2);
    long id = sync("V00000\nV00001", false).id();
    site.volumes.scratch(V0, false);
    site.sql("UPDATE generation SET scratched_by = " + id + " WHERE volser = 'V00000'");
    site.sql("UPDATE sync SET state = 'APPLYING'");

    assertThat(site.warnings()).contains("sync " + id + " was cut off", "tape:tms-apply " + id);
    assertThat(tms().undo(id, false).restored()).containsExactly(V0);
    assertThat(site.warnings()).doesNotContain("cut off");
    assertThat(tms().get(id).scratched()).containsExactly(V0);
    assertThat(tms().get(id).scratchedCount()).isOne();
    assertThat(outcomes(V1)).singleElement().asString().contains("cut off");
  }

  @Test
  void aLaterFeedMakesUpForASyncThatWasCutOff() throws Exception {
    startWith(1);
    sync("V00000", false);
    site.sql("UPDATE sync SET state = 'APPLYING'");
    long later = sync("V00000\nV00001", false).id();
    assertThat(site.warnings()).contains("cut off");
    tms().apply(later, false);
    assertThat(site.warnings()).doesNotContain("cut off");
  }

  @Test
  void aCatalogThatWaitsForARebuildKeepsItsPlans() throws Exception {
    startWith(1);
    long id = sync("V00000", false).id();
    site.sql("UPDATE site SET behind = 'it was restored'");
    assertThat(refusal(Reason.CONFLICT, () -> tms().apply(id, false))).contains("catalog-rebuild");

    site.sql("UPDATE site SET behind = NULL");
    assertThat(tms().apply(id, false).scratched()).containsExactly(V0);
  }

  @Test
  void aPlanThatLacksAPageIsNotApplied() throws Exception {
    startWith(1);
    long plan = sync(feedOf(1500), false).id();
    site.sql("DELETE FROM sync_page WHERE last_volser = 'V01499'");
    assertThat(refusal(Reason.CONFLICT, () -> tms().apply(plan, true)))
        .contains("not whole", "send the feed again");
    assertThat(isPrivate(0)).isTrue();
  }

  private static String feedOf(int volumes) {
    return IntStream.range(0, volumes).mapToObj(i -> volser(i) + "\n").collect(joining());
  }

  @Test
  void aFeedOfSeveralPagesIsAnsweredForWhole() throws IOException {
    startWith(0);
    List.of(999, 1000, 1700, 2600).forEach(i -> site.put(volser(i), noise(10)));
    List.of(999, 1000, 1700, 2600).forEach(this::awaitLabels);
    site.pass(Duration.ofMinutes(1));
    Sync plan = sync(feedOf(2500).replace("V01700\n", ""), false);
    assertThat(plan.skipped()).hasSize(2497);
    assertThat(tms().reconcile("tms").unknownThere()).containsExactly(volser(1700), volser(2600));
    assertThat(tms().decisions(volser(1700))).isEmpty();
    protect(volser(1000), true);
    assertThat(tms().apply(plan.id(), false).scratched()).containsExactly(volser(999));
    assertThat(outcomes(volser(999))).containsExactly("scratched");
    assertThat(outcomes(volser(1000))).containsExactly("protected");
  }

  private List<String> outcomes(Volser volser) {
    return tms().decisions(volser).stream().map(Tms.Decision::outcome).toList();
  }

  @Test
  @EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
  void anotherNodeShowsAppliesAndUndoesAPlan() throws IOException {
    startWith(2);
    try (TestSite other = site.join(folder.resolve("other"), POLICY)) {
      Tms there = other.engine.tms();
      other.engine.plugins().adapters().add("tms", ADAPTER);
      Sync plan = sync("V00000\nV00001 LIVE", false);
      assertThat(there.get(plan.id())).isEqualTo(plan);
      assertThat(there.reconcile("tms").scratchTherePrivateHere()).containsExactly(V0);
      assertThat(there.decisions(V1).get(0).feed()).isEqualTo("catalog/syncs/1.feed on node node0");
      assertThat(there.apply(plan.id(), false).scratched()).containsExactly(V0);
      assertThat(isPrivate(0)).isFalse();
      assertThat(there.undo(plan.id(), false).restored()).containsExactly(V0);
      assertThat(isPrivate(0)).isTrue();
    }
  }

  @Test
  void oldFeedsShrinkToTheirDecisionsAndGoWhenNoUndoNeedsThem() throws Exception {
    startWith(2);
    site.writePolicy(POLICY.replace("minAge", "hold: 90y, minAge"));
    site.restart();
    site.engine.plugins().adapters().add("tms", ADAPTER);
    long scratching = sync("V00000\nV00001 LIVE", true).id();
    long idle = sync("V00001 LIVE\nV00002", true).id();
    IntStream.range(10, 20).forEach(i -> sync("V00001 LIVE\n" + volser(i), true));
    IntStream.range(20, 32).forEach(i -> sync(volser(i).value(), false));
    assertThat(site.count("sync_page")).as("twelve syncs and ten plans").isEqualTo(22);
    assertThat(site.home.resolve("catalog/syncs").toFile().list()).hasSize(22);

    tidy();
    assertThat(outcomes(V1)).hasSize(10).containsOnly("not called scratch");
    assertThat(outcomes(V2)).containsExactly("already scratch");

    site.pass(Duration.ofDays(401));
    tidy();
    assertThat(site.count("sync_page")).isEqualTo(21);
    assertThat(tms().get(idle).skippedCount()).isOne();
    assertThat(tms().get(idle).warnings()).anyMatch(each -> each.contains("history.keep"));
    assertThat(tms().undo(scratching, false).restored()).containsExactly(V0);
  }

  private void tidy() {
    ((TmsService) tms()).tidy();
  }

  /** Puts a sync as release 0.1.0 stored it in the place of what the catalog has. */
  private Path makeEarlier(long sync, String rows) throws SQLException {
    site.sql("DELETE FROM sync_feed WHERE sync = " + sync);
    Path file = site.home.resolve("catalog/syncs/" + sync + ".db");
    TestSite.sqlite(
        file,
        "CREATE TABLE volume (volser TEXT PRIMARY KEY, line INTEGER NOT NULL, status TEXT NOT NULL, dsn TEXT, expiry TEXT, job TEXT, vault TEXT, first_vol TEXT, prev_vol TEXT, next_vol TEXT, outcome TEXT) WITHOUT ROWID; PRAGMA user_version = 1; INSERT INTO volume (volser, line, status, outcome) VALUES "
            + rows);
    return file;
  }

  @Test
  void anEarlierReleasesFilesAreTakenInUnlessTheyAreAnotherSyncs() throws Exception {
    startWith(3);
    Sync applied = sync("V00000\nV00001 LIVE", true);
    Sync plan = sync("V00001", false);
    long stray = sync("V00002", false).id();
    site.close();
    Path file =
        makeEarlier(
            applied.id(), "('V00000', 1, 'SCRATCH', 'scratched'), ('V00001', 1, 'LIVE', NULL)");
    makeEarlier(plan.id(), "('V00001', 1, 'SCRATCH', 'scratched')");
    Path strayFile =
        makeEarlier(stray, "('V00001', 1, 'SCRATCH', 'scratched'), ('V00002', 1, 'LIVE', NULL)");
    site.start();
    site.engine.plugins().adapters().add("tms", ADAPTER);

    assertThat(tms().get(applied.id())).isEqualTo(applied);
    assertThat(tms().get(plan.id())).isEqualTo(plan);
    assertThat(refusal(Reason.CONFLICT, () -> tms().apply(plan.id(), true)))
        .contains("earlier release", "send the feed again");
    assertThat(refusal(Reason.NOT_FOUND, () -> tms().apply(stray, true)))
        .contains("not in the catalog");
    tidy();
    await().until(() -> !Files.exists(file));
    assertThat(strayFile).exists();

    site.close();
    site.sql("DELETE FROM sync_feed");
    site.start();
    assertThat(tms().undo(applied.id(), false).restored())
        .as("from the renamed file, as after the restore of an old backup")
        .containsExactly(V0);
  }

  @Test
  void aLinkFromALiveVolumeKeepsTheWholeChain() throws IOException {
    startWith(3);
    assertThat(sync("V00000\nV00001 SCRATCH V00000\nV00002 LIVE V00001", true).scratched())
        .isEmpty();
  }

  @Test
  void aMemberThatMustStayByThenKeepsItsSet() throws Exception {
    startWith(4);
    makeSet("'V00001', 'V00002'");
    Sync plan = sync("V00000\nV00001 SCRATCH V00000\nV00002\nV00003", false);
    assertThat(plan.scratchedCount()).isEqualTo(4);
    protect(V2, true);
    assertThat(tms().apply(plan.id(), false).scratched()).containsExactly(volser(3));
  }

  /** The catalog refuses to scratch the 101st volume, which is the first of the second step. */
  @Test
  void aSyncThatIsCutOffSplitsNoSetAndIsFinishedLater() throws Exception {
    startWith(102);
    makeSet("'V00000', 'V00101'");
    site.sql(
        site.url.isEmpty()
            ? "CREATE TRIGGER cut BEFORE UPDATE ON volume WHEN new.volser = 'V00100' AND new.state = 'SCRATCH' BEGIN SELECT RAISE(ABORT, 'cut'); END"
            : "ALTER TABLE volume ADD CONSTRAINT cut CHECK (volser <> 'V00100' OR state <> 'SCRATCH')");
    assertThatThrownBy(() -> sync(feedOf(102), true)).hasMessageContaining("cut");
    assertThat(IntStream.range(0, 102).filter(this::isPrivate)).containsExactly(99, 100);

    site.sql(site.url.isEmpty() ? "DROP TRIGGER cut" : "ALTER TABLE volume DROP CONSTRAINT cut");
    site.restart();
    site.engine.plugins().adapters().add("tms", ADAPTER);
    Sync done = tms().apply(tms().history(1).get(0).id(), false);
    assertThat(done.scratched()).hasSize(102);
    assertThat(tms().undo(done.id(), true).restored()).hasSize(102);
  }

  private Selections.Outcome bulk(String where, int limit) {
    return site.engine
        .reporting()
        .selections()
        .act(Selections.Act.SCRATCH, where, limit, false, Progress.NONE);
  }

  @Test
  void aBulkScratchTakesASetWholeOrNotAtAll() throws Exception {
    startWith(4);
    makeSet("'V00001', 'V00003'");
    assertThat(bulk("volser = V00001", 10).refused())
        .singleElement()
        .asString()
        .contains("still live on V00003");
    assertThat(bulk("volser in (V00001, V00003)", 1).refused())
        .hasSize(2)
        .allMatch(each -> each.reason().contains("over the limit"));
    protect(volser(3), true);
    assertThat(bulk("volser in (V00001, V00003)", 10).done()).isEmpty();
    protect(volser(3), false);
    Selections.Outcome limited = bulk("state = private", 2);
    assertThat(limited.done()).containsExactly(V0);
    assertThat(limited.more()).isTrue();
    assertThat(IntStream.range(1, 4)).allMatch(this::isPrivate);
    assertThat(bulk("state = private", 2).done()).containsExactly(V1, volser(3));
  }
}
