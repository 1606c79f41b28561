package dev.capstan.tms.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.contentOf;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Sync;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.sdk.testkit.Settings;
import dev.capstan.tms.source.FolderOrUrlSource;
import dev.capstan.tms.source.SourceConfig;
import dev.capstan.tms.zosmf.ZosmfConfig;
import dev.capstan.tms.zosmf.ZosmfSource;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** No user is locked out, no job is run twice, and none stays on the spool. */
class ZosmfTest {
  private static final String FEED = "job=TMS.JCL(LIST),ddname=LIST";
  private static final String NOTICES = "noticeJcl=notice.jcl,definedCard=ADD {volser}";

  @TempDir private Path home;
  @AutoClose private ZosmfStandIn zosmf;
  @AutoClose private TmsSite site;
  private GuardedPlugin<FeedSource> added;

  @BeforeEach
  void start() throws IOException {
    zosmf = new ZosmfStandIn();
    site = TmsSite.used(home);
    Files.writeString(home.resolve("password"), "p");
    Files.writeString(home.resolve("notice.jcl"), "//NOTICE JOB\n{cards}\n");
  }

  private void add(String name, String settings) {
    String all =
        "name=%s,url=%s,tms=list,user=u,password=file:password,timeoutSeconds=1,%s"
            .formatted(name, zosmf.url(), settings);
    added =
        site.engine
            .plugins()
            .sources()
            .add(name, new ZosmfSource(Settings.of(ZosmfConfig.class, all.split(",")), home));
    await().until(added::isAnswering);
  }

  /** With ten more volumes, which make one more notice. */
  private void restart(String settings) throws IOException {
    site.close();
    site =
        new TmsSite(
            home,
            "{default: {ranges: [V00000-V00099, N00000-N00009]}, other: {ranges: [W00000-W00099]}}");
    add("mvs", settings);
  }

  private void fetchFails(String why) {
    assertThatThrownBy(() -> site.tms.fetch("mvs", false, false)).hasMessageContaining(why);
  }

  private void fetchWorks() {
    assertThat(site.tms.fetch("mvs", false, false)).singleElement().returns(1L, Sync::volumes);
  }

  /** Puts the clock forward until the source shows this. */
  private void awaitDetail(String text) {
    await()
        .untilAsserted(
            () -> {
              site.pass(Duration.ofMinutes(1));
              assertThat(site.engine.plugins().sources().describe(added).detail()).contains(text);
            });
  }

  private void awaitSubmitted(int count) {
    await()
        .until(
            () -> {
              site.pass(Duration.ofMinutes(1));
              return zosmf.submitted.size() >= count;
            });
  }

  @Test
  void aRefusedPasswordIsSentOnceAlsoAfterARestart() throws IOException {
    zosmf.password = "rotated";
    add("mvs", FEED);
    fetchFails("not sent again");
    fetchFails("not sent again");
    restart(FEED + "," + NOTICES);
    awaitDetail("not sent again");
    fetchFails("tape:tms-resume mvs");
    assertThat(zosmf.wrongPasswords).hasValue(1);

    Files.writeString(home.resolve("password"), "rotated");
    awaitSubmitted(1);
    assertThat(zosmf.submitted.get(0)).contains("ADD V00000");
  }

  @Test
  void aThirdPasswordWaitsForAnOperator() throws IOException {
    zosmf.password = "rotated";
    add("mvs", FEED);
    for (String typed : List.of("p", "rotatde", "rotate", "rotated")) {
      Files.writeString(home.resolve("password"), typed);
      fetchFails("refused the user");
    }
    assertThat(zosmf.wrongPasswords).hasValue(2);
    site.tms.resume("mvs");
    fetchWorks();
  }

  @Test
  void sourcesOfOneUserShareOneTry() {
    zosmf.password = "rotated";
    List<String> names = List.of("a", "b", "c", "url");
    names.subList(0, 3).forEach(name -> add(name, "dataset=A"));
    site.engine
        .plugins()
        .sources()
        .add(
            "url",
            new FolderOrUrlSource(
                Settings.of(
                    SourceConfig.class,
                    "tms=list",
                    "url=" + zosmf.url(),
                    "authorization=Basic dTpw"),
                home));
    List<CompletableFuture<List<Sync>>> fetches =
        names.stream()
            .map(
                name ->
                    CompletableFuture.supplyAsync(
                        () -> site.tms.fetch(name, false, false), work -> new Thread(work).start()))
            .toList();
    fetches.forEach(
        fetch -> assertThatThrownBy(fetch::join).hasMessageContaining("refused the user"));
    assertThat(zosmf.wrongPasswords).hasValue(1);
  }

  @Test
  void aNoticeJobThatEndedBadlyIsShownAndNotRunAgain() throws IOException {
    zosmf.code = "CC 0012";
    add("mvs", NOTICES);
    awaitDetail("JOB1 ended with CC 0012");
    assertThat(zosmf.spool).isEmpty();
    try (Stream<Path> kept = Files.list(home.resolve("log/zosmf"))) {
      assertThat(kept.map(file -> contentOf(file.toFile())))
          .containsExactlyInAnyOrder(
              "ADD V00000\nADD W00000\n", "==== job SCRLIST JOB1 LIST\nV00001\n");
    }

    zosmf.code = "CC 0000";
    restart(NOTICES);
    awaitSubmitted(2);
    assertThat(zosmf.submitted.get(1)).isEqualTo("//NOTICE JOB\nADD N00000\n");
    awaitDetail("JOB1 ended with CC 0012");
    site.tms.resume("mvs");
    awaitDetail("feeds list");
    assertThat(zosmf.submitted).hasSize(2);
  }

  @Test
  void aNoticeJobThatOutlastsARestartIsWaitedFor() throws IOException {
    zosmf.state = "ACTIVE";
    add("mvs", NOTICES);
    awaitDetail("has not ended");
    zosmf.state = "OUTPUT";
    restart(NOTICES);
    awaitSubmitted(2);
    await().until(zosmf.spool::isEmpty);
    assertThat(zosmf.submitted)
        .containsExactly("//NOTICE JOB\nADD V00000\nADD W00000\n", "//NOTICE JOB\nADD N00000\n");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 504})
  void aNoticeJobIsSentAgainOnlyIfItCertainlyDidNotRun(int lostAnswer) {
    zosmf.submitStatus = 503;
    add("mvs", NOTICES);
    awaitDetail("503");
    zosmf.submitStatus = lostAnswer;
    awaitDetail("it may have run");
    assertThat(zosmf.submitted).hasSize(1);
  }

  @Test
  void aFeedJobIsWaitedForAndReadAgainInsteadOfBeingRunAgain() throws IOException {
    zosmf.state = "ACTIVE";
    add("mvs", FEED);
    fetchFails("has not ended");
    zosmf.state = "OUTPUT";
    restart(FEED);
    fetchWorks();
    assertThat(zosmf.submitted).hasSize(1);

    zosmf.outputStatus = 500;
    fetchFails("500");
    zosmf.outputStatus = 200;
    fetchWorks();
    assertThat(zosmf.submitted).hasSize(2);
    assertThat(zosmf.spool).isEmpty();
  }

  @Test
  void aRestartDoesNotRunTheDailyJobEarly() throws IOException {
    String daily = FEED + ",everyMinutes=1440";
    add("mvs", daily);
    await().until(() -> site.tms.history(10).size() == 1 && zosmf.spool.isEmpty());
    restart(daily);
    await().during(Duration.ofMillis(2500)).until(() -> zosmf.submitted.size() == 1);
    site.pass(Duration.ofHours(24));
    await().until(() -> zosmf.submitted.size() == 2);
  }

  @Test
  void aPurgeThatFailsSpoilsNoFeedAndIsTriedAgain() {
    zosmf.purgeStatus = 403;
    add("mvs", FEED);
    fetchWorks();
    assertThat(zosmf.spool).containsExactly("JOB1");
    zosmf.purgeStatus = 200;
    fetchWorks();
    assertThat(zosmf.spool).isEmpty();
  }

  @Test
  void aBadJobWhoseOutputCannotBeSavedStaysOnTheSpool() {
    zosmf.code = "ABEND S0C4";
    zosmf.outputStatus = 500;
    add("mvs", FEED);
    fetchFails("look at its output on the spool");
    assertThat(zosmf.spool).containsExactly("JOB1");
  }
}
