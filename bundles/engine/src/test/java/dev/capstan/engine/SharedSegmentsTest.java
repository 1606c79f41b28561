package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Locks;
import dev.capstan.api.Nodes;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Tape;
import dev.capstan.api.Tms;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Lockable;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tape.volume.VolumeFacts;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Purges, locks, keys, drains and tests of disasters, on segments that volumes share. */
class SharedSegmentsTest extends SegmentedSiteTest {
  /** Remembers the locks that it is told of. */
  private static final class Locking extends MemoryBackstore implements Lockable {
    final Set<String> onLegalHold = ConcurrentHashMap.newKeySet();
    final Map<String, Instant> lockedUntil = new ConcurrentHashMap<>();

    @Override
    public boolean lock(Locator at, Instant until, boolean legalHold) {
      if (legalHold) {
        onLegalHold.add(at.value());
      } else {
        onLegalHold.remove(at.value());
      }
      lockedUntil.compute(at.value(), (any, old) -> until);
      return true;
    }
  }

  @Test
  void aPurgeDeletesEverySegmentThatNoOtherVolumeShares() throws IOException {
    Cartridges second = new Cartridges();
    start(TWO, second);
    shareBetweenTwoVolumes();
    site.volumes.scratch(V0, false);
    Locks locks = site.admin().locks();
    int all = second.copies.size();
    Locks.Purge planned = locks.purge(V0, true);
    assertThat(second.copies).hasSize(all);
    assertThat(planned.cartridges()).containsExactly("EVEN", "OTHER");
    assertThat(planned.warnings()).singleElement().asString().contains("stay", "V00001");
    assertThat(locks.purge(V0, false)).isEqualTo(planned);
    assertThat(second.copies).hasSize((int) site.volumes.get(V1).segments()).hasSizeLessThan(all);
    site.sendAway(V1);
    assertThat(site.contents(V1)).containsExactly(TAPE);

    site.volumes.scratch(V1, false);
    assertThat(locks.purge(V1, false).warnings()).isEmpty();
    assertThat(site.count("generation")).isZero();
    assertThat(second.copies).isEmpty();
    assertThat(site.local.copies).isEmpty();
    assertThat(site.cacheFiles()).isEmpty();
  }

  @Test
  void aSegmentIsNoGenerationToBringBack() throws Exception {
    start(TINY);
    site.put(V0, TAPE);
    site.volumes.migrate(V0, Progress.NONE);
    site.sql("UPDATE generation SET held_since = sealed WHERE state = 'SEGMENT'");
    GenerationId segment = numbered(site.local).get(0).generation();
    assertThat(refusal(Reason.CONFLICT, () -> site.volumes.unscratch(V0, segment, V1)))
        .contains("'held' list");
  }

  @Test
  void aSegmentIsLockedAsLongAsAnyVolumeThatUsesIt() throws IOException {
    Locking store = new Locking();
    start(TWO, store);
    shareBetweenTwoVolumes();
    Locks locks = site.admin().locks();
    String shared = numbered(store).get(0).attempt().toString();
    locks.legalHold(V0, "one");
    locks.legalHold(V1, "two");
    assertThat(store.onLegalHold).hasSameSizeAs(store.copies.keySet());
    locks.legalHold(V0, null);
    assertThat(store.onLegalHold).contains(shared).hasSize((int) site.volumes.get(V1).segments());
    locks.legalHold(V1, null);
    await().until(store.onLegalHold::isEmpty);

    Instant longer = locks.lock(V1, "2y", false, false).volume().lock().until();
    Volume briefly = locks.lock(V0, "1y", false, false).volume();
    await()
        .untilAsserted(
            () ->
                assertThat(store.lockedUntil)
                    .hasSameSizeAs(store.copies)
                    .containsEntry(shared, longer)
                    .containsEntry(briefly.copies().get(1).locator(), briefly.lock().until()));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void afterARotationTheNewKeyAloneRebuildsEverySegment(boolean writerIsPurged) throws IOException {
    start(TINY.replace("}}", ", encrypt: true}}"));
    shareBetweenTwoVolumes();
    List<byte[]> appended = site.contents(V0);
    site.sendAway(V0);
    site.sendAway(V1);
    if (writerIsPurged) {
      site.volumes.scratch(V0, false);
      site.admin().locks().purge(V0, false);
    }
    int stored = site.local.stores.get();
    assertThat(site.admin().keys().rotate("site")).hasSize(1);
    site.close();
    site.loseCatalog();
    Path keys = site.home.resolve("secrets/site.keys");
    List<String> lines = Files.readAllLines(keys);
    Files.writeString(keys, lines.get(lines.size() - 1));
    site.start();
    assertThat(site.rebuild()).matches(Recovery.Rebuild::complete);
    if (!writerIsPurged) {
      assertThat(site.contents(V0)).containsExactlyElementsOf(appended);
    }
    assertThat(site.contents(V1)).containsExactly(TAPE);
    assertThat(site.local.stores).hasValue(stored);
  }

  @Test
  void aDrainMovesEverySegment() throws IOException {
    MemoryBackstore second = new MemoryBackstore();
    start(TINY, second);
    shareBetweenTwoVolumes();
    site.sendAway(V0);
    int all = site.local.copies.size();
    site.writePolicy(TINY.replace("}}", ", copies: [second]}}"));
    site.restart();
    site.engine.queues().hold(ALL);
    site.engine.placement().drain("local", true);
    assertThat(site.status().queues().reconciling()).isEqualTo(2);
    site.engine.queues().release(ALL);
    await().until(() -> site.local.copies.isEmpty() && site.status().queues().reconciling() == 0);
    assertThat(second.copies).hasSize(all);
    assertThat(select("copies = 1 and backstore = second")).containsExactly(V0, V1);
    assertThat(site.contents(V1)).containsExactly(TAPE);
  }

  @Test
  void aPluginStrandsEachVolumeThatNeedsOneOfItsSegments() throws Exception {
    start(TWO, new MemoryBackstore());
    shareBetweenTwoVolumes();
    site.sql("UPDATE backstore SET plugin = 'going' WHERE name = 'second'");
    assertThat(site.engine.placement().strandedWithout("going")).isZero();
    site.engine.queues().hold(ALL);
    site.local.copies.remove(numbered(site.local).get(0));
    site.engine.placement().compare("local");
    await().until(() -> site.engine.placement().strandedWithout("going") == 2);
  }

  @Test
  void aSyncScratchesAVolumeWhoseDigestIsNotKnown() throws Exception {
    start(TINY + "scratch: {minAge: 0, maxPercentPerSync: 100}");
    site.engine
        .plugins()
        .adapters()
        .add(
            "tms",
            (feed, each) -> {
              each.accept(new TmsVolume(1, V0, TmsVolume.Status.SCRATCH, TmsFacts.NONE));
              return new TmsAdapter.Summary(null, false, List.of(), List.of());
            });
    site.put(V0, TAPE);
    site.sendAway(V0);
    site.sql("UPDATE generation SET digest = '" + VolumeFacts.NO_DIGEST + "'");
    site.pass(Duration.ofMinutes(1));
    assertThat(site.volumes.get(V0).digest()).isNull();
    site.engine
        .tms()
        .sync(
            "tms", new ByteArrayInputStream(noise(9)), new Tms.Options(true, true, null, "a test"));
    assertThat(site.volumes.get(V0).state()).isEqualTo(Volume.State.SCRATCH);
  }

  @Test
  void aDrTestReadsVolumesThatArePartlyCopied() throws IOException {
    assumeThat(Postgres.CHOSEN).as("a test site of this run would get a shared catalog").isFalse();
    start(TINY);
    site.put(V0, TAPE);
    site.sendAway(V0);
    TestSite.write(site.open(V1), TAPE);
    await().until(() -> site.count("copy WHERE stored_as = 'V00001'") > 0);
    site.engine.queues().hold(ALL);
    append(V0, 40_000);
    append(V0, 40_001);
    await().until(() -> site.volumes.get(V0).digest() != null);
    List<byte[]> expected = site.contents(V0);
    site.admin().drTests().start();
    Path root = Files.createDirectories(folder.resolve("test"));
    Files.move(site.home.resolve("drtest"), root.resolve("home"));
    try (TestSite test = new TestSite(root, TINY, fresh -> fresh.stores.put("local", site.local))) {
      assertThat(test.contents(V0)).containsExactlyElementsOf(expected);
      assertThat(test.volumes.get(V1).generation()).isNull();
      assertThat(test.count("generation WHERE volser = 'V00001'")).isZero();
      assertThat(test.status().backstores().get(0).stored())
          .isEqualTo(test.count("copy WHERE state = 'STORED'"));
    }
  }

  @Test
  void aNodeThatAloneHasASegmentIsNotRemoved() throws IOException {
    assumeThat(Postgres.CHOSEN).isTrue();
    start(TINY);
    site.put(V0, TAPE);
    site.volumes.migrate(V0, Progress.NONE);
    String name;
    try (TestSite other = site.join(folder.resolve("other"), TINY)) {
      name =
          other.admin().nodes().list().stream()
              .filter(Nodes.Node::local)
              .findFirst()
              .orElseThrow()
              .name();
      assertThat(other.volumes.get(V0).otherNodes()).singleElement().matches(Volume.OnNode::cached);
      other.engine.queues().hold(ALL);
      Tape drive = other.open(V0);
      drive.locate(TAPE.length);
      TestSite.write(drive, TAPE);
      drive.unload();
      Volume seen = site.volumes.get(V0);
      assertThat(other.volumes.get(V0).otherNodes()).as("the first node has only a part").isEmpty();
      assertThat(seen.cached()).isFalse();
      assertThat(seen.cachedBytes()).isBetween(100_000L, 155_000L);
    }
    await()
        .untilAsserted(
            () ->
                assertThat(
                        refusal(
                            Reason.CONFLICT, () -> site.admin().nodes().remove(name, false, false)))
                    .contains("1 volume(s)", "V00000"));
    site.admin().nodes().remove(name, true, false);
    assertThat(site.volumes.get(V0).safety()).isEqualTo(Volume.Safety.LOST);
    assertThat(explain(V0)).contains("A read of a lost segment fails");
  }
}
