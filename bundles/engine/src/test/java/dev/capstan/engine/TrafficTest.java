package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.noise;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.History;
import dev.capstan.api.Interval;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Span;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.plugin.PluginRegistry;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** The requests and bytes that each backstore shows. */
class TrafficTest extends BackstoreCareTest {
  private static final String QUIET = IN_CLOUD + "backup: {every: 0}";

  private List<Long> inHistory() {
    History history = site.engine.reporting().history();
    List<Interval.Store> steps =
        history.intervals(Span.parse("7d", history.now().plusDays(1)), Span.Step.DAY).stream()
            .flatMap(each -> each.backstores().stream())
            .filter(each -> each.name().equals("cloud"))
            .toList();
    return List.of(
        steps.stream().mapToLong(Interval.Store::requests).sum(),
        steps.stream().mapToLong(Interval.Store::bytesSent).sum(),
        steps.stream().mapToLong(Interval.Store::bytesReceived).sum());
  }

  private static List<Long> figures(SiteStatus.Backstore store) {
    return List.of(store.requests(), store.bytesSent(), store.bytesReceived());
  }

  @Test
  void aMeteredStoresOwnFiguresCountOnceOverRestartsAndSwaps() throws IOException {
    CloudBackstore cloud = new CloudBackstore();
    start(QUIET, cloud);
    store(V0, noise(50_000));
    site.restart();
    store(V1, noise(70_000));
    PluginRegistry<Backstore> registry = site.engine.plugins().backstores();
    registry.remove(registry.find("cloud").orElseThrow(), true);
    registry.add("cloud", cloud);
    site.contents(V0);
    site.engine.step();

    List<Long> own = List.of(2000L, 2 * cloud.sent.get(), 3 * cloud.fetched.get());
    assertThat(figures(shown())).isEqualTo(own);
    assertThat(inHistory()).isEqualTo(own);
    site.restart();
    assertThat(figures(shown())).isEqualTo(own);
  }

  @Test
  void theEngineCountsForAnyOtherStore() throws IOException {
    FailingBackstore cloud = new FailingBackstore();
    start(QUIET, cloud);
    store(V0, noise(500_000));
    site.contents(V0);
    site.restart();
    site.engine.step();

    SiteStatus.Backstore store = shown();
    assertThat(store.bytesSent())
        .as("with the journal")
        .isBetween(cloud.sent.get(), cloud.sent.get() + 2000);
    assertThat(store.bytesReceived())
        .as("the verification and the recall")
        .isBetween(2 * cloud.sent.get(), 2 * cloud.sent.get() + 2000);
    assertThat(store.requests()).isBetween(6L, 2L * cloud.probes.get());
  }

  @Test
  @EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
  void twoNodesShowTheSumOfTheirTrafficAndShareOneBudget() throws IOException {
    String policy = QUIET + "\nbackstores: {cloud: {scrub: {budget: 150KB}}}";
    MemoryBackstore cloud = new MemoryBackstore();
    start(policy, cloud);
    store(V0, noise(100_000));
    try (TestSite other = site.join(folder.resolve("other"), policy)) {
      other.engine.plugins().backstores().add("cloud", cloud);
      other.put(V1, noise(100_000));
      other.sendAway(V1);
      await().until(() -> cloudAt(other).bytesSent() > 200_000 && shown().bytesSent() > 200_000);
      assertThat(shown().bytesSent()).isLessThan(210_000);

      other.pass(Duration.ofDays(91));
      site.pass(Duration.ofDays(91));
      await().until(() -> shown().scrub().behind());
      site.close();
      other.engine.step();
      assertThat(cloudAt(other).scrub().behind()).isTrue();
      assertThat(other.count("copy WHERE checked IS NOT NULL")).isOne();
      site.start();
    }
  }
}
