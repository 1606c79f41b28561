package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.V2;
import static dev.capstan.engine.TestSite.blocks;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static dev.capstan.engine.TestSite.write;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Progress;
import dev.capstan.api.Queues;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Nearline;
import dev.capstan.engine.plugin.GuardedPlugin;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What may go, and how safe a volume is said to be. */
class LastCopyTest extends StoresTest {
  private static final byte[][] THREE_MB = blocks(30, 100_000);

  /** Its copies can be put out of reach. */
  private static final class Archive extends MemoryBackstore implements Nearline {
    volatile boolean frozen;

    @Override
    public Optional<String> placeOf(Locator at) {
      return frozen ? Optional.of("GLACIER") : Optional.empty();
    }
  }

  private void migrate(Volser volser) {
    site.volumes.migrate(volser, Progress.NONE);
  }

  private Volume.Safety safetyOf(Volser volser) {
    return site.volumes.get(volser).safety();
  }

  private void replacePolicy(String text) {
    site.engine
        .placement()
        .replacePolicy(
            new ByteArrayInputStream(text.getBytes(UTF_8)),
            site.engine.placement().policy().version());
  }

  private void awaitAway(String name) {
    site.pass(Duration.ofSeconds(6));
    await().until(() -> site.warnings().contains("backstore " + name + ": the store is away"));
  }

  @Test
  void aVolumeWhoseBackstoreIsAwayLeavesLastAndOnlyForAWriter() throws IOException {
    start("cache: {size: 12MiB, high: 100%}\ngroups: {far: {copies: vault}}");
    putIn("far", V0, 3_000_000);
    migrate(V0);
    site.pass(Duration.ofMinutes(1));
    site.put(V1, THREE_MB);
    migrate(V1);
    vault.away = true;
    awaitAway("vault");

    // Its own segments cannot leave to make room.
    site.engine.queues().hold(new Queues.Hold("local", null));
    Tape tape = site.open(V2);
    write(tape, blocks(55, 100_000));
    assertThat(Stream.of(V0, V1).map(volser -> site.volumes.get(volser).cached()))
        .containsExactly(true, false);
    replacePolicy("cache: {size: 12MiB, high: 10%}\ngroups: {far: {copies: vault}}");
    site.engine.step();
    assertThat(site.volumes.get(V0).cached()).isTrue();
    write(tape, blocks(30, 110_000));
    assertThat(site.volumes.get(V0).cached()).isFalse();
    assertThat(site.warnings())
        .contains("its copy of V00000 is good: it left the cache for a writer");

    vault.away = false;
    site.pass(Duration.ofSeconds(6));
    await().until(() -> !site.warnings().contains("V00000"));
  }

  @Test
  void roomIsNotMadeAtTheCostOfAVolumeWhoseCopyHasVanished() throws IOException {
    start("cache: {size: 8MiB}");
    for (Volser volser : List.of(V0, V1)) {
      site.put(volser, THREE_MB);
      migrate(volser);
      site.pass(Duration.ofMinutes(1));
    }
    site.local.copies.remove(site.local.copyOf(V0));
    site.put(V2, THREE_MB);
    assertThat(site.contents(V0)).containsExactly(THREE_MB);
  }

  @Test
  void aCopyThatIsCutShortOrWhoseKeyIsGoneIsNotThere() throws IOException {
    start("groups: {secret: {encrypt: true}}");
    site.put(V0, noise(10));
    putIn("secret", V1, 10);
    migrate(V0);
    migrate(V1);
    site.engine.queues().hold(new Queues.Hold(null, null));
    site.local.copies.compute(
        site.local.copyOf(V0), (id, bytes) -> Arrays.copyOf(bytes, bytes.length - 1));
    assertThat(refusal(Reason.CONFLICT, () -> site.volumes.evict(V0))).contains("cut short");
    Files.delete(site.home.resolve("secrets/site.keys"));
    site.restart();
    assertThat(refusal(Reason.UNAVAILABLE, () -> site.volumes.evict(V1))).contains("site key");
  }

  @Test
  void aCopyInAnArchiveIsNotTakenForChecked() throws IOException {
    start("groups: {default: {copies: [local, cold]}}");
    Archive cold = new Archive();
    site.engine.plugins().backstores().add("cold", cold);
    site.put(V0, noise(10));
    site.sendAway(V0);
    cold.frozen = true;
    replacePolicy("groups: {default: {copies: [cold]}}");
    site.engine.placement().reconcile(VolserFilter.all(), true);
    await()
        .until(
            () ->
                site.warnings()
                    .contains("its copy of V00000 is good: it is on a shelf or in an archive"));
    assertThat(copiesOf(V0)).isEqualTo("cold local");
    assertThat(site.audit().unread()).isEqualTo(1);

    cold.frozen = false;
    site.volumes.recall(V0, List.of("cold"), Progress.NONE);
    awaitCopies(V0, "cold");
  }

  @Test
  void aSecondEditDuringAReconcileHasTheNewSurvivorRead() throws IOException {
    start("groups: {default: {copies: [local, vault]}}");
    site.put(V0, noise(10));
    site.sendAway(V0);
    vault.copies.get(vault.copyOf(V0))[90] ^= 1;
    site.local.gate = new CountDownLatch(1);
    replacePolicy("groups: {default: {copies: [local]}}");
    site.engine.placement().reconcile(VolserFilter.all(), true);
    replacePolicy("groups: {default: {copies: [vault]}}");
    site.local.gate.countDown();
    awaitCopies(V0, "vault");
    site.volumes.evict(V0);
    assertThat(site.contents(V0)).containsExactly(noise(10));
  }

  @Test
  void aMoveByAgeDoesNotRelyOnACopyThatWasThereAlready() throws IOException {
    start("groups: {default: {copies: [local, vault]}}");
    site.put(V0, noise(10));
    site.sendAway(V0);
    vault.copies.get(vault.copyOf(V0))[90] ^= 1;
    replacePolicy(
        "groups: {default: {copies: [{backstore: local, moveAfter: 1d, moveTo: vault}]}}");
    site.pass(Duration.ofDays(2));
    awaitCopies(V0, "vault");
    site.volumes.evict(V0);
    assertThat(site.contents(V0)).containsExactly(noise(10));
  }

  @Test
  void aDeletionThatHadToWaitSparesWhatHasBecomeTheLastCopy() throws IOException {
    start("groups: {default: {copies: [local, vault]}}");
    site.put(V0, noise(10));
    site.sendAway(V0);
    vault.away = true;
    site.pass(Duration.ofMinutes(1));
    await().until(() -> site.warnings().contains("backstore vault"));
    replacePolicy("groups: {default: {copies: [local]}}");
    site.engine.placement().drain("vault", true);
    awaitCopies(V0, "local");
    site.local.copies.clear();
    vault.away = false;
    site.pass(Duration.ofMinutes(1));
    await().until(() -> site.status().queues().deletions() == 0);
    assertThat(safetyOf(V0)).isEqualTo(Volume.Safety.LOST);

    assertThat(site.admin().recovery().audit(false, true, Progress.NONE).removed()).isZero();
    site.rebuild();
    assertThat(site.contents(V0)).containsExactly(noise(10));
  }

  @Test
  void aReplacedGenerationOutlastsItsHoldIfItsSuccessorsCopyHasVanished() throws IOException {
    start("");
    site.put(V0, noise(10));
    site.sendAway(V0);
    CopyId first = site.local.copyOf(V0);
    site.put(V0, noise(11));
    site.sendAway(V0);
    site.local.copies.keySet().removeIf(id -> !id.equals(first));
    site.pass(Duration.ofDays(4));
    await().until(() -> safetyOf(V0) == Volume.Safety.LOST);
    site.engine.step();
    site.volumes.unscratch(V0, first.generation(), V1);
    assertThat(site.contents(V1)).containsExactly(noise(10));
  }

  @Test
  void anEditOrANewGroupShowsAtOnceInTheSafetyOfVolumesThatHaveLeftTheCache() throws IOException {
    start("groups: {far: {copies: vault}}");
    for (Volser volser : List.of(V0, V1)) {
      site.put(volser, noise(10));
      site.sendAway(volser);
    }
    site.engine.placement().regroup(V1, "far");
    assertThat(safetyOf(V1)).isEqualTo(Volume.Safety.SHORT);
    replacePolicy("groups: {default: {copies: [local, cloud]}, far: {copies: local}}");
    assertThat(Stream.of(V0, V1).map(this::safetyOf))
        .containsExactly(Volume.Safety.SHORT, Volume.Safety.SAFE);
    assertThat(site.status().atRisk().shortOfPolicy()).isEqualTo(1);
  }

  @Test
  void aVolumeOfAnUnknownGroupKeepsItsCopiesAndTakesNoWrites() throws IOException {
    start("groups: {far: {copies: [vault, cloud]}}");
    putIn("far", V0, 10);
    site.sendAway(V0);
    site.volumes.scratch(V0, false);
    replacePolicy("");
    site.volumes.unscratch(V0, null, null);
    assertThat(site.engine.placement().reconcile(VolserFilter.all(), true).obstacles())
        .singleElement()
        .asString()
        .contains("far is not in the policy");
    assertThat(site.contents(V0)).containsExactly(noise(10));
    site.engine.step();
    assertThat(copiesOf(V0)).isEqualTo("cloud vault");
    assertThat(refusal(Reason.WRITE_PROTECTED, () -> site.put(V0, noise(5))))
        .contains("tape:volume-regroup");
  }

  @Test
  void aCacheOnlyVolumeIsUnstoredAndIsLostWithItsFile() throws IOException {
    start("groups: {default: {cacheOnly: true}}");
    site.put(V0, noise(10));
    await().until(() -> site.volumes.get(V0).digest() != null);
    assertThat(site.status().atRisk()).isEqualTo(new SiteStatus.AtRisk(0, 1, 0, List.of(), null));
    Path away = folder.resolve("away");
    Path file = site.cacheFiles().get(0);
    Files.move(file, away);
    assertThat(site.audit().lost()).isEqualTo(1);
    assertThat(explain(V0)).contains("It is LOST: its cached data is missing");
    Files.move(away, file);
    assertThat(site.audit().lost()).isZero();
  }

  @Test
  void aPolicyIsReplacedOnlyByOneThatKnewIt() throws IOException {
    start("");
    String stale = site.engine.placement().policy().version();
    replacePolicy("scratch: {hold: 9d}\n");
    refusal(
        Reason.CONFLICT,
        () -> site.engine.placement().replacePolicy(InputStream.nullInputStream(), stale));
    assertThat(refusal(Reason.INVALID, () -> replacePolicy("scratch: {hold: soon}")))
        .contains("line 1");
    site.restart();
    assertThat(site.engine.placement().policy().text()).isEqualTo("scratch: {hold: 9d}\n");
    assertThat(site.home.resolve("etc/site.yaml")).hasContent("scratch: {hold: 9d}");
    assertThat(site.warnings()).isEmpty();
  }

  @Test
  void aWriterDoesNotWaitForTheRoomOfALostVolume() throws IOException {
    start("cache: {size: 8MiB}");
    site.engine.queues().hold(new Queues.Hold(null, null));
    site.put(V0, THREE_MB);
    Path file = site.cacheFiles().get(0);
    Files.write(file, new byte[(int) Files.size(file)]);
    site.engine.queues().release(new Queues.Hold(null, null));
    await().until(() -> safetyOf(V0) == Volume.Safety.LOST);
    Tape tape = site.open(V1);
    write(tape, blocks(90, 100_000));
    assertThat(tape.earlyWarning()).isFalse();
  }

  @Test
  void theCacheFilesThatARebuildLeftOverMendABadCopyAndAreNotRemovedBefore() throws IOException {
    start("");
    for (Volser volser : List.of(V0, V1)) {
      site.put(volser, noise(90_000));
      migrate(volser);
    }
    site.volumes.evict(V1);
    site.contents(V1);
    site.close();
    site.loseCatalog();
    site.start();
    site.rebuild();
    site.local.copies.values().forEach(copy -> copy[50_000] ^= 1);
    assertThat(site.admin().recovery().audit(false, true, Progress.NONE).removed()).isZero();
    site.sendAway(V0);
    assertThat(site.contents(V0)).containsExactly(noise(90_000));
    assertThat(site.cacheFiles()).anyMatch(file -> file.toString().contains("V00001.recall"));
  }

  @Test
  void anEvictionWaitsForAPluginThatIsBeingSwapped() throws IOException {
    start("groups: {default: {copies: swapped}}\ntimeouts: {backstore: 1m}");
    MemoryBackstore store = new MemoryBackstore();
    GuardedPlugin<Backstore> first = site.engine.plugins().backstores().add("swapped", store);
    site.put(V0, noise(10));
    migrate(V0);
    site.engine.plugins().backstores().remove(first, false);
    CompletableFuture<Volume> eviction =
        CompletableFuture.supplyAsync(() -> site.volumes.evict(V0));
    await().during(Duration.ofMillis(300)).until(() -> !eviction.isDone());
    site.engine.plugins().backstores().add("swapped", store);
    assertThat(eviction.join().cached()).isFalse();
  }
}
