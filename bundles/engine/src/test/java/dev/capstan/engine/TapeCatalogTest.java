package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Progress;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.engine.catalog.Catalog;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Cartridges outlast an upgrade, and a catalog that is older than they are. */
class TapeCatalogTest extends TapeSiteTest {
  private Path ledger() {
    return site.home.resolve("catalog/tape-lto.db");
  }

  /** Leaves the home as release 0.1.0 would have. The spare has the form of its ledger. */
  private void stopAsTheFirstRelease() throws Exception {
    site.engine.close();
    Files.move(site.home.resolve("ledgers/tape-lto.db"), ledger());
    TestSite.sqlite(
        site.home.resolve(Catalog.FILE),
        "DELETE FROM cartridge; DELETE FROM cartridge_file; DELETE FROM cartridge_store");
  }

  @Test
  void aLedgerIsImportedOnceEvenIfThatIsCutShort() throws Exception {
    start(2, 4, "");
    List<Volser> volsers = store(6);
    site.cartridges.eject("lto", List.of("C00000L8"), "bank", done -> {});
    List<StackedCopy> vaulted = site.cartridges.contents("lto", "C00000L8");
    stopAsTheFirstRelease();
    byte[] old = Files.readAllBytes(ledger());

    site.start();
    assertThat(ledger()).doesNotExist();
    assertThat(site.cartridges.contents("lto", "C00000L8")).isEqualTo(vaulted);
    assertThat(site.cartridge(0).vault()).isEqualTo("bank");
    Volser later = store(1).get(0);
    assertThat(cartridgeOf("lto", later)).isEqualTo(1);

    site.engine.close();
    Files.write(ledger(), old);
    site.start();
    site.cartridges.enter("lto", List.of());
    site.assertWhole(later);
    volsers.forEach(site::assertWhole);
  }

  @Test
  void aLedgerThatCannotBeReadStopsItsBackstoreAndSaysWhatToDo() throws Exception {
    start(2, 2, "");
    Volser volser = store(1).get(0);
    stopAsTheFirstRelease();
    Files.writeString(ledger(), "not a database".repeat(100));

    site.start();
    assertThat(troubles()).contains("tape-lto.db away", "tape:catalog-rebuild");
    assertThat(site.volumes.get(volser).safety()).isEqualTo(Volume.Safety.SAFE);

    Files.delete(ledger());
    site.engine.admin().recovery().rebuild(List.of(), Progress.NONE);
    site.assertWhole(volser);
  }

  private void recycle(int cartridge) {
    List<String> one = List.of(SimulatedLibrary.barcode(cartridge));
    assertThat(
            site.cartridges
                .recycle("lto", new Cartridges.Recycle(one, 1, 1, 1, false), Progress.NONE)
                .freed())
        .isEqualTo(one);
  }

  @Test
  void aRebuildFromTheSpareKeepsARecycleThatLeftItsSourceLookingAsItWasSaved() throws IOException {
    start(2, 2, "");
    Volser volser = store(1).get(0);
    site.restart();
    recycle(0);
    recycle(1);
    site.engine.close();
    TestSite.clear(site.home.resolve("catalog"));

    site.start();
    site.engine.admin().recovery().rebuild(List.of(), Progress.NONE);
    assertThat(cartridgeOf("lto", volser)).isZero();
    assertThat(site.cartridge(1).state()).isEqualTo(Cartridge.State.EMPTY);
  }

  @Test
  void aCopyThatIsDamagedAfterARecycleIsReadFromWhereItWas() throws IOException {
    start(2, 3, "");
    Volser volser = store(1).get(0);
    recycle(0);
    medium(1).blocks.get(2)[2000] ^= 1;
    assertThatThrownBy(() -> site.assertWhole(volser)).hasMessageContaining("no good copy");

    site.engine.admin().recovery().audit(false, false, Progress.NONE);

    assertThat(site.volumes.get(volser).safety()).isEqualTo(Volume.Safety.SAFE);
    site.assertWhole(volser);
  }

  @Test
  void aCartridgeThatWasVaultedAfterTheCatalogWasSavedIsNotCalledAbsent() throws IOException {
    start(2, 2, "");
    store(1);
    site.engine.close();
    Path catalog = site.home.resolve(Catalog.FILE);
    byte[] old = Files.readAllBytes(catalog);
    site.start();
    store(1);
    site.cartridges.eject("lto", List.of("C00000"), "bank", done -> {});
    site.engine.close();
    Files.write(catalog, old);

    site.start();
    site.pass(MOMENT);
    site.engine.admin().recovery().rebuild(List.of(), Progress.NONE);
    assertThat(site.cartridge(0))
        .extracting(Cartridge::vault, Cartridge::absent)
        .containsExactly("bank", false);
  }

  @Test
  void aCatalogFromBeforeARecycleIsBehindAndARebuildFindsWhereTheCopiesWent() throws IOException {
    start(2, 2, "");
    List<Volser> volsers = new ArrayList<>(store(1));
    recycle(0);
    site.engine.close();
    Path catalog = site.home.resolve(Catalog.FILE);
    byte[] old = Files.readAllBytes(catalog);
    site.start();
    // The copy returns to the very place from which the old catalog thinks it gone.
    recycle(1);
    site.cartridges.close("lto", List.of(), done -> {});
    volsers.addAll(store(1));
    assertThat(List.of(cartridgeOf("lto", volsers.get(0)), cartridgeOf("lto", volsers.get(1))))
        .containsExactly(0, 1);
    site.engine.close();
    Files.write(catalog, old);

    site.start();
    assertThat(site.engine.site().status().warnings().toString()).contains("older than");
    assertThat(site.engine.admin().recovery().rebuild(List.of(), Progress.NONE).complete())
        .isTrue();
    volsers.forEach(site::assertWhole);
  }
}
