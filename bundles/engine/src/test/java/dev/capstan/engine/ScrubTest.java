package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.V2;
import static dev.capstan.engine.TestSite.blocks;
import static dev.capstan.engine.TestSite.noise;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Health;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.SiteStatus.Scrub.Method;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.CopyId;
import dev.capstan.tape.volume.VolumeFacts;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The scrub's methods and its budget, and what a rebuild downloads. */
class ScrubTest extends BackstoreCareTest {
  private static final Duration ROUND = Duration.ofDays(91);
  private static final byte[][] LARGE = blocks(100, 60_000);
  private static final long MIB = 1 << 20;

  private final CloudBackstore cloud = new CloudBackstore();

  private static String scrub(String keys) {
    return "backstores: {cloud: {scrub: {" + keys + "}}}\n";
  }

  private long fetchedIn(Duration time) {
    long before = cloud.fetched.get();
    pass(time);
    return cloud.fetched.get() - before;
  }

  private long readInFull() {
    return site.count("copy WHERE backstore = 'cloud' AND checked IS NOT NULL");
  }

  @Test
  void aStoreThatChargesIsCheckedByChecksumAndOnlyAChangeIsDownloaded() throws IOException {
    start(IN_CLOUD, cloud);
    store(V0, LARGE);
    store(V1, noise(5000));
    store(V2, noise(6000));
    assertThat(shown().scrub())
        .isEqualTo(new SiteStatus.Scrub(Method.CHECKSUM, 10L << 30, 0, false));
    cloud.copies.get(cloud.copyOf(V1))[900] ^= 1;
    cloud.copies.computeIfPresent(cloud.copyOf(V2), (id, bytes) -> Arrays.copyOf(bytes, 100));

    assertThat(fetchedIn(ROUND)).isEqualTo(cloud.copies.get(cloud.copyOf(V1)).length);
    assertThat(Stream.of(V0, V1, V2).map(this::safetyOf))
        .containsExactly(Volume.Safety.SAFE, Volume.Safety.LOST, Volume.Safety.LOST);
    assertThat(site.count("copy WHERE state = 'STORED' AND checked IS NOT NULL")).isZero();
    int asked = cloud.checksums.get();
    pass(Duration.ofDays(80));
    assertThat(cloud.checksums).hasValue(asked);
  }

  @Test
  void aChangedChecksumBeyondTheBudgetLeavesTheCopyInDoubtUntilItIsRead() throws IOException {
    start(IN_CLOUD + scrub("budget: 0"), cloud);
    store(V0, noise(5000));
    cloud.algorithm = "b";
    assertThat(fetchedIn(ROUND) + fetchedIn(ROUND)).isZero();
    assertThat(site.warnings()).contains("checksum of it has changed");
    assertThat(site.contents(V0)).containsExactly(noise(5000));
    assertThat(fetchedIn(ROUND)).isZero();
    assertThat(site.warnings()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSampleReadsOneFrameAndFindsWhatIsWrongThere(boolean encrypted) throws IOException {
    start(
        "groups: {default: {copies: [cloud], encrypt: "
            + encrypted
            + "}}\n"
            + scrub("method: sample"),
        cloud);
    store(V0, LARGE);
    long fetched = fetchedIn(ROUND);
    assertThat(fetched).isBetween(MIB / 4, 2 * MIB);
    assertThat(shown().scrub().spent()).isBetween(MIB / 4, fetched);
    assertThat(readInFull()).isZero();
    assertThat(safetyOf(V0)).isEqualTo(Volume.Safety.SAFE);

    byte[] bytes = cloud.copies.get(cloud.copyOf(V0));
    for (int at = 200_000; at < bytes.length - 100_000; at += 50_000) {
      bytes[at] ^= 1;
    }
    pass(ROUND);
    assertThat(safetyOf(V0)).isEqualTo(Volume.Safety.LOST);
  }

  @Test
  void aStoreWithoutChecksumsIsSampledInstead() throws IOException {
    MemoryBackstore plain = new MemoryBackstore();
    start(IN_CLOUD + scrub("method: checksum"), plain);
    store(V0, LARGE);
    plain.fetched.set(0);
    pass(ROUND);
    assertThat(plain.fetched.get()).isBetween(MIB / 4, 2 * MIB);
  }

  @Test
  void theBudgetHoldsOverARestartSaysThatTheScrubIsBehindAndIsRenewed() throws IOException {
    start(IN_CLOUD + scrub("method: full, budget: 250KB, period: 7d"), cloud);
    for (Volser volser : List.of(V0, V1, V2)) {
      store(volser, noise(100_000));
    }
    long fetched = fetchedIn(ROUND);
    assertThat(readInFull()).isEqualTo(2);
    site.restart();
    assertThat(fetchedIn(Duration.ofDays(6))).isZero();
    assertThat(shown().scrub())
        .isEqualTo(new SiteStatus.Scrub(Method.FULL, 250_000L, fetched, true));
    assertThat(health().level()).isEqualTo(Health.Level.WARNING);
    assertThat(site.warnings()).contains("the scrub is behind", "backstores.cloud.scrub.budget");

    pass(Duration.ofHours(25));
    assertThat(readInFull()).isEqualTo(3);
    assertThat(health().level()).isEqualTo(Health.Level.OK);
  }

  @Test
  void aCopyThatIsLargerThanTheBudgetKeepsNoOtherWaiting() throws IOException {
    start(IN_CLOUD + scrub("method: full, budget: 50KB"), cloud);
    store(V0, noise(100_000));
    store(V1, noise(1000));
    assertThat(fetchedIn(ROUND)).isBetween(1000L, 50_000L);
    assertThat(shown().scrub().behind()).isTrue();
    site.writePolicy(IN_CLOUD + scrub("method: full, budget: 1MB"));
    await().until(() -> readInFull() == 2);
  }

  @Test
  void anotherCopyGoesOnlyAfterAFullReadWhateverTheMethodAndTheBudget() throws IOException {
    start("groups: {default: {copies: [local, cloud]}}\n" + scrub("method: sample"), cloud);
    store(V0, LARGE);
    store(V1, LARGE);
    site.writePolicy(IN_CLOUD + scrub("method: checksum, budget: 0") + "backup: {every: 0}");
    // Its checksum is first taken after this, and so does not show it.
    CopyId rotten = cloud.copyOf(V1);
    cloud.copies.get(rotten)[3_000_000] ^= 1;
    await().until(() -> shown().scrub().method() == Method.CHECKSUM);
    assertThat(fetchedIn(ROUND)).isZero();
    assertThat(site.local.copies).hasSize(2);

    site.engine.placement().reconcile(VolserFilter.all(), true);
    passUntil(() -> site.local.copies.isEmpty() && !cloud.copies.containsKey(rotten));
    assertThat(site.contents(V1)).containsExactly(LARGE);
  }

  @Test
  void aRecallFromElsewhereDoesNotDownloadTheCopyThatIsChargedFor() throws IOException {
    start("groups: {default: {copies: [local, cloud]}}", cloud);
    store(V0, LARGE);
    cloud.fetched.set(0);
    int asked = cloud.checksums.get();
    site.volumes.recall(V0, List.of(), Progress.NONE);
    await()
        .until(
            () ->
                cloud.checksums.get() > asked
                    && site.count("copy WHERE check_due IS NOT NULL") == 0);
    assertThat(cloud.fetched).hasValue(1);
  }

  @ParameterizedTest
  @CsvSource({"'method: full, budget: 1GB', false", "method: sample, false", "method: full, true"})
  void aVolumeIsReadWholeForItsDigestOnlyByAScrubThatHasNoLimit(String keys, boolean read)
      throws IOException, SQLException {
    start(IN_CLOUD + scrub(keys), new MemoryBackstore());
    store(V0, LARGE);
    site.sql("UPDATE generation SET digest = '" + VolumeFacts.NO_DIGEST + "'");
    assertThat(site.volumes.get(V0).digest()).isNull();
    pass(ROUND);
    assertThat(site.volumes.get(V0).digest() != null).isEqualTo(read);
  }

  private void storeWithHeldData() {
    store(V0, LARGE);
    store(V0, blocks(90, 60_000));
    store(V1, LARGE);
    site.volumes.scratch(V1, false);
    store(V2, LARGE);
  }

  private void loseCatalogAndCache() throws IOException {
    site.close();
    site.loseCatalog();
    TestSite.clear(site.home.resolve("cache"));
    site.start();
  }

  @Test
  void aRebuildReadsOnlyTheEndsOfCopiesAndTheScrubWaitsForItsRound() throws IOException {
    start("scratch: {hold: 1y}");
    storeWithHeldData();
    loseCatalogAndCache();
    site.local.fetched.set(0);
    assertThat(site.rebuild().copies()).isEqualTo(4);
    pass(Duration.ofDays(89));
    assertThat(site.local.fetched.get()).isLessThan(50_000);
    site.pass(Duration.ofDays(2));
    await().until(() -> site.count("copy WHERE checked IS NOT NULL") == 4);
  }

  @Test
  void aRebuildLeavesTheCopiesOfALostStoreToBeAskedForIfTheirSourceCharges() throws IOException {
    start("scratch: {hold: 1y}\ngroups: {default: {copies: [local, cloud]}}", cloud);
    storeWithHeldData();
    MemoryBackstore fresh = new MemoryBackstore();
    site.stores.put("local", fresh);
    loseCatalogAndCache();
    cloud.fetched.set(0);
    Recovery.Rebuild rebuild = site.admin().recovery().rebuild(List.of("local"), Progress.NONE);
    assertThat(rebuild.findings())
        .anyMatch(each -> each.detail().contains("4 segment(s) lack other copies"));
    site.restart();
    pass(ROUND);
    assertThat(cloud.fetched.get()).isLessThan(50_000);
    assertThat(safetyOf(V0)).isEqualTo(Volume.Safety.SHORT);
    assertThat(site.engine.placement().explain(V0).toString()).contains("tape:reconcile");

    site.volumes.recall(V2, List.of(), Progress.NONE);
    await().until(() -> safetyOf(V2) == Volume.Safety.SAFE);
    assertThat(fresh.copies).hasSize(1);
    site.engine.placement().reconcile(VolserFilter.all(), true);
    await().until(() -> fresh.copies.size() == 4);
  }
}
