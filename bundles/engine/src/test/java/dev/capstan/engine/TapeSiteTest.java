package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Volser;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a library of its own. Four volumes of {@link #SIZE} fill a cartridge. */
@Timeout(120)
abstract class TapeSiteTest {
  static final int SIZE = 10_000;
  static final Duration MOMENT = Duration.ofSeconds(5);

  @TempDir Path folder;
  @AutoClose TapeSite site;
  SimulatedLibrary library;
  int written;

  void start(int drives, int cartridges, String policy) throws IOException {
    library = new SimulatedLibrary(drives, cartridges, 52_000);
    site =
        new TapeSite(folder.resolve("home"), library, "backstores: {lto: {" + policy + "}}", "lto");
    site.label("lto", cartridges);
  }

  List<Volser> store(int count) {
    return Stream.generate(() -> site.store(written++, "default", SIZE, null))
        .limit(count)
        .toList();
  }

  void scratch(List<Volser> volsers) {
    volsers.forEach(volser -> site.volumes.scratch(volser, false));
    site.pass(MOMENT);
    site.pass(MOMENT);
  }

  SimulatedLibrary.Medium medium(int number) {
    return library.media.get(SimulatedLibrary.barcode(number));
  }

  /** The number of the cartridge that has a volume's copy. */
  int cartridgeOf(String backstore, Volser volser) {
    return site.cartridges.list(backstore).stream()
        .filter(
            each ->
                site.cartridges.contents(backstore, each.barcode()).stream()
                    .anyMatch(copy -> copy.id().volser().equals(volser)))
        .map(each -> Integer.parseInt(each.barcode().substring(1, 6)))
        .findFirst()
        .orElseThrow();
  }

  /** Makes the first block of a volume's copy unreadable, and returns its cartridge. */
  int spoil(String backstore, Volser volser) {
    int number = cartridgeOf(backstore, volser);
    site.cartridges.contents(backstore, SimulatedLibrary.barcode(number)).stream()
        .filter(copy -> copy.id().volser().equals(volser))
        .forEach(copy -> medium(number).badSpots.add((int) copy.block()));
    return number;
  }

  String troubles() {
    return site.troubles().toString();
  }

  void assertAllGood() {
    assertThat(site.all())
        .allMatch(each -> each.condition() == Cartridge.Condition.GOOD && each.errors() == 0);
  }
}
