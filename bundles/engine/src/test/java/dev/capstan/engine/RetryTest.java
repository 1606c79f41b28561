package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.V2;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Health;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.PluginInstance.State;
import dev.capstan.api.Progress;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volume;
import dev.capstan.api.Work;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.FailingBackstore.Call;
import dev.capstan.engine.plugin.PluginRegistry;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Work that fails backs off, is set aside, shows in the backstore's state, and is retried. */
class RetryTest extends BackstoreCareTest {
  private static final String FEW_TRIES = IN_CLOUD + "backstores: {cloud: {tries: 3}}\n";
  private final FailingBackstore cloud = new FailingBackstore();

  private int retry() {
    return site.engine.queues().retry(null);
  }

  private void awaitUp() {
    await().until(this::shown, store -> store.state() == State.UP);
  }

  /** Gives the backstore work that makes this kind of call. */
  private void provoke(Call call) throws IOException {
    switch (call) {
      case COPY -> site.put(V1, noise(10));
      case JOURNAL -> site.volumes.scratch(V0, false);
      case BACKUP -> refusal(Reason.UNAVAILABLE, () -> site.admin().recovery().backUp());
      case LIST -> site.restart();
      case READ ->
          refusal(Reason.UNAVAILABLE, () -> site.volumes.recall(V0, List.of(), Progress.NONE));
      case LOCK -> site.admin().locks().lock(V0, "2099-01-01", false, false);
      case DELETE -> {
        site.volumes.scratch(V0, false);
        site.pass(Duration.ofDays(4));
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Call.class)
  void eachKindOfWorkIsSetAsideStaysSoOverARestartAndIsRetriedByOneCommand(Call call)
      throws IOException {
    start(FEW_TRIES + "backup: {every: 0}", cloud);
    store(V0, noise(100));
    pass(Duration.ofMinutes(1));
    cloud.failing.add(call);
    provoke(call);
    passUntil(() -> shown().setAside() == 1);
    int failures = cloud.failures.get();
    pass(Duration.ofHours(1));
    pass(Duration.ofHours(1));
    assertThat(cloud.failures).hasValue(failures);

    site.restart();
    assertThat(shown().state()).isEqualTo(State.FAILING);
    pass(Duration.ofMinutes(1));
    assertThat(site.engine.site().plugins())
        .filteredOn(each -> each.name().equals("cloud"))
        .extracting(PluginInstance::state)
        .containsExactly(State.FAILING);
    assertThat(health().level())
        .isEqualTo(call == Call.DELETE ? Health.Level.WARNING : Health.Level.CRITICAL);
    assertThat(health().cause()).contains("set aside after 3", "it said 500 to " + call);
    assertThat(health().remedy()).contains("tape:queue-retry");

    cloud.failing.clear();
    assertThat(retry()).isOne();
    awaitUp();
    assertThat(site.count("failed_work")).isZero();
    assertThat(retry()).isZero();
  }

  @Test
  void theWaitsDoubleUpToFiveMinutesAndTheTwelfthTryIsTheLast() throws IOException {
    start(IN_CLOUD, cloud);
    cloud.failing.add(Call.COPY);
    site.put(V0, noise(10));
    await().until(() -> shown().state() == State.FAILING);
    List<Long> waits = new ArrayList<>();
    for (site.engine.step(); shown().setAside() == 0; pass(Duration.ofMinutes(5))) {
      Instant now = site.engine.reporting().history().now().toInstant();
      Optional.ofNullable(site.engine.queues().list(1).items().get(0).due())
          .ifPresent(due -> waits.add(Duration.between(now, due).toSeconds()));
    }
    assertThat(cloud.failures).hasValue(12);
    assertThat(waits.subList(waits.size() - 5, waits.size()))
        .usingElementComparator((seen, wanted) -> Math.abs(seen - wanted) < 20 ? 0 : 1)
        .containsExactly(64L, 128L, 256L, 300L, 300L);
    assertThat(site.engine.queues().list(9).items())
        .singleElement()
        .returns(Work.State.SET_ASIDE, Work::state)
        .returns(null, Work::due);
    assertThat(safetyOf(V0)).isEqualTo(Volume.Safety.UNSTORED);
    refusal(Reason.CONFLICT, () -> site.volumes.evict(V0));

    retry();
    await().until(() -> cloud.failures.get() > 12);
    assertThat(shown())
        .returns(State.FAILING, SiteStatus.Backstore::state)
        .returns(0L, SiteStatus.Backstore::setAside);
  }

  @Test
  void aWeekendsOutageSetsNothingAsideAndNeedsNoOperator() throws IOException {
    start(FEW_TRIES + "scratch: {hold: 1d}", cloud);
    store(V0, noise(10));
    store(V2, noise(12));
    cloud.away = true;
    site.volumes.scratch(V0, false);
    site.put(V1, noise(11));
    site.engine.queues().prestage(List.of(V2));
    for (int i = 0; i < 6; i++) {
      site.pass(Duration.ofHours(10));
      site.engine.step();
    }
    site.restart();
    await().until(() -> shown().state() == State.FAILING);
    assertThat(shown().setAside()).isZero();
    assertThat(safetyOf(V1)).isEqualTo(Volume.Safety.UNSTORED);

    cloud.away = false;
    passUntil(() -> site.count("failed_work") == 0 && cloud.copies.size() == 2);
    assertThat(safetyOf(V1)).isEqualTo(Volume.Safety.SAFE);
    assertThat(site.volumes.get(V2).cached()).isTrue();
    assertThat(shown().state()).isEqualTo(State.UP);
    assertThat(site.warnings()).isEmpty();
  }

  @Test
  void theProbeOfAStoreThatIsAwayBacksOff() throws IOException {
    start(IN_CLOUD + "backup: {every: 0}", cloud);
    cloud.away = true;
    int before = cloud.probes.get();
    for (int seconds = 0; seconds < 300; seconds += 6) {
      pass(Duration.ofSeconds(6));
    }
    assertThat(cloud.probes.get() - before).isBetween(8, 20);
  }

  @Test
  void workThatWasSetAsideBeforeAnOutageResumesWhenTheStoreAnswersAgain() throws IOException {
    start(FEW_TRIES, cloud);
    cloud.failing.add(Call.COPY);
    site.put(V0, noise(10));
    passUntil(() -> shown().setAside() == 1);
    cloud.away = true;
    passUntil(() -> shown().detail().contains("away"));
    cloud.failing.clear();
    cloud.away = false;
    passUntil(() -> safetyOf(V0) == Volume.Safety.SAFE);
    awaitUp();
  }

  @Test
  void workThatWasSetAsideInABadSpellResumesWhenOtherWorkSucceeds() throws IOException {
    start(FEW_TRIES, cloud);
    cloud.failing.add(Call.COPY);
    site.put(V0, noise(10));
    passUntil(() -> shown().setAside() == 1);
    cloud.failing.clear();
    site.put(V1, noise(11));
    await().until(() -> safetyOf(V0) == Volume.Safety.SAFE);
    awaitUp();
  }

  @Test
  void raisingTheSizeLimitResumesTheCopiesThatItStopped() throws IOException {
    start(IN_CLOUD + "backstores: {cloud: {tries: 2, size: 1KB}}", cloud);
    site.put(V0, noise(5000));
    passUntil(() -> shown().setAside() == 1);
    assertThat(shown().detail()).contains("backstores.cloud.size");
    site.writePolicy(IN_CLOUD);
    await().until(() -> safetyOf(V0) == Volume.Safety.SAFE);
  }

  @Test
  void aCopyThatFitsNoCartridgeHoldsUpNoOtherAndIsSetAside() throws IOException {
    start(IN_CLOUD, cloud);
    cloud.largest = 50_000;
    site.put(V0, noise(60_000));
    passUntil(() -> cloud.failures.get() >= 8);
    site.put(V1, noise(10));
    await().atMost(Duration.ofSeconds(15)).until(() -> safetyOf(V1) == Volume.Safety.SAFE);
    assertThat(shown().state()).isEqualTo(State.FAILING);

    passUntil(() -> shown().setAside() == 1);
    for (int i = 0; i < 3; i++) {
      store(V2, noise(20 + i));
      pass(Duration.ofHours(1));
    }
    assertThat(cloud.failures)
        .as("its tries, and one after the next copy that succeeded")
        .hasValue(13);
    assertThat(shown().detail())
        .contains("the copy of V00000 is set aside", "no cartridge takes so much");

    site.engine.queues().cancel(V0);
    assertThat(shown().state()).isEqualTo(State.UP);
  }

  @Test
  void aMigrateTriesACopyThatIsSetAside() throws IOException {
    start(IN_CLOUD + "backstores: {cloud: {tries: 1}}", cloud);
    cloud.failing.add(Call.COPY);
    site.put(V0, noise(10));
    assertThat(refusal(Reason.UNAVAILABLE, () -> site.volumes.migrate(V0, Progress.NONE)))
        .contains("it said 500", "set aside");
    cloud.failing.clear();
    site.sendAway(V0);
    assertThat(shown().state()).isEqualTo(State.UP);
  }

  @Test
  void aCheckThatKeepsFailingIsSetAsideAndItsCopyStaysInDoubt() throws IOException {
    start(FEW_TRIES, cloud);
    site.put(V0, noise(10));
    site.volumes.migrate(V0, Progress.NONE);
    cloud.failing.add(Call.READ);
    site.pass(Duration.ofDays(91));
    passUntil(() -> shown().setAside() == 1);
    pass(Duration.ofDays(91));
    assertThat(cloud.failures).hasValue(3);
    assertThat(site.warnings()).contains("the check of V00000 is set aside", "has yet to show");
    refusal(Reason.UNAVAILABLE, () -> site.volumes.evict(V0));
    cloud.failing.clear();
    retry();
    await().until(() -> site.warnings().isEmpty());
  }

  @Test
  void aStoreWhoseReadsHangIsNotUpUntilTheyWorkAgain() throws IOException {
    start(IN_CLOUD, cloud);
    store(V0, noise(10));
    cloud.gate = new CountDownLatch(1);
    refusal(Reason.UNAVAILABLE, () -> site.volumes.recall(V0, List.of(), Progress.NONE));
    assertThat(shown().detail()).contains("the reading of V00000", "stopped answering");
    cloud.gate.countDown();
    awaitUp();
  }

  @Test
  void aCopyThatASwapOfThePluginCutsShortIsNoFailureOfTheStore() throws IOException {
    start(IN_CLOUD + "backstores: {cloud: {tries: 1}}", cloud);
    cloud.gate = new CountDownLatch(1);
    site.put(V0, noise(10));
    await().until(() -> cloud.stores.get() == 1);
    PluginRegistry<Backstore> registry = site.engine.plugins().backstores();
    registry.remove(registry.find("cloud").orElseThrow(), true);
    await().until(() -> site.count("failed_work WHERE kind = 'COPY'") == 1);
    assertThat(site.count("failed_work WHERE failing")).isZero();
  }

  @Test
  void aPrestageThatKeepsFailingIsSetAside() throws IOException {
    start(
        IN_CLOUD + "backstores: {cloud: {tries: 2}}\ntimeouts: {backstore: 300ms, stop: 0}", cloud);
    store(V0, noise(10));
    cloud.failing.add(Call.READ);
    site.engine.queues().prestage(List.of(V0));
    passUntil(() -> site.engine.queues().list(1).items().get(0).state() == Work.State.SET_ASIDE);
    cloud.failing.clear();
    site.engine.queues().retry("Cloud");
    await().until(() -> site.volumes.get(V0).cached());
    awaitUp();
    assertThat(refusal(Reason.NOT_FOUND, () -> site.engine.queues().retry("nowhere")))
        .contains("tape:backstore");
  }

  @Test
  @EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
  void aSecondNodeShowsTheTroubleAndRetriesTheFirstOnesWork() throws IOException {
    start(FEW_TRIES, cloud);
    cloud.failing.add(Call.COPY);
    site.put(V0, noise(10));
    passUntil(() -> shown().setAside() == 1);
    try (TestSite other = site.join(folder.resolve("other"), FEW_TRIES)) {
      other.engine.plugins().backstores().add("cloud", cloud);
      other.engine.step();
      assertThat(cloudAt(other))
          .returns(State.FAILING, SiteStatus.Backstore::state)
          .returns(1L, SiteStatus.Backstore::setAside);
      cloud.failing.clear();
      assertThat(other.engine.queues().retry(null)).isOne();
      await().atMost(Duration.ofSeconds(10)).until(() -> cloudAt(other).state() == State.UP);
      assertThat(safetyOf(V0)).isEqualTo(Volume.Safety.SAFE);
    }
  }
}
