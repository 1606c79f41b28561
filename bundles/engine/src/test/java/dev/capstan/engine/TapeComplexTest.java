package dev.capstan.engine;

import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridges;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Progress;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.plugin.GuardedPlugin;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** One node has the changer, and another uses it, on real PostgreSQL. The library is a stand-in. */
@EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
class TapeComplexTest extends SiteTest {
  private static final String POLICY =
      "groups: {default: {copies: [lto]}}\nbackup: {every: 0}\ntimeouts: {backstore: 5s}";
  private static final byte[][] LARGE = TestSite.blocks(100, 200_000);

  private final SimulatedLibrary library = new SimulatedLibrary(2, 4, 100 << 20);
  @AutoClose private TestSite other;

  @BeforeEach
  void startBoth() throws IOException {
    start(POLICY);
    site.engine.changers().add("lto", library);
    site.engine.cartridges().label("lto", List.of(), 2, done -> {});
    other = site.join(folder.resolve("other"), POLICY);
  }

  private SiteStatus.Backstore asOtherSeesIt() {
    return other.status().backstores().stream()
        .filter(each -> each.name().equals("lto"))
        .findFirst()
        .orElseThrow();
  }

  @Test
  void aNodeWithoutTheChangerReadsWritesAndCommandsThroughTheOther() throws IOException {
    site.put(V0, LARGE);
    site.sendAway(V0);
    assertThat(other.contents(V0)).containsExactly(LARGE);

    other.put(V1, LARGE);
    other.sendAway(V1);
    assertThat(site.contents(V1)).containsExactly(LARGE);

    Cartridges there = other.engine.cartridges();
    there.label("lto", List.of(), 1, done -> {});
    assertThat(
            there
                .recycle(
                    "lto", new Cartridges.Recycle(List.of("C00000"), 1, 1, 1, false), Progress.NONE)
                .freed())
        .containsExactly("C00000L8");
    assertThat(there.inventory("lto").unlabelled()).containsExactly("C00003L8");
    assertThat(
            refusal(
                CapstanException.Reason.CONFLICT,
                () -> there.label("lto", List.of("C00001"), 0, done -> {})))
        .contains("labelled already");
    assertThat(asOtherSeesIt().detail()).contains("the simulated library, through node");
    assertThat(other.audit().damaged()).isZero();
    await().until(() -> site.count("relay_call") + site.count("relay_block") == 0);
  }

  @Test
  void aVaultedCartridgeIsAskedForFromEitherNode() throws Exception {
    site.put(V0, TestSite.noise(10));
    site.sendAway(V0);
    other.engine.cartridges().eject("lto", List.of("C00000L8"), "bank", done -> {});
    CompletableFuture<Volume> recall =
        CompletableFuture.supplyAsync(() -> other.volumes.recall(V0, List.of(), Progress.NONE));
    await().until(() -> other.warnings().contains("is in the vault bank"));
    assertThat(site.engine.cartridges().vaultLists("lto", null).fetch()).hasSize(1);
    other.engine.cartridges().enter("lto", List.of());
    assertThat(recall.get().cached()).isTrue();
  }

  @Test
  void whileTheChangersNodeIsDownTheOtherSaysSoAndStillListsCartridges() throws IOException {
    site.put(V0, TestSite.noise(10));
    site.sendAway(V0);
    site.close();

    assertThat(
            refusal(
                CapstanException.Reason.UNAVAILABLE,
                () -> other.volumes.recall(V0, List.of(), Progress.NONE)))
        .contains("has its changer, and is down");
    assertThat(asOtherSeesIt().state()).isEqualTo(PluginInstance.State.FAILING);
    assertThat(other.engine.cartridges().list("lto")).hasSize(2);
    assertThat(other.volumes.get(V0).safety()).isEqualTo(Volume.Safety.SAFE);

    site.start();
    site.engine.changers().add("lto", library);
    assertThat(other.contents(V0)).containsExactly(TestSite.noise(10));
  }

  @Test
  void anotherNodeTakesOverOnlyWithAChangerThatHasTheCartridges() throws IOException {
    site.put(V0, TestSite.noise(10));
    site.sendAway(V0);
    GuardedPlugin<Backstore> wrong =
        other.engine.changers().add("lto", new SimulatedLibrary(2, 0, 1));
    assertThat(other.contents(V0)).hasSize(1);
    other.volumes.evict(V0);
    site.close();
    refusal(
        CapstanException.Reason.UNAVAILABLE,
        () -> other.volumes.recall(V0, List.of(), Progress.NONE));

    other.engine.changers().remove(wrong, false);
    other.engine.changers().add("lto", library);
    assertThat(other.contents(V0)).hasSize(1);
    site.start();
    assertThat(site.contents(V0)).hasSize(1);
    assertThat(library.misuse).isEmpty();
  }
}
