package dev.capstan.engine;

import static dev.capstan.engine.TestSite.MARK;
import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.V2;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static dev.capstan.engine.TestSite.write;
import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Placement;
import dev.capstan.api.Plan;
import dev.capstan.api.Progress;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeName;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.policy.SiteYaml;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlacementTest extends StoresTest {
  private static final int MB = 1_000_000;

  private List<String> cached() {
    return site.volumes.list(VolserFilter.all(), null, null, 100).items().stream()
        .filter(Volume::cached)
        .map(volume -> volume.volser().value())
        .toList();
  }

  private void stored(String group, String volser, int size) throws IOException {
    putIn(group, new Volser(volser), size);
    site.volumes.migrate(new Volser(volser), Progress.NONE);
    site.pass(Duration.ofSeconds(1));
  }

  @Test
  void aboveTheHighMarkVolumesLeaveInOrderDownToTheLowOne() throws IOException {
    start(
        "cache: {size: 10MB, high: 70%, low: 45%}\ngroups: {kept: {residency: 7d}, first: {residency: leaveFirst}}");
    stored("kept", "KEPT", MB);
    for (String volser : List.of("A", "B", "C", "D")) {
      stored("default", volser, MB);
    }
    stored("first", "FIRST", MB);
    site.contents(new Volser("A"));
    assertThat(cached()).hasSize(6);
    stored("default", "E", MB);
    await().until(this::cached, List.of("A", "D", "E", "KEPT")::equals);
  }

  @Test
  void whatCannotBeFreedCountsAsInUse() throws IOException {
    start("cache: {size: 29775KB, high: 100}\ngroups: {waits: {copies: absent}}");
    stored("default", "FREE", 2_001_000);
    for (int i = 0; i < 4; i++) {
      putIn("waits", new Volser("W" + i), 6_000_000);
    }
    SiteStatus.Cache cache = site.status().cache();
    assertThat(List.of(100 * cache.used() / cache.size(), 100 * cache.uncopied() / cache.size()))
        .containsExactly(87L, 80L);
  }

  @Test
  void residencyRunsFromTheLastWriteAndNotFromARead() throws IOException {
    start("groups: {default: {residency: 10h}}");
    stored("default", "V00000", 10);
    site.pass(Duration.ofHours(5));
    site.contents(V0);
    site.pass(Duration.ofHours(4));
    assertThat(explain(V0)).contains("its residency keeps it");
    site.pass(Duration.ofHours(2));
    assertThat(explain(V0)).doesNotContain("residency");
    site.put(V0, noise(11));
    site.volumes.migrate(V0, Progress.NONE);
    assertThat(explain(V0)).contains("its residency keeps it");
    site.pass(Duration.ofDays(3));
    site.contents(V0);
    assertThat(explain(V0)).doesNotContain("residency");
  }

  @Test
  void residencyAndDelayYieldToAWriterThatNeedsTheRoom() throws IOException {
    start(
        "cache: {size: 4MB}\ngroups: {default: {residency: 7d, copies: [{backstore: local, delay: 1d}]}}");
    site.put(V0, noise(2 * MB));
    site.put(V1, noise(2 * MB));
    assertThat(cached()).containsExactly("V00001");
  }

  @Test
  void eachCopyHasItsOwnDelay() throws IOException {
    start("groups: {default: {copies: [{backstore: local, delay: 5m}, vault]}}");
    site.put(V0, noise(10));
    awaitCopies(V0, "local? vault");
    assertThat(explain(V0))
        .containsPattern("The copy to local waits until .*: its group delays it");
    refusal(Reason.CONFLICT, () -> site.volumes.evict(V0));
    site.pass(Duration.ofMinutes(5));
    awaitCopies(V0, "local vault");
  }

  @Test
  void anOldCopyMovesToTheColderStoreAndOnlyThenLeavesTheWarmOne() throws IOException {
    start("groups: {default: {copies: [{backstore: local, moveAfter: 365d, moveTo: vault}]}}");
    site.put(V0, noise(10));
    site.sendAway(V0);
    assertThat(explain(V0)).contains("moves to vault");
    vault.away = true;
    site.pass(Duration.ofDays(366));
    awaitCopies(V0, "local vault?");
    vault.away = false;
    site.pass(Duration.ofMinutes(1));
    awaitCopies(V0, "vault");
    await().until(site.local.copies::isEmpty);
    site.volumes.evict(V0);
    assertThat(site.contents(V0)).containsExactly(noise(10));
  }

  @Test
  void theFallbackIsUsedOnlyWhileTheFirstIsFullOrDownAndAReconcileGoesBack() throws IOException {
    String groups =
        "groups: {default: {copies: [{backstore: local, fallback: vault}]}}\ntimeouts: {backstore: 6s, stop: 0}\n";
    start(groups + "backstores: {local: {size: 1500KB}}");
    stored("default", "V00000", MB);
    stored("default", "V00001", MB);
    assertThat(List.of(copiesOf(V0), copiesOf(V1))).containsExactly("local", "vault");
    site.local.away = true;
    restartWith(groups);
    stored("default", "V00002", 10);
    assertThat(explain(V2)).contains("in vault, because local was full or down");
    site.local.away = false;
    restartWith(groups);
    assertThat(site.engine.placement().reconcile(VolserFilter.all(), true).steps())
        .extracting(Plan.Step::backstore, Plan.Step::copies)
        .containsExactly(tuple("local", 2L), tuple("vault", 2L));
    awaitCopies(V1, "local");
    awaitCopies(V2, "local");
  }

  @Test
  void aCacheOnlyVolumeNeverLeavesAndAWriterGetsAnEndOfTapeInstead() throws IOException {
    start("cache: {size: 4MB}\ngroups: {default: {cacheOnly: true}}\nscratch: {hold: 0}");
    site.put(V0, noise(2 * MB));
    assertThat(refusal(Reason.CONFLICT, () -> site.volumes.evict(V0))).contains("cacheOnly");
    Tape tape = site.open(V1);
    refusal(Reason.END_OF_TAPE, () -> write(tape, noise(3 * MB)));
    site.volumes.scratch(V0, false);
    await().until(site::cacheFiles, List::isEmpty);
    assertThat(site.local.stores).hasValue(0);
  }

  @Test
  void anIdleMountedVolumeIsCopiedAndItsHostGoesOnAsIfNothingHadHappened() throws IOException {
    start("cache: {idleCopy: 0}");
    Tape tape =
        site.drives.open(new MountRequest.Scratch(new VolumeName("IDLE", 1), null, null), "test");
    write(tape, noise(1), MARK, noise(2));
    awaitCopies(V0, "local");
    write(tape, noise(3));
    await().until(() -> site.volumes.get(V0).blocks() == 3);
    assertThat(tape.position().block()).isEqualTo(4);
    tape.unload();
    assertThat(site.contents(V0)).containsExactly(noise(1), MARK, noise(2), noise(3));
    assertThat(site.volumes.find(new VolumeName("IDLE", 1))).contains(V0);
  }

  @Test
  void nothingMovesUntilAReconcileWhichSurvivesARestartAndRemovesLast() throws IOException {
    start("groups: {default: {copies: cloud}}");
    site.put(V0, noise(10));
    site.sendAway(V0);
    assertThat(site.engine.placement().reconcile(VolserFilter.all(), true).steps()).isEmpty();
    Plan preview =
        site.engine
            .placement()
            .preview(
                new ByteArrayInputStream(
                    "groups: {default: {copies: [local, vault]}}".getBytes(UTF_16)));
    restartWith("groups: {default: {copies: [local, vault]}}");
    assertThat(site.engine.placement().reconcile(VolserFilter.all(), false)).isEqualTo(preview);
    assertThat(preview.steps())
        .extracting(Plan.Step::action, Plan.Step::backstore)
        .containsExactly(
            tuple(Plan.Action.COPY, "local"),
            tuple(Plan.Action.COPY, "vault"),
            tuple(Plan.Action.REMOVE, "cloud"));
    assertThat(copiesOf(V0)).isEqualTo("cloud");
    vault.away = true;
    site.engine.placement().reconcile(VolserFilter.all(), true);
    awaitCopies(V0, "cloud local vault?");
    assertThat(site.status().queues().reconciling()).isEqualTo(1);
    vault.away = false;
    restartWith("groups: {default: {copies: [local, vault]}}");
    awaitCopies(V0, "local vault");
    await().until(cloud.copies::isEmpty);
  }

  @Test
  void failure10ADrainKeepsItsCopyUntilTheOtherHasProvedGoodAndTakesHeldDataToo()
      throws IOException {
    start("groups: {default: {copies: [local, vault]}}");
    site.put(V0, noise(10));
    site.sendAway(V0);
    site.put(V1, noise(11));
    site.sendAway(V1);
    site.volumes.scratch(V1, false);
    assertThat(refusal(Reason.CONFLICT, () -> site.engine.placement().drain("vault", true)))
        .contains("still copies to vault");
    site.local.copies.remove(site.local.copyOf(V0));
    restartWith("");
    assertThat(site.engine.placement().drain("VAULT", true).volumes()).isEqualTo(2);
    await().until(vault.copies::isEmpty);
    site.volumes.evict(V0);
    assertThat(site.contents(V0)).containsExactly(noise(10));
    site.volumes.unscratch(V1, null, null);
    assertThat(site.contents(V1)).containsExactly(noise(11));
  }

  @Test
  void aBackstoreIsMissedUntilItIsDrainedAndItsDeletionsWaitForItsReturn() throws IOException {
    start("groups: {default: {copies: [local, vault]}}");
    site.put(V0, noise(10));
    site.sendAway(V0);
    site.stores.remove("vault");
    site.writePolicy("");
    site.restart();
    assertThat(site.audit().complete()).isFalse();
    site.engine.placement().drain("vault", true);
    await().until(() -> site.volumes.get(V0).copies().size() == 1);
    assertThat(site.audit().complete()).isTrue();
    assertThat(site.status().queues().deletions()).isZero();
    assertThat(vault.copies).hasSize(1);
    site.engine.plugins().backstores().add("vault", vault);
    await().until(vault.copies::isEmpty);
  }

  @Test
  void aRecallFollowsACopyThatMovesAwayUnderIt() throws IOException {
    start("groups: {default: {copies: [local, vault]}, far: {copies: vault}}");
    site.put(V0, noise(10));
    site.sendAway(V0);
    CopyId moved = site.local.copyOf(V0);
    // The recall has seen only the copy in local, which is gone by the time it reads.
    sql(
        "UPDATE copy SET state = 'PENDING', due = NULL, listed = attempt, attempt = NULL WHERE backstore = 'vault'");
    site.local.beforeRead.set(
        () -> {
          sql("UPDATE copy SET state = 'STORED', attempt = listed WHERE backstore = 'vault'");
          site.engine.placement().regroup(V0, "far");
          site.engine.placement().reconcile(VolserFilter.all(), true);
          await().until(() -> !site.local.copies.containsKey(moved));
        });
    assertThat(site.contents(V0)).containsExactly(noise(10));
    assertThat(site.local.beforeRead).hasValue(null);
  }

  private void sql(String statement) {
    assertThatCode(() -> site.sql(statement)).doesNotThrowAnyException();
  }

  @Test
  void aRegroupedVolumeFollowsItsNewGroupButNeverLosesItsLastCopy() throws IOException {
    start("groups: {far: {copies: vault}, none: {cacheOnly: true}}");
    stored("default", "V00000", 10);
    stored("default", "V00001", 10);
    site.volumes.evict(V1);
    site.engine.placement().regroup(V0, "FAR");
    site.engine.placement().regroup(V1, "none");
    awaitCopies(V0, "local vault");
    site.engine.placement().reconcile(VolserFilter.all(), true);
    awaitCopies(V0, "vault");
    assertThat(copiesOf(V1)).isEqualTo("local");
    assertThat(
            refusal(
                Reason.INVALID,
                () -> site.engine.placement().preview(InputStream.nullInputStream())))
        .contains("'far' cannot be removed");
  }

  @Test
  void failure15HeldDataOfAGroupThatIsGoneGetsItsCopyOnceItHasAGroup() throws IOException {
    start("groups: {gone: {copies: absent}}");
    putIn("gone", V0, 10);
    site.volumes.scratch(V0, false);
    restartWith("");
    site.volumes.unscratch(V0, null, null);
    assertThat(copiesOf(V0)).isEqualTo("absent?");
    assertThat(explain(V0)).contains("gone is not in the policy");
    site.engine.placement().regroup(V0, "default");
    awaitCopies(V0, "local");
  }

  @Test
  void anEmptyListingDeletesNothingAndATrueGapIsRepaired() throws IOException {
    start("groups: {default: {copies: [local, vault]}}");
    stored("default", "V00000", 10);
    stored("default", "V00001", 10);
    CopyId kept = vault.copyOf(V0);
    vault.copies.remove(vault.copyOf(V1));
    vault.listsNothing = true;
    assertThat(site.engine.placement().compare("vault").absent()).isEqualTo(2);
    await().until(() -> vault.copies.size() == 2 && copiesOf(V1).equals("local vault"));
    assertThat(vault.copies).containsKey(kept);
    vault.listsNothing = false;
    assertThat(site.engine.placement().compare("vault"))
        .isEqualTo(new Placement.Comparison("vault", 2, 0, 0));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "groups: {a: {copies: []}}|cacheOnly: true",
        "groups: {a: {cacheOnly: yes, copies: local}}|drop 'copies'",
        "groups: {a: {copies: [local, {backstore: b, fallback: local}]}}|named twice",
        "groups: {a: {copies: [{backstore: b, moveTo: c}]}}|both an age and a place",
        "groups: {a: {copies: [{delay: 1m}]}}|backstore: NAME",
        "groups: {a: {residency: soon}}|leaveFirst",
        "groups: {a: {priority: 10}}|from 0 to 9",
        "cache: {high: 50%, low: 60%}|above the high",
        "backstores: {b: {windows: 25:00-26:00}}|22:00-06:00",
        "backstores: {b: {tasks: 0}}|from 1 to 64"
      })
  void aPolicyThatCannotBeMetIsRefused(String policy, String remedy) {
    assertThatThrownBy(() -> SiteYaml.parse(policy)).hasMessageContaining(remedy);
  }
}
