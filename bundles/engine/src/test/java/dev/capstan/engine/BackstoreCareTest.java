package dev.capstan.engine;

import static org.awaitility.Awaitility.await;

import dev.capstan.api.Health;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Callable;

/** A site whose backstore {@code cloud} is a stand-in of the test's choice. */
abstract class BackstoreCareTest extends SiteTest {
  static final String IN_CLOUD = "groups: {default: {copies: [cloud]}}\n";

  void start(String policy, MemoryBackstore cloud) throws IOException {
    site = new TestSite(folder, policy, fresh -> fresh.stores.put("cloud", cloud));
  }

  static SiteStatus.Backstore cloudAt(TestSite node) {
    return node.status().backstores().stream()
        .filter(each -> each.name().equals("cloud"))
        .findFirst()
        .orElseThrow();
  }

  SiteStatus.Backstore shown() {
    return cloudAt(site);
  }

  Health.Check health() {
    return site.engine.reporting().health().check().items().stream()
        .filter(each -> each.check().equals("backstore") && each.subject().equals("cloud"))
        .findFirst()
        .orElseThrow();
  }

  /** Moves the clock, and lets all that is then due run. */
  void pass(Duration time) {
    site.pass(time);
    site.engine.step();
    site.engine.step();
  }

  void passUntil(Callable<Boolean> condition) {
    await()
        .until(
            () -> {
              pass(Duration.ofMinutes(5));
              return condition.call();
            });
  }

  void store(Volser volser, byte[]... items) {
    site.put(volser, items);
    site.sendAway(volser);
  }

  Volume.Safety safetyOf(Volser volser) {
    return site.volumes.get(volser).safety();
  }
}
