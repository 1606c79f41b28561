package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Lockable;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

/** The first release may have left a locked copy in governance mode. */
class LockUpgradeTest extends SiteTest {
  private static final class Bucket extends MemoryBackstore implements Lockable {
    final List<Instant> dates = new CopyOnWriteArrayList<>();

    @Override
    public boolean lock(Locator at, Instant until, boolean legalHold) {
      return dates.add(until);
    }
  }

  @Test
  void anUpgradePassesEachLockOnAgain() throws Exception {
    Bucket bucket = new Bucket();
    site =
        new TestSite(
            folder, "groups: {default: {lockFor: 1y}}", fresh -> fresh.stores.put("local", bucket));
    site.put(TestSite.V0, TestSite.noise(10));
    site.sendAway(TestSite.V0);
    await()
        .until(() -> site.count("copy WHERE lock_due IS NOT NULL") == 0 && !bucket.dates.isEmpty());
    site.close();
    Instant until = bucket.dates.get(0);
    bucket.dates.clear();

    site.sql("DELETE FROM migration WHERE number >= 8");
    site.start();

    await().untilAsserted(() -> assertThat(bucket.dates).containsExactly(until));
  }
}
