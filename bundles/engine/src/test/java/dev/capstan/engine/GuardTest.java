package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Receipt;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistration;
import dev.capstan.engine.plugin.PluginRegistry;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Plug-ins that hang, throw and lie, beside one that does not. */
class GuardTest extends SiteTest {
  private static final byte[][] DATA = TestSite.blocks(3, 50_000);
  private static final Volser V0 = TestSite.V0;

  private void startWith(Backstore rogue) throws IOException {
    start(
        "groups: {default: {copies: [rogue, local]}}\ntimeouts: {backstore: 3s, plugin: 1s, stop: 0}");
    site.engine.plugins().backstores().add("rogue", rogue);
  }

  private PluginInstance rogue() {
    return site.engine.site().plugins().stream()
        .filter(each -> each.name().equals("rogue"))
        .findFirst()
        .orElseThrow();
  }

  /** Retries back off, so the clock is put forward. */
  private void awaitQuarantine() {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> {
              site.pass(Duration.ofMillis(300));
              return rogue().state() == PluginInstance.State.QUARANTINED;
            });
  }

  private List<Volume.CopyState> copies() {
    return site.volumes.get(V0).copies().stream().map(Volume.Copy::state).toList();
  }

  @Test
  void hungCallsAreCappedAndWhatTheyStoreLateIsRemoved() throws IOException {
    Semaphore released = new Semaphore(0);
    AtomicInteger late = new AtomicInteger();
    MemoryBackstore hanging =
        new MemoryBackstore() {
          @Override
          public Receipt store(CopyId id, Content content) throws BackstoreException {
            if (late.get() == 4 || !id.kind().isVolume()) {
              return super.store(id, content);
            }
            released.acquireUninterruptibly();
            copies.put(id, new byte[1]);
            late.incrementAndGet();
            return new Receipt(new Locator("late"), null);
          }
        };
    startWith(hanging);
    site.put(V0, DATA);

    awaitQuarantine();
    assertThat(rogue().detail()).contains("4 calls that were given up do not end");
    assertThat(released.getQueueLength()).isEqualTo(4);
    assertThat(copies()).containsExactly(Volume.CopyState.STORED, Volume.CopyState.PENDING);

    released.release(4);
    await().until(() -> late.get() == 4);
    site.sendAway(V0);
    await().until(() -> hanging.copies.size() == 1);
    assertThat(site.contents(V0)).containsExactly(DATA);
  }

  @ParameterizedTest
  @CsvSource({"throws, StackOverflowError", "lies, read back"})
  void oneThatKeepsFailingIsQuarantinedUntilItPassesATest(String fault, String cause)
      throws IOException {
    MemoryBackstore faulty = new MemoryBackstore();
    faulty.onStore =
        bytes -> {
          if (fault.equals("throws")) {
            throw new StackOverflowError();
          }
          bytes[bytes.length / 2] ^= 1;
          return bytes;
        };
    startWith(faulty);
    site.put(V0, DATA);

    awaitQuarantine();
    assertThat(site.status().warnings())
        .anyMatch(line -> line.contains("quarantined from storing") && line.contains(cause));
    assertThat(TestSite.refusal(Reason.UNAVAILABLE, () -> site.engine.placement().test("rogue")))
        .contains("failed its test");
    await().until(faulty.copies::isEmpty);

    faulty.onStore = bytes -> bytes;
    site.engine.placement().test("rogue");
    assertThat(rogue().state()).isEqualTo(PluginInstance.State.UP);
    site.sendAway(V0);
  }

  @Test
  void aRunningCallFinishesBeforeItsPluginLeaves() throws IOException {
    start("timeouts: {backstore: 5m, stop: 0}");
    site.local.gate = new CountDownLatch(1);
    site.put(V0, DATA);
    await().until(() -> site.local.stores.get() == 1);
    PluginRegistry<Backstore> stores = site.engine.plugins().backstores();
    Thread leaving = new Thread(() -> stores.remove(stores.find("local").orElseThrow(), true));
    leaving.start();
    await().until(() -> leaving.getState() == Thread.State.WAITING);

    site.local.gate.countDown();

    await().until(() -> !leaving.isAlive() && copies().equals(List.of(Volume.CopyState.STORED)));
    assertThat(site.local.stores).hasValue(1);
  }

  @Test
  void theSecondOfOneNameIsRefusedEvenWhileTheFirstIsSwapped() throws IOException {
    start("");
    PluginRegistry<Backstore> stores = site.engine.plugins().backstores();
    MemoryBackstore second = new MemoryBackstore();
    GuardedPlugin<Backstore> junior =
        stores.add(new PluginRegistration<>("LOCAL", "other", "other~b", Set.of(), () -> second));
    assertThat(stores.describe(junior).detail()).contains("had the name 'local' first");

    stores.remove(stores.find("local").orElseThrow(), true);
    assertThat(stores.find("local")).isEmpty();
    stores.add("local", site.local);

    site.put(V0, DATA);
    site.sendAway(V0);
    assertThat(stores.describe(junior).state()).isEqualTo(PluginInstance.State.REFUSED);
    assertThat(second.stores).hasValue(0);
  }

  @Test
  void aTestLeavesAnUnusedStoreAsItWas() throws IOException {
    start("");
    assertThat(site.engine.placement().test("local").steps()).hasSize(6);
    assertThat(site.local.copies).isEmpty();
    assertThat(site.local.mark).isEmpty();
    assertThat(site.status().queues().deletions()).isZero();
  }

  @Test
  void aHostInterfaceThatHangsHoldsUpNoStatus() throws IOException {
    start("");
    site.engine
        .plugins()
        .hosts()
        .add(
            "mute",
            new HostInterface() {
              @Override
              public String endpoint() {
                return "nowhere";
              }

              @Override
              public Optional<String> problem() {
                await().forever().until(() -> false);
                return Optional.empty();
              }
            });
    await()
        .until(
            () ->
                site.status()
                    .warnings()
                    .toString()
                    .contains("host mute: its plug-in has stopped answering"));
  }
}
