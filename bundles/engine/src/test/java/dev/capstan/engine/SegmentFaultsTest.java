package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.blocks;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Progress;
import java.io.IOException;
import org.junit.jupiter.api.Test;

/** Faults that the simulation and the crash campaign have met in volumes of many segments. */
class SegmentFaultsTest extends SiteTest {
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
}
