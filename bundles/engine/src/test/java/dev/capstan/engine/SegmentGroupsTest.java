package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.blocks;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.CopyId;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each volume has what its own group wants, whoever shares its segments. */
class SegmentGroupsTest extends SegmentedSiteTest {
  private static final String GROUPS =
      """
      groups:
        default: {segmentSize: 16KiB}
        other: {segmentSize: 16KiB, copies: [second]}
        both: {segmentSize: 16KiB, copies: [local, second]}
        secret: {segmentSize: 16KiB, encrypt: true}
        alike: {segmentSize: 16KiB, copies: [local]}
      """;

  private final MemoryBackstore second = new MemoryBackstore();

  private void shareAndSendAway() throws IOException {
    start(GROUPS, second);
    shareBetweenTwoVolumes();
    site.sendAway(V0);
    site.sendAway(V1);
  }

  private void reconcile() {
    site.engine.placement().reconcile(VolserFilter.all(), true);
    await().until(() -> site.status().queues().reconciling() == 0);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRegroupOfOneVolumeLeavesTheOtherItsCopies(boolean later) throws IOException {
    shareAndSendAway();
    Volser moved = later ? V0 : V1;
    Volser staying = later ? V1 : V0;
    site.engine.placement().regroup(moved, "other");
    reconcile();
    assertThat(select("safety = safe and backstore = second")).contains(moved);
    assertThat(select("safety = safe and backstore = local")).contains(staying);
    second.away = true;
    assertThat(site.contents(staying)).startsWith(TAPE);
    second.away = false;
    site.local.away = true;
    assertThat(site.contents(moved)).startsWith(TAPE);
  }

  @Test
  void aVolumeWhoseLastSegmentIsSharedKeepsItsGroup() throws IOException {
    start(GROUPS.replace("16KiB", "64MiB"), second);
    site.put(V0, blocks(60, 100_000));
    GenerationId first = site.volumes.migrate(V0, Progress.NONE).generation();
    append(V0, 7000);
    assertThat(site.volumes.migrate(V0, Progress.NONE).segments()).isEqualTo(2);
    site.volumes.unscratch(V0, first, V1);
    site.engine.placement().regroup(V1, "both");
    site.engine.placement().regroup(V0, "alike");
    reconcile();
    assertThat(select("group = both and copies = 2")).containsExactly(V1);
    assertThat(select("group = alike and copies = 1")).containsExactly(V0);
  }

  @Test
  void aNewCopyInThePolicyCountsForSharedSegments() throws IOException {
    shareAndSendAway();
    site.engine.placement().regroup(V1, "alike");
    reconcile();
    await().until(() -> site.count("generation WHERE review_at = 0") == 0);
    site.engine.queues().hold(ALL);
    site.writePolicy(GROUPS.replace("[local]", "[local, second]"));
    site.restart();
    assertThat(site.count("generation WHERE NOT copied"))
        .isEqualTo(site.volumes.get(V1).segments());
    site.engine.queues().release(ALL);
    reconcile();
    assertThat(second.copies).hasSize((int) site.volumes.get(V1).segments());
  }

  @Test
  void aRegroupEncryptsEverySegmentOfAnEvictedVolume() throws IOException {
    shareAndSendAway();
    site.engine.placement().regroup(V1, "secret");
    long segments = site.volumes.get(V1).segments();
    await()
        .until(
            () ->
                site.local.copies.keySet().stream()
                        .filter(id -> id.kind() == CopyId.Kind.ENCRYPTED)
                        .count()
                    == segments);
    assertThat(site.contents(V0)).startsWith(TAPE);
  }

  @Test
  void aTakeoverShowsWhatIsShortOfThisSitesPolicy() throws IOException {
    start(TINY);
    site.put(V0, TAPE);
    site.put(V1, TestSite.noise(9));
    site.sendAway(V0);
    site.sendAway(V1);
    site.close();
    try (TestSite heir =
        new TestSite(
            folder.resolve("heir"),
            TWO,
            fresh -> {
              fresh.stores.put("local", site.local);
              fresh.stores.put("second", second);
            })) {
      heir.rebuild();
      await().until(() -> heir.status().atRisk().shortOfPolicy() == 0);
      heir.engine.queues().hold(ALL);
      heir.admin().recovery().takeOver("local", null, false);
      assertThat(heir.volumes.get(V0).safety()).isEqualTo(Volume.Safety.SHORT);
      assertThat(heir.status().atRisk().shortOfPolicy()).isEqualTo(2);
    }
  }
}
