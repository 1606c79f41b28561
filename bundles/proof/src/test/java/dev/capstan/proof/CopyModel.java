package dev.capstan.proof;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Health;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.Locator;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Spoils copies behind the engine's back, and knows which are really good and how safe each volume
 * therefore is.
 */
final class CopyModel {
  private record Place(GenerationId generation, String backstore, String locator) {}

  private final SimulatedSite site;
  private final Workload work;
  private final Set<Place> vanished = new HashSet<>();
  private final Set<Place> rotten = new HashSet<>();

  /** For each copy that the policy demands, where it may be. */
  List<List<String>> rules = List.of();

  CopyModel(SimulatedSite site, Workload work) {
    this.site = site;
    this.work = work;
  }

  private static Place place(Volume volume, Volume.Copy copy) {
    return new Place(volume.generation(), copy.backstore(), copy.locator());
  }

  boolean isSpoiled(Volume volume, Volume.Copy copy) {
    return vanished.contains(place(volume, copy)) || rotten.contains(place(volume, copy));
  }

  static List<Volume.Copy> stored(Volume volume) {
    return volume.copies().stream()
        .filter(copy -> copy.state() == Volume.CopyState.STORED)
        .toList();
  }

  List<Volume.Copy> good(Volume volume) {
    return stored(volume).stream().filter(copy -> !isSpoiled(volume, copy)).toList();
  }

  /** Only reading a whole copy finds rot, and an eviction does not do that. */
  boolean hasHiddenRot(Volume volume) {
    return stored(volume).stream().anyMatch(copy -> rotten.contains(place(volume, copy)));
  }

  private Path fileOf(Volume.Copy copy) {
    return site.folder.resolve("stores/" + copy.backstore()).resolve(copy.locator());
  }

  void vanish(Volume volume, Volume.Copy copy) throws IOException {
    work.log.add("the copy of " + volume.volser() + " vanishes from " + copy.backstore());
    Files.delete(fileOf(copy));
    vanished.add(place(volume, copy));
  }

  void rot(Volume volume, Volume.Copy copy, Random random) throws IOException {
    work.log.add("a bit of " + volume.volser() + " turns in " + copy.backstore());
    if (copy.backstore().equals("lto")) {
      rotOnCartridges(copy);
    } else {
      byte[] bytes = Files.readAllBytes(fileOf(copy));
      bytes[(int) (random.nextDouble() * bytes.length)] ^= 1;
      Files.write(fileOf(copy), bytes);
    }
    rotten.add(place(volume, copy));
  }

  /** A copy is found by its start, which names its generation or has a random key. */
  private void rotOnCartridges(Volume.Copy copy) throws IOException {
    String start;
    try (InputStream in = site.tape.read(new Locator(copy.locator()), 0, 120)) {
      start = new String(in.readAllBytes(), ISO_8859_1);
    }
    int turned = 0;
    try (Stream<Path> all = Files.walk(site.folder.resolve("stores/lto"))) {
      for (Path file : all.filter(Files::isRegularFile).toList()) {
        String content = Files.readString(file, ISO_8859_1);
        for (int at = content.indexOf(start);
            at >= 0;
            at = content.indexOf(start, at + 1), turned++) {
          try (FileChannel cartridge = FileChannel.open(file, StandardOpenOption.WRITE)) {
            cartridge.write(
                ByteBuffer.wrap(new byte[] {(byte) (content.charAt(at + 100) ^ 1)}), at + 100);
          }
        }
      }
    }
    assertThat(turned).as("places of the copy on the cartridges").isPositive();
  }

  /**
   * Promise 3: no volume's last good data has gone. Promise 7: the safety that is shown is the
   * model's. The engine comes to rest first, or a copy could end between two of the reads.
   */
  void check(Set<Volser> destroyed) {
    site.engine.step();
    Map<Volser, Volume.Safety> expected = new TreeMap<>();
    for (Volser volser : SimulatedSite.VOLSERS) {
      Volume volume = site.engine.volumes().get(volser);
      if (!volume.drives().isEmpty()) {
        // A host has just synced what it wrote.
        expected.put(volser, Volume.Safety.UNSTORED);
        assertThat(site.engine.site().status().cache().uncopied())
            .as("uncopied bytes")
            .isPositive();
      } else if (volume.state() == Volume.State.PRIVATE) {
        assertThat(volume.cached() || !good(volume).isEmpty())
            .as("%s has good data: %s", volser, volume.copies())
            .isEqualTo(!destroyed.contains(volser));
        assertThat(good(volume))
            .filteredOn(copy -> !copy.backstore().equals("lto"))
            .allMatch(copy -> Files.exists(fileOf(copy)));
        expected.put(volser, safetyOf(volume));
      }
      assertThat(volume.safety())
          .as("the safety of %s, with %s", volser, volume.copies())
          .isEqualTo(expected.get(volser));
    }
    SiteStatus.AtRisk shown = site.engine.site().status().atRisk();
    assertThat(List.of(shown.shortOfPolicy(), shown.unstored(), shown.lost()))
        .as("the status of %s", expected)
        .isEqualTo(
            Stream.of(Volume.Safety.SHORT, Volume.Safety.UNSTORED, Volume.Safety.LOST)
                .map(safety -> (long) Collections.frequency(expected.values(), safety))
                .toList());
    assertThat(site.engine.reporting().health().check().items())
        .filteredOn(check -> check.check().equals("lost") && check.level() == Health.Level.CRITICAL)
        .extracting(check -> new Volser(check.subject()))
        .containsExactlyInAnyOrderElementsOf(destroyed);
  }

  /**
   * A spoiled copy counts until the engine has had cause to notice it; see {@link
   * #checkAllNoticed}.
   */
  private Volume.Safety safetyOf(Volume volume) {
    List<String> stores = stored(volume).stream().map(Volume.Copy::backstore).toList();
    if (stores.isEmpty()) {
      return volume.cached() ? Volume.Safety.UNSTORED : Volume.Safety.LOST;
    }
    return rules.stream().allMatch(rule -> rule.stream().anyMatch(stores::contains))
        ? Volume.Safety.SAFE
        : Volume.Safety.SHORT;
  }

  /** For after an audit. */
  void checkAllNoticed() {
    for (Volser volser : SimulatedSite.VOLSERS) {
      Volume volume = site.engine.volumes().get(volser);
      assertThat(stored(volume))
          .as("the copies of %s after an audit", volser)
          .isEqualTo(good(volume));
    }
  }

  /** For after a migrate. */
  void checkNoneVanished(Volume volume) {
    assertThat(stored(volume)).noneMatch(copy -> vanished.contains(place(volume, copy)));
  }
}
