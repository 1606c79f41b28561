package dev.capstan.engine;

import static dev.capstan.engine.TestSite.MARK;
import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.V2;
import static dev.capstan.engine.TestSite.blocks;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static dev.capstan.engine.TestSite.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Digest;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Queues;
import dev.capstan.api.Recovery;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Ownership;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RebuildTest extends SiteTest {
  private static final String ENCRYPTED = "groups: {default: {encrypt: true}}";
  private static final Volser V3 = new Volser("V00003");

  private void loseCatalogAndCache() throws IOException {
    site.close();
    site.loseCatalog();
    TestSite.clear(site.home.resolve("cache"));
    site.start();
  }

  private Volume stored(Volser volser, byte[]... items) {
    site.put(volser, items);
    return site.volumes.migrate(volser, Progress.NONE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", ENCRYPTED})
  void theCopiesAloneBringBackVolumesScratchGenerationsAndProtection(String policy)
      throws IOException {
    start(policy);
    GenerationId older = stored(V0, noise(5)).generation();
    Digest newest = stored(V0, blocks(40, 60_000)).digest();
    stored(V1, noise(7));
    site.volumes.scratch(V1, false);
    stored(V2, noise(8));
    site.volumes.scratch(V2, false);
    site.volumes.unscratch(V2, null, V3);
    site.engine
        .dataSets()
        .write(
            new DataSets.Target(
                "PAY.ROLL.MASTER.OF.THE.YEAR",
                new Dcb("FB", 80, 800),
                null,
                "PAYJOB",
                null,
                null,
                null),
            new DataForm(DataForm.Mode.BINARY, null, Set.of()),
            new ByteArrayInputStream(noise(1600)),
            Progress.NONE)
        .volsers()
        .forEach(volser -> site.volumes.migrate(volser, Progress.NONE));
    site.volumes.protect(VolserRange.parse("V00100-V00199"), true);
    loseCatalogAndCache();

    assertThat(site.warnings()).contains("the catalog was missing", "tape:catalog-rebuild");
    assertThat(refusal(Reason.CONFLICT, site::putScratch)).contains("tape:catalog-rebuild");
    refusal(Reason.WRITE_PROTECTED, () -> site.put(V0, noise(1)));
    assertThat(site.rebuild())
        .returns(true, Recovery.Rebuild::complete)
        .returns(List.of(), Recovery.Rebuild::findings)
        .returns(3L, Recovery.Rebuild::volumes);

    assertThat(site.volumes.get(V0).digest()).isEqualTo(newest);
    assertThat(site.contents(V0)).containsExactly(blocks(40, 60_000));
    assertThat(site.volumes.get(V0).held())
        .extracting(Volume.Held::generation)
        .containsExactly(older);
    assertThat(site.volumes.get(V2).state()).isEqualTo(Volume.State.SCRATCH);
    assertThat(site.contents(V3)).containsExactly(noise(8));
    site.volumes.unscratch(V1, null, null);
    assertThat(site.contents(V1)).containsExactly(noise(7));
    assertThat(site.engine.dataSets().find(DsnPattern.ALL, null, 10).items())
        .extracting(DataSets.Found::dsn)
        .containsExactly("PAY.ROLL.MASTER.OF.THE.YEAR");
    assertThat(site.volumes.protectedRanges()).containsExactly(VolserRange.parse("V00100-V00199"));
    assertThat(site.putScratch()).isEqualTo(new Volser("V00005"));
    assertThat(site.rebuild().generations()).isZero();
  }

  @Test
  void withoutAJournalAScratchedVolumeComesBackPrivate() throws IOException {
    start("");
    stored(V0, noise(5));
    stored(V0, noise(6));
    site.volumes.scratch(V0, false);
    site.close();
    site.local.records.clear();
    site.loseCatalog();
    site.start();
    site.rebuild();
    assertThat(site.contents(V0)).containsExactly(noise(6));
  }

  @Test
  void whatHasNoCopyYetIsAdoptedFromTheCache() throws IOException {
    start("");
    stored(V0, noise(5), MARK);
    site.engine.queues().hold(new Queues.Hold(null, null));
    Tape tape = site.open(V0);
    tape.spaceToEnd();
    write(tape, noise(6));
    tape.unload();
    site.put(V1, noise(7));
    site.close();
    site.loseCatalog();
    site.start();
    assertThat(site.rebuild().findings()).isEmpty();
    assertThat(site.contents(V0)).containsExactly(noise(5), MARK, noise(6));
    assertThat(site.contents(V1)).containsExactly(noise(7));
    site.sendAway(V1);
  }

  /** Failure mode 7 of the notes on VTCS: the cache and the catalog are of different versions. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anOldCatalogDeletesNothingUntilAnAuditHasAdoptedWhatIsNewer(boolean homeRemembers)
      throws IOException {
    start("");
    stored(V0, noise(5));
    stored(V1, noise(6));
    site.volumes.scratch(V1, false);
    Path old = site.snapshot();
    site.volumes.unscratch(V1, null, null);
    site.volumes.evict(V1);
    stored(V0, noise(9));
    stored(V2, noise(10));
    site.close();
    site.restore(old);
    if (!homeRemembers) {
      Files.delete(site.home.resolve("site.stamp"));
    }
    Set<CopyId> copies = Set.copyOf(site.local.copies.keySet());
    site.start();
    await().until(() -> site.warnings().contains("the catalog is older than"));
    site.pass(Duration.ofDays(10));
    site.engine.step();
    site.engine.step();
    assertThat(site.local.copies.keySet()).isEqualTo(copies);
    refusal(Reason.CONFLICT, site::putScratch);
    refusal(Reason.CONFLICT, () -> site.volumes.evict(V0));

    assertThat(
            refusal(
                Reason.CONFLICT,
                () -> site.admin().recovery().previewOrphanRemoval(true, Progress.NONE)))
        .contains("waits for a rebuild");
    assertThat(site.audit().adopted().complete()).isTrue();
    assertThat(site.warnings()).isEmpty();
    assertThat(site.contents(V0)).containsExactly(noise(9));
    assertThat(site.contents(V1)).containsExactly(noise(6));
    assertThat(site.contents(V2)).containsExactly(noise(10));
  }

  /**
   * Failure mode 8: a cache returns with stale files, which is said at every start until an audit.
   */
  @Test
  void orphansAreReportedAndRemovedOnlyOnRequest() throws IOException {
    start("scratch: {hold: 0}");
    stored(V0, noise(5));
    Path file = site.cacheFiles().get(0);
    byte[] stale = Files.readAllBytes(file);
    Map<CopyId, byte[]> copy = Map.copyOf(site.local.copies);
    site.volumes.scratch(V0, false);
    await().until(() -> site.local.copies.isEmpty() && site.status().queues().deletions() == 0);
    Files.write(file, stale);
    site.local.copies.putAll(copy);
    for (int start = 0; start < 2; start++) {
      site.restart();
      await().until(() -> site.warnings().contains("1 file(s) that the catalog does not know"));
    }
    assertThat(site.audit())
        .returns(2L, Recovery.Audit::orphans)
        .returns(0L, Recovery.Audit::removed);
    assertThat(site.warnings()).isEmpty();
    assertThat(file).exists();
    assertThat(site.local.copies).hasSize(1);
    assertThat(site.volumes.get(V0).state()).isEqualTo(Volume.State.SCRATCH);
    assertThat(site.admin().recovery().audit(true, true, Progress.NONE).removed()).isEqualTo(2);
    await().until(site.local.copies::isEmpty);
    assertThat(file).doesNotExist();
  }

  @Test
  void aStoreThatIsAwayLeavesTheSiteWaitingUnlessItIsGivenUp() throws IOException {
    start("");
    stored(V0, noise(5));
    loseCatalogAndCache();
    site.local.away = true;
    assertThat(site.rebuild().complete()).isFalse();
    refusal(Reason.CONFLICT, site::putScratch);
    assertThat(site.admin().recovery().rebuild(List.of("local"), Progress.NONE).complete())
        .isTrue();
    site.local.away = false;
    site.rebuild();
    assertThat(site.contents(V0)).containsExactly(noise(5));
  }

  @Test
  void aStoreThatIsNotMountedOrNotConfiguredIsNotTakenForANewOne() throws IOException {
    site =
        new TestSite(
            folder,
            "groups: {default: {}, unused: {copies: [fresh]}}",
            each -> each.stores.put("fresh", new MemoryBackstore()));
    stored(V0, noise(5));
    Optional<Ownership> mark = site.local.mark;
    site.close();
    site.local.mark = Optional.empty();
    site.stores.remove("local");
    loseCatalogAndCache();

    assertThat(site.rebuild().complete()).isFalse();
    site.engine.plugins().backstores().add("local", site.local);
    assertThat(site.rebuild().complete()).isFalse();
    refusal(Reason.CONFLICT, site::putScratch);

    site.local.mark = mark;
    assertThat(site.rebuild().complete()).isTrue();
    assertThat(site.putScratch()).isEqualTo(V1);
  }

  @Test
  void theVolserOfADamagedCopyIsKeptUntilItsDataIsFound() throws IOException {
    start("");
    stored(V0, noise(5));
    site.close();
    site.local.records.clear();
    byte[] good = site.local.copies.put(site.local.copyOf(V0), noise(500));
    loseCatalogAndCache();

    assertThat(site.rebuild().findings()).extracting(Recovery.Finding::volser).contains(V0);
    assertThat(site.putScratch()).isEqualTo(V1);

    site.local.copies.put(site.local.copyOf(V0), good);
    site.rebuild();
    assertThat(site.contents(V0)).containsExactly(noise(5));
    assertThat(site.volumes.protectedRanges()).isEmpty();
  }

  /** Lets the time pass in which a change is backed up, and counts the backups. */
  private long backupsSoon(MemoryBackstore store) {
    for (int i = 0; i < 3; i++) {
      site.engine.step();
      site.pass(Duration.ofMinutes(1));
    }
    return store.records.keySet().stream().filter(id -> id.kind() == CopyId.Kind.BACKUP).count();
  }

  @Test
  void eachChangeOfSettingsIsBackedUpOnceAndARebuildHidesNoBackup() throws IOException {
    start("");
    await().until(() -> backupsSoon(site.local) == 1);
    Files.writeString(site.home.resolve("etc/com.example.vault-a.cfg"), "name = a");
    assertThat(backupsSoon(site.local)).isEqualTo(2);
    site.admin().keys().rotate("site");
    assertThat(backupsSoon(site.local)).isEqualTo(3);
    stored(V0, noise(5));
    site.restart();
    assertThat(backupsSoon(site.local)).isEqualTo(3);

    loseCatalogAndCache();
    site.rebuild();
    assertThat(backupsSoon(site.local)).isEqualTo(3);
  }

  @Test
  void theFirstBackupDoesNotTieANewSiteToItsPlace() throws IOException {
    start("");
    await().until(() -> backupsSoon(site.local) == 1);
    MemoryBackstore elsewhere = new MemoryBackstore();
    site.stores.put("local", elsewhere);
    site.restart();
    Files.writeString(
        site.home.resolve("etc/dev.capstan.backstore.file-local.cfg"), "path = elsewhere");

    await().until(() -> backupsSoon(elsewhere) == 1);
    stored(V0, noise(5));
    assertThat(elsewhere.copies).hasSize(1);
  }

  @Test
  void aVolumeWhoseNewestDataIsLostIsNamedAndNeverHandedOut() throws IOException {
    start("");
    stored(V0, noise(5));
    site.engine.queues().hold(new Queues.Hold(null, null));
    site.put(V0, noise(6));
    site.put(V1, noise(7));
    loseCatalogAndCache();
    assertThat(site.rebuild().findings())
        .extracting(Recovery.Finding::volser)
        .containsExactly(V0, V1);
    assertThat(site.contents(V0)).containsExactly(noise(5));
    assertThat(site.putScratch()).isEqualTo(V2);
  }

  @Test
  void aNewHomeOnlyReadsUntilItTakesOverAndThenShutsTheOldSiteOut() throws IOException {
    start(ENCRYPTED);
    stored(V0, noise(5));
    site.close();
    try (TestSite heir =
        new TestSite(
            folder.resolve("heir"),
            ENCRYPTED + "\nscratch: {hold: 0}",
            fresh -> fresh.stores.put("local", site.local))) {
      Recovery.Rebuild keyless = heir.rebuild();
      assertThat(keyless.complete()).isFalse();
      assertThat(keyless.findings())
          .allMatch(finding -> finding.detail().contains("encrypted with the site key"));
      Files.copy(site.home.resolve("secrets/site.keys"), heir.home.resolve("secrets/site.keys"));
      assertThat(heir.rebuild().attached()).containsExactly("local");
      assertThat(heir.contents(V0)).containsExactly(noise(5));
      assertThat(refusal(Reason.WRITE_PROTECTED, () -> heir.volumes.scratch(V0, false)))
          .contains("tape:site-takeover");
      heir.put(V1, noise(6));
      assertThat(refusal(Reason.UNAVAILABLE, () -> heir.volumes.migrate(V1, Progress.NONE)))
          .contains("only read");
      assertThat(site.local.copies).hasSize(1);

      assertThat(heir.admin().recovery().takeOver("local", null, false))
          .returns(1L, Recovery.Handover::volumes)
          .returns(2L, Recovery.Handover::epoch);
      heir.sendAway(V1);
      heir.put(V0, noise(8));
      heir.sendAway(V0);
      site.start();
      await().until(() -> site.warnings().contains("belongs to the site"));
      heir.close();
      heir.loseCatalog();
      heir.start();
      heir.rebuild();
      assertThat(heir.contents(V0)).containsExactly(noise(8));
    }
  }

  @Test
  void aLongJournalIsMergedAndLosesNothing() throws IOException {
    start("");
    List<Volser> volsers = Stream.generate(site::putScratch).limit(40).toList();
    volsers.forEach(site::sendAway);
    volsers.forEach(volser -> site.admin().locks().lock(volser, "1d", false, false));
    await().until(() -> site.local.records.size() <= 16);
    loseCatalogAndCache();
    site.rebuild();
    assertThat(volsers).allMatch(volser -> site.volumes.get(volser).lock().until() != null);
  }

  @Test
  void anAuditRepairsCopiesAndTheCacheFromWhatIsGood() throws IOException {
    start("");
    stored(V0, noise(5000));
    stored(V1, noise(6000));
    stored(V2, noise(7000));
    site.volumes.evict(V2);
    site.local.copies.get(site.local.copyOf(V0))[900] ^= 1;
    site.local.copies.remove(site.local.copyOf(V2));
    Path cached =
        site.cacheFiles().stream()
            .filter(file -> file.toString().matches(".*V00001.*zst"))
            .findFirst()
            .orElseThrow();
    byte[] bytes = Files.readAllBytes(cached);
    bytes[900] ^= 1;
    Files.write(cached, bytes);
    Recovery.Audit audit = site.audit();
    assertThat(audit).returns(3L, Recovery.Audit::damaged).returns(2L, Recovery.Audit::repaired);
    assertThat(audit.findings())
        .anyMatch(
            finding -> V2.equals(finding.volser()) && finding.detail().contains("no good copy"));
    site.sendAway(V0);
    assertThat(site.contents(V0)).containsExactly(noise(5000));
    assertThat(site.audit().damaged()).isEqualTo(1);
  }

  @Test
  void theScrubFindsRotWhenItsTimeHasComeAndBackupsAreMadeAndPruned() throws IOException {
    start("scrub: {every: 30d}\nbackup: {keep: 2}");
    stored(V0, noise(5000));
    CopyId rotten = site.local.copyOf(V0);
    site.local.copies.get(rotten)[900] ^= 1;
    site.engine.step();
    site.pass(Duration.ofDays(29));
    site.engine.step();
    assertThat(site.local.copies).containsKey(rotten);
    site.pass(Duration.ofDays(2));
    await().until(() -> !site.local.copies.containsKey(rotten) && site.local.copies.size() == 1);
    site.engine.step();
    site.pass(Duration.ofMinutes(1));
    Instant last = site.admin().recovery().backUp().get(0).made();
    await()
        .until(
            () ->
                site.local.records.keySet().stream()
                        .filter(id -> id.kind() == CopyId.Kind.BACKUP)
                        .count()
                    == 2);
    assertThat(site.admin().recovery().fetchBackup("local", OutputStream.nullOutputStream()).made())
        .isEqualTo(last);
  }

  @Test
  void theLossReportNamesSurvivorsCasualtiesAndTheOrderOfReruns() throws IOException {
    site =
        new TestSite(
            folder,
            "groups: {default: {copies: [local]}, both: {copies: [local, far]}}",
            fresh -> fresh.stores.put("far", new MemoryBackstore()));
    for (String job : List.of("ZFIRST", "ASECOND", "SAFE")) {
      site.engine
          .dataSets()
          .write(
              new DataSets.Target(
                  "OUT.OF." + job,
                  new Dcb("FB", 80, 800),
                  null,
                  job,
                  null,
                  job.equals("SAFE") ? "both" : null,
                  null),
              new DataForm(DataForm.Mode.BINARY, null, Set.of()),
              new ByteArrayInputStream(noise(80)),
              Progress.NONE)
          .volsers()
          .forEach(site::sendAway);
      site.pass(Duration.ofMinutes(1));
    }
    Recovery.Loss loss = site.admin().recovery().loss("local", null);
    assertThat(loss.survivors()).containsExactly(new Recovery.Survivor(V2, List.of("far")));
    assertThat(loss.casualties())
        .flatExtracting(Recovery.Casualty::datasets)
        .containsExactly("OUT.OF.ZFIRST", "OUT.OF.ASECOND");
    assertThat(loss.reruns()).extracting(Recovery.Rerun::job).containsExactly("ZFIRST", "ASECOND");
    assertThat(site.admin().recovery().loss("far", null).lost()).isZero();
  }
}
