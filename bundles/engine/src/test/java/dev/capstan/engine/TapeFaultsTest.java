package dev.capstan.engine;

import static dev.capstan.engine.TestSite.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Work;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each fault is laid on the part that has it. The library is a stand-in. */
class TapeFaultsTest extends TapeSiteTest {
  private List<Cartridges.Drive.State> driveStates() {
    return site.cartridges.drives("lto").stream().map(Cartridges.Drive::state).toList();
  }

  private int driveWith(int cartridge) {
    return IntStream.range(0, library.units.size())
        .filter(each -> SimulatedLibrary.barcode(cartridge).equals(library.units.get(each).barcode))
        .findFirst()
        .orElseThrow();
  }

  private PluginInstance.State state() {
    site.troubles();
    return site.engine.site().status().backstores().get(0).state();
  }

  @Test
  void aDirtyDriveIsFencedAndTheRecallUsesTheOther() throws IOException {
    start(2, 4, "");
    Volser volser = store(1).get(0);
    int dirty = driveWith(0);
    library.units.get(dirty).dirty = true;

    site.assertWhole(volser);

    assertAllGood();
    assertThat(site.cartridges.drives("lto").get(dirty))
        .extracting(Cartridges.Drive::state, Cartridges.Drive::errors)
        .containsExactly(Cartridges.Drive.State.FENCED, 1L);
    site.restart();
    assertThat(troubles())
        .contains("lto drive" + dirty, "it is fenced", "tape:cartridge-drive-online");
    assertThat(state()).isEqualTo(PluginInstance.State.UP);
    library.listener = call -> assertThat(call).doesNotMatch("load .* " + dirty);
    store(6).forEach(site::assertWhole);
  }

  @Test
  void aFencedDriveIsTestedLessAndLessOftenAndThenWaitsForAnOperator() throws IOException {
    start(2, 4, "");
    Volser volser = store(1).get(0);
    int dirty = driveWith(0);
    library.units.get(dirty).dirty = true;
    site.assertWhole(volser);
    List<Long> testedAt = new ArrayList<>();
    Instant start = site.now;
    library.listener =
        call -> {
          if (call.matches("load .* " + dirty)) {
            testedAt.add(Duration.between(start, site.now).toMinutes());
          }
        };
    for (int step = 0; step < 60; step++) {
      site.pass(Duration.ofMinutes(5));
    }
    assertThat(testedAt).containsExactly(5L, 15L, 35L, 75L);
    assertThat(troubles()).contains("failed too often");

    library.units.get(dirty).dirty = false;
    site.engine.queues().retry(null);
    site.pass(MOMENT);
    assertThat(driveStates()).containsOnly(Cartridges.Drive.State.UP);
    assertAllGood();
  }

  @Test
  void withEveryDriveDirtyNoCartridgeIsBlamedAndTheStoreIsNotUp() throws IOException {
    start(2, 10, "");
    Volser old = store(1).get(0);
    library.units.forEach(unit -> unit.dirty = true);
    Volser volser = site.write(9, "default", SIZE, null);
    site.pass(MOMENT);

    assertThat(refusal(CapstanException.Reason.UNAVAILABLE, () -> site.assertWhole(old)))
        .contains("nothing shows that the cartridge is at fault");
    assertAllGood();
    assertThat(site.volumes.get(old).safety()).isEqualTo(Volume.Safety.SAFE);
    assertThat(driveStates()).containsOnly(Cartridges.Drive.State.FENCED);
    assertThat(state()).isEqualTo(PluginInstance.State.FAILING);

    library.units.forEach(unit -> unit.dirty = false);
    site.volumes.migrate(volser, Progress.NONE);
    site.assertWhole(old);
    site.pass(Duration.ofMinutes(6));
    assertThat(driveStates()).containsOnly(Cartridges.Drive.State.UP);
    assertThat(state()).isEqualTo(PluginInstance.State.UP);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6})
  void drivesThatAreCleanedInTheMiddleOfADiagnosisCondemnNoCartridge(int afterFaults)
      throws IOException {
    start(2, 4, "");
    Volser volser = store(1).get(0);
    library.units.forEach(unit -> unit.dirty = true);
    AtomicInteger loads = new AtomicInteger();
    library.listener =
        call -> {
          if (call.startsWith("load") && loads.incrementAndGet() == afterFaults) {
            library.units.forEach(unit -> unit.dirty = false);
          }
        };
    site.assertWhole(volser);
    assertAllGood();
  }

  @Test
  void aCartridgeThatAnOperatorCallsDamagedIsDrainedAndOnlyItsOwnerEjectsIt() throws IOException {
    library = new SimulatedLibrary(2, 3, 52_000);
    site = new TapeSite(folder, library, "", "lto", "twin");
    site.label("lto", 2);
    Volser volser = store(1).get(0);
    List<String> first = List.of("C00000");
    site.cartridges.label("twin", first, 0, done -> {});
    assertThat(
            refusal(
                CapstanException.Reason.CONFLICT,
                () -> site.cartridges.eject("twin", first, "bank", done -> {})))
        .contains("belongs to the backstore lto");

    site.cartridges.mark("lto", first, Cartridge.Condition.DAMAGED, done -> {});
    site.pass(MOMENT);
    assertThat(cartridgeOf("lto", volser)).isOne();
  }

  @Test
  void drivesThatReadButCannotWriteCondemnNoCartridge() throws IOException {
    start(2, 10, "");
    library.units.forEach(unit -> unit.failsWrites = true);
    site.write(0, "default", SIZE, null);
    for (int step = 0; step < 4; step++) {
      site.pass(Duration.ofSeconds(40));
    }
    assertAllGood();
    assertThat(state()).isEqualTo(PluginInstance.State.FAILING);
    assertThat(site.all()).filteredOn(each -> each.state() != Cartridge.State.EMPTY).isEmpty();
  }

  @Test
  void aDriveThatAsksIsCleanedOrElseSaysWhatItLacks() throws IOException {
    start(2, 4, "");
    Volser volser = store(1).get(0);
    int first = driveWith(0);
    library.units.get(first).dirty = true;
    library.units.get(first).asksForCleaning = true;
    site.assertWhole(volser);
    assertThat(site.cartridges.drives("lto").get(first))
        .extracting(Cartridges.Drive::state, Cartridges.Drive::cleanings)
        .containsExactly(Cartridges.Drive.State.UP, 1L);

    library.hasCleaner = false;
    library.units.forEach(unit -> unit.asksForCleaning = true);
    store(9);
    assertThat(troubles()).contains("asks to be cleaned", "no cleaning cartridge");
    assertThat(driveStates()).containsOnly(Cartridges.Drive.State.UP);
    assertAllGood();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 4})
  void aFaultThatFollowsTheCartridgeIsItsOwnAndItIsDrainedAndRepaired(int drives)
      throws IOException {
    library = new SimulatedLibrary(drives, 12, 52_000);
    site = new TapeSite(folder, library, "groups: {default: {copies: [lto, twin]}}", "lto", "twin");
    site.label("lto", 6);
    site.label("twin", 6);
    List<Volser> volsers = store(3);
    int bad = spoil("lto", volsers.get(1));

    site.assertWhole(volsers.get(1));
    assertThat(site.cartridge(bad))
        .extracting(Cartridge::condition, Cartridge::errors)
        .containsExactly(Cartridge.Condition.DAMAGED, 1L);
    for (int step = 0; step < 4; step++) {
      site.pass(Duration.ofMinutes(16));
    }

    assertThat(site.cartridge(bad).live()).isZero();
    assertThat(driveStates()).containsOnly(Cartridges.Drive.State.UP);
    assertThat(volsers).allMatch(each -> site.volumes.get(each).safety() == Volume.Safety.SAFE);
    assertThat(store(6)).noneMatch(each -> cartridgeOf("lto", each) == bad);
    volsers.forEach(site::assertWhole);
  }

  @ParameterizedTest
  @CsvSource({"1, false, DAMAGED", "2, false, DAMAGED", "2, true, READ_ONLY"})
  void anEmptyCartridgeThatCannotBeWrittenIsSetAside(
      int drives, boolean tapeAlert, Cartridge.Condition becomes) throws IOException {
    start(drives, 5, "");
    library.hasTapeAlert = tapeAlert;
    medium(0).unwritable = true;
    medium(1).unwritable = true;

    assertThat(cartridgeOf("lto", store(1).get(0))).isEqualTo(2);

    assertThat(List.of(site.cartridge(0), site.cartridge(1)))
        .allMatch(each -> each.condition() == becomes);
    assertThat(driveStates()).containsOnly(Cartridges.Drive.State.UP);
    library.mounts.clear();
    store(6);
    assertThat(library.mounts).containsExactly(SimulatedLibrary.barcode(3));
  }

  @Test
  void aBadSpotAtTheLabelCostsNoCopy() throws IOException {
    start(2, 4, "");
    List<Volser> volsers = store(3);
    site.restart();
    medium(0).badSpots.add(0);

    site.assertWhole(volsers.get(1));

    assertThat(site.cartridge(0).condition()).isEqualTo(Cartridge.Condition.DAMAGED);
    site.pass(MOMENT);
    assertThat(site.cartridge(0).live()).isZero();
    volsers.forEach(site::assertWhole);
  }

  @Test
  void aDirtyDriveMakesNoBlankCartridgeForeign() throws IOException {
    library = new SimulatedLibrary(2, 3, 52_000);
    site = new TapeSite(folder, library, "", "lto");
    library.units.get(0).dirty = true;
    site.label("lto", 3);
    assertThat(site.all()).hasSize(3).allMatch(each -> each.state() == Cartridge.State.EMPTY);
  }

  @Test
  void aChangerThatDoesNotAnswerIsNotUpAndComesBackByItself() throws IOException {
    start(2, 2, "");
    library.down = true;
    site.pass(Duration.ofMinutes(6));
    assertThat(state()).isEqualTo(PluginInstance.State.FAILING);
    assertThat(troubles()).contains("the robot does not answer");
    library.down = false;
    site.pass(MOMENT);
    assertThat(state()).isEqualTo(PluginInstance.State.UP);
  }

  @ParameterizedTest
  @ValueSource(strings = {"the robot", "the drives", "cartridges"})
  void copiesThatWereSetAsideGoOnByThemselvesWhenWhatTheyLackedIsBack(String lacked)
      throws IOException {
    start(2, 3, "tries: 2");
    List<String> all = List.copyOf(library.media.keySet());
    Consumer<Boolean> lack =
        now -> {
          switch (lacked) {
            case "the robot" -> library.down = now;
            case "the drives" -> library.units.forEach(unit -> unit.dirty = now);
            default ->
                site.cartridges.mark(
                    "lto",
                    all,
                    now ? Cartridge.Condition.READ_ONLY : Cartridge.Condition.GOOD,
                    done -> {});
          }
        };
    site.restart();
    lack.accept(true);
    Volser volser = site.write(0, "default", SIZE, null);
    for (int step = 0; step < 4; step++) {
      site.pass(Duration.ofMinutes(1));
    }
    assertThat(site.engine.queues().list(9).items())
        .extracting(Work::state)
        .containsExactly(Work.State.SET_ASIDE);
    site.restart();

    lack.accept(false);
    for (int step = 0; step < 3; step++) {
      site.pass(Duration.ofMinutes(5));
    }
    assertThat(site.volumes.get(volser).safety()).isEqualTo(Volume.Safety.SAFE);
    assertThat(state()).isEqualTo(PluginInstance.State.UP);
  }

  @Test
  void aDriveThatCannotSeekCountsFilesForwardAndSaysSo() throws IOException {
    start(1, 2, "");
    List<Volser> volsers = store(4);
    library.units.get(0).seeks = false;
    volsers.subList(0, 2).forEach(site::assertWhole);
    library.listener = call -> assertThat(call).doesNotStartWith("locate");
    volsers.subList(2, 4).forEach(site::assertWhole);
    assertThat(troubles()).contains("stsetoptions scsi2logical");
  }

  @Test
  void theCostOfALossIsFoundByEitherFormOfABarcodeAndNotByAMistypedOne() throws IOException {
    start(2, 2, "");
    store(2);
    Recovery recovery = site.engine.admin().recovery();
    assertThat(recovery.loss("lto", "c00000"))
        .isEqualTo(recovery.loss("lto", "C00000L8"))
        .isNotEqualTo(recovery.loss("lto", "C00001"));
    assertThat(refusal(CapstanException.Reason.NOT_FOUND, () -> recovery.loss("lto", "C0000O")))
        .contains("no cartridge C0000O");
  }

  private Recovery.Rebuild rebuildElsewhere(TapeSite heir) {
    return heir.engine.admin().recovery().rebuild(List.of(), Progress.NONE);
  }

  @ParameterizedTest
  @CsvSource({"8, 6", "6, 8"})
  void aSiteWhoseLibraryReportsOtherBarcodesRebuilds(int labelled, int reported)
      throws IOException {
    library = new SimulatedLibrary(2, 4, 52_000);
    library.barcodeLength = labelled;
    site = new TapeSite(folder.resolve("home"), library, "", "lto");
    site.label("lto", 4);
    List<Volser> volsers = store(6);
    site.pass(Duration.ofMinutes(16));
    site.engine.close();

    library.barcodeLength = reported;
    try (TapeSite heir = new TapeSite(folder.resolve("heir"), library, "", "lto")) {
      assertThat(rebuildElsewhere(heir))
          .extracting(Recovery.Rebuild::complete, Recovery.Rebuild::volumes)
          .containsExactly(true, 6L);
      volsers.forEach(volser -> site.assertWholeAt(heir.engine, volser));
      assertThat(heir.cartridges.inventory("lto"))
          .extracting(Cartridges.Inventory::unlabelled, Cartridges.Inventory::absent)
          .containsOnly(List.of());
      assertThat(heir.cartridges.contents("lto", "c00001l8"))
          .isNotEmpty()
          .isEqualTo(heir.cartridges.contents("lto", "C00001"));
    }
    site.start();
    site.assertWhole(store(1).get(0));
  }

  @Test
  void aRebuildGoesRoundADirtyDriveAndABadSpotAndNamesWhatItCouldNotRead() throws IOException {
    start(2, 4, "");
    List<Volser> volsers = store(4);
    int bad = spoil("lto", volsers.get(1));
    site.engine.close();
    library.units.get(0).dirty = true;

    try (TapeSite heir = new TapeSite(folder.resolve("heir"), library, "", "lto")) {
      Recovery.Rebuild rebuild = rebuildElsewhere(heir);
      assertThat(rebuild.complete()).isFalse();
      assertThat(rebuild.findings().toString())
          .contains("cartridge C00000L8", "cannot be read", "tape:cartridge-mark lto damaged");
      Stream.of(0, 2, 3).forEach(each -> site.assertWholeAt(heir.engine, volsers.get(each)));

      heir.cartridges.mark(
          "lto", List.of(SimulatedLibrary.barcode(bad)), Cartridge.Condition.DAMAGED, done -> {});
      assertThat(rebuildElsewhere(heir).complete()).isTrue();
    }
    site.start();
  }

  @Test
  void twoBackstoresInOneLibraryEachGetTheirOwnCartridgesBack() throws IOException {
    String policy = "groups: {default: {copies: [lto, twin]}}";
    library = new SimulatedLibrary(2, 6, 52_000);
    site = new TapeSite(folder.resolve("home"), library, policy, "lto", "twin");
    site.label("lto", 3);
    site.cartridges.label("twin", List.of("C00003L8", "C00004L8", "C00005L8"), 0, done -> {});
    store(2);
    site.engine.close();
    try (TapeSite heir = new TapeSite(folder.resolve("heir"), library, policy, "lto", "twin")) {
      assertThat(rebuildElsewhere(heir))
          .extracting(Recovery.Rebuild::complete, Recovery.Rebuild::copies)
          .containsExactly(true, 4L);
      assertThat(heir.cartridges.list("twin"))
          .extracting(Cartridge::barcode)
          .containsExactly("C00003L8", "C00004L8", "C00005L8");
    }
    site.start();
  }
}
