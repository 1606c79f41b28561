package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.blocks;
import static dev.capstan.engine.TestSite.noise;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Receipt;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;
import java.util.UUID;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** Volumes of many segments, when disks and backstores fail. */
class SegmentFaultsTest extends SegmentedSiteTest {
  @Test
  void roomComesBackOnceAFailedDeletionSucceeds() throws IOException {
    start("groups: {default: {segmentSize: 16KiB}}");
    site.put(V0, blocks(10, 5000));
    site.volumes.migrate(V0, Progress.NONE);
    site.disk.failSyncs = true;
    site.volumes.evict(V0);
    assertThat(site.status().cache().used()).isPositive();
    site.disk.failSyncs = false;
    await().until(() -> site.status().cache().used() == 0);
  }

  @Test
  void aVolumeWhoseLastAppendIsGoneSaysSoAfterARebuild() throws IOException {
    start(TINY);
    site.put(V0, TAPE);
    site.volumes.migrate(V0, Progress.NONE);
    append(V0, 100);
    site.sendAway(V0);
    GenerationId newest = site.volumes.get(V0).generation();
    site.close();
    site.local.copies.keySet().removeIf(id -> id.generation().equals(newest));
    site.loseCatalog();
    TestSite.clear(site.home.resolve("cache"));
    site.start();
    site.rebuild();
    site.restart();
    assertThat(site.contents(V0)).containsExactly(TAPE);
    assertThat(site.warnings()).contains("no copy of the newest data of V00000");
    site.pass(Duration.ofDays(8));
    assertThat(site.warnings()).doesNotContain("newest data");
    assertThat(explain(V0)).contains("It has older data");
    site.put(V0, noise(5));
    assertThat(explain(V0)).doesNotContain("older data");
  }

  @Test
  void heldDataThatSharesALostSegmentIsLostToo() throws IOException {
    start(TINY);
    site.put(V0, TAPE);
    site.volumes.migrate(V0, Progress.NONE);
    append(V0, 100);
    site.sendAway(V0);
    assertThat(site.volumes.get(V0).held()).singleElement().returns(false, Volume.Held::lost);
    site.local.copies.remove(numbered(site.local).get(0));
    assertThat(site.audit().findings()).noneMatch(finding -> finding.detail().contains("held"));
    assertThat(site.volumes.get(V0).held()).singleElement().returns(true, Volume.Held::lost);
    assertThat(explain(V0)).contains("held last is LOST").doesNotContain("brought back");

    site.volumes.scratch(V0, false);
    assertThat(site.audit().findings())
        .isNotEmpty()
        .allMatch(finding -> finding.detail().contains("held data"));
  }

  @Test
  void aTakeoverOffersNoCutOfWhatWasReplaced() throws IOException {
    start(TINY);
    site.put(V0, TAPE);
    GenerationId replaced = site.volumes.migrate(V0, Progress.NONE).generation();
    site.put(V0, noise(9));
    site.sendAway(V0);
    site.close();
    site.local.copies.keySet().removeIf(id -> id.generation().equals(replaced));
    try (TestSite heir =
        new TestSite(
            folder.resolve("heir"), TINY, fresh -> fresh.stores.put("local", site.local))) {
      heir.rebuild();
      heir.admin().recovery().takeOver("local", null, false);
      assertThat(heir.warnings()).doesNotContain("cut");
      assertThat(heir.contents(V0)).containsExactly(noise(9));
    }
  }

  @Test
  void theRefusalOfOneVolumeDelaysNoOther() throws IOException {
    MemoryBackstore older =
        new MemoryBackstore() {
          @Override
          public Receipt store(CopyId id, Content content) throws BackstoreException {
            if (id.volser().equals(V0)) {
              throw BackstoreException.refusing("upgrade that site");
            }
            return super.store(id, content);
          }
        };
    start(TWO, older);
    site.put(V0, blocks(100, 5000));
    // So many failures in a row would rest the store for minutes.
    await().until(() -> site.count("copy WHERE failures > 0") >= 20);
    site.put(V1, noise(9));
    await().until(() -> older.copies.size() == 1);
  }

  @Test
  void anIndexThatAPowerCutLeftWithoutItsDataIsRemoved() throws IOException {
    start(TINY);
    TestSite.write(site.open(V0), noise(5), TestSite.MARK);
    String written = site.cacheFiles().get(0).getFileName().toString();
    site.cutPower(new Random(1));
    site.close();
    Path orphan =
        Files.createFile(
            site.home.resolve("cache").resolve(written.replace(".0.aws.zst", ".7.idx")));
    site.start();
    assertThat(site.admin().recovery().audit(true, true, Progress.NONE).removed()).isOne();
    assertThat(orphan).doesNotExist();
    assertThat(site.contents(V0)).containsExactly(noise(5), TestSite.MARK);
  }

  @Test
  void aCopyOnACartridgeThatIsDeletedDuringAnAuditIsNoOrphan() throws IOException {
    CopyId going = CopyId.fresh(V1, new GenerationId(UUID.randomUUID()), CopyId.Kind.PLAIN);
    Cartridges second =
        new Cartridges() {
          @Override
          public void list(Consumer<Listed> each) throws BackstoreException {
            super.list(each);
            each.accept(new Listed(going, new Locator(going.attempt().toString()), 1));
          }
        };
    start(TWO, second);
    site.put(V0, noise(5));
    site.volumes.migrate(V0, Progress.NONE);
    assertThat(site.audit().orphans()).isZero();
    second.copies.put(going, noise(1));
    assertThat(site.audit().orphans()).isPositive();
  }
}
