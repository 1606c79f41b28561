package dev.capstan.proof;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Health;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.Locator;
import dev.capstan.proof.SegmentFiles.Copy;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Spoils copies of segments behind the engine's back, and knows which are really good and how safe
 * each volume therefore is.
 */
final class CopyModel {
  private final SimulatedSite site;
  private final Workload work;
  private final Set<Copy> vanished = new HashSet<>();
  private final Set<Copy> rotten = new HashSet<>();

  /** The spoiled copies that the engine has had no cause to notice, and may still count on. */
  private final Set<Copy> hidden = new HashSet<>();

  /** The segments of which the model has spoiled all that there was. */
  private final Set<GenerationId> destroyed = new HashSet<>();

  /** The generations that were current or held at the last check. */
  private Set<GenerationId> kept = Set.of();

  /**
   * Those that a rebuild has found remains of, after they had ended. Nothing is promised of them.
   */
  private final Set<GenerationId> remains = new HashSet<>();

  /** For each copy that the policy demands, where it may be. */
  List<List<String>> rules = List.of();

  CopyModel(SimulatedSite site, Workload work) {
    this.site = site;
    this.work = work;
  }

  List<Copy> good(SegmentFiles files, GenerationId segment) {
    return files.copiesOf(segment).stream().filter(copy -> !rotten.contains(copy)).toList();
  }

  /** Only reading a whole copy finds rot, and an eviction does not do that. */
  boolean hasHiddenRot(GenerationId segment) {
    return hidden.stream()
        .anyMatch(copy -> copy.segment().equals(segment) && rotten.contains(copy));
  }

  private Path fileOf(Copy copy) {
    return site.folder.resolve("stores/" + copy.backstore()).resolve(copy.locator());
  }

  void vanish(Copy copy) throws IOException {
    work.log.add("segment " + copy.segment() + " vanishes from " + copy.backstore());
    Files.delete(fileOf(copy));
    vanished.add(copy);
    hidden.add(copy);
  }

  void rot(Copy copy, Random random) throws IOException {
    work.log.add("a bit of segment " + copy.segment() + " turns in " + copy.backstore());
    if (copy.isOnCartridge()) {
      rotOnCartridges(copy);
    } else {
      byte[] bytes = Files.readAllBytes(fileOf(copy));
      bytes[(int) (random.nextDouble() * bytes.length)] ^= 1;
      Files.write(fileOf(copy), bytes);
    }
    rotten.add(copy);
    hidden.add(copy);
  }

  /** Rots every copy of a segment that is not cached. */
  void destroy(SegmentFiles files, GenerationId segment, Random random) throws IOException {
    for (Copy copy : good(files, segment)) {
      rot(copy, random);
    }
    destroyed.add(segment);
  }

  /** A copy is found by its start, which names its segment or has a random key. */
  private void rotOnCartridges(Copy copy) throws IOException {
    String start;
    try (InputStream in = site.tape.backstore().read(new Locator(copy.locator()), 0, 120)) {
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

  /** For just before the cache is lost, and with it the held data that has no copy. */
  void forgetCached() {
    SegmentFiles files = site.files();
    kept =
        Set.copyOf(
            kept.stream()
                .filter(
                    id ->
                        files.segmentsOf(id).stream()
                            .noneMatch(segment -> good(files, segment).isEmpty()))
                .toList());
  }

  /** For just after a rebuild. */
  void noteRemains() {
    site.volumes().stream()
        .flatMap(volume -> volume.held().stream())
        .map(Volume.Held::generation)
        .filter(id -> !kept.contains(id))
        .forEach(remains::add);
    work.contents.keySet().removeAll(remains);
  }

  /**
   * Promise 3: no segment's last good data has gone while a current or held generation uses it.
   * Promise 7: the safety that is shown is the model's. The engine comes to rest first, or a copy
   * could end between two of the reads.
   */
  void check() {
    site.engine.step();
    SegmentFiles files = site.files();
    List<Volume> volumes = site.volumes();
    kept = new HashSet<>(SimulatedSite.generationsOf(volumes));
    kept.removeAll(remains);
    for (GenerationId generation : kept) {
      for (GenerationId segment : files.segmentsOf(generation)) {
        assertThat(files.isCached(segment) || !good(files, segment).isEmpty())
            .as(SegmentFiles.gone(segment, generation))
            .isEqualTo(!destroyed.contains(segment));
      }
    }
    Map<Volser, Volume.Safety> shown = new TreeMap<>();
    for (Volume volume : volumes) {
      checkSafety(files, volume);
      shown.put(volume.volser(), volume.safety());
    }
    SiteStatus.AtRisk atRisk = site.engine.site().status().atRisk();
    assertThat(List.of(atRisk.shortOfPolicy(), atRisk.unstored(), atRisk.lost()))
        .as("the status of %s", shown)
        .isEqualTo(
            Stream.of(Volume.Safety.SHORT, Volume.Safety.UNSTORED, Volume.Safety.LOST)
                .map(safety -> (long) Collections.frequency(shown.values(), safety))
                .toList());
    assertThat(site.engine.reporting().health().check().items())
        .filteredOn(check -> check.check().equals("lost") && check.level() == Health.Level.CRITICAL)
        .extracting(check -> new Volser(check.subject()))
        .containsExactlyInAnyOrderElementsOf(
            shown.keySet().stream().filter(each -> shown.get(each) == Volume.Safety.LOST).toList());
  }

  /** Where no spoiled copy is hidden, the two bounds are the same. */
  private void checkSafety(SegmentFiles files, Volume volume) {
    String what = "the safety of " + volume.volser() + ", with " + volume.copies();
    if (!volume.drives().isEmpty()) {
      // A host has just synced what it wrote.
      assertThat(volume.safety()).as(what).isEqualTo(Volume.Safety.UNSTORED);
      assertThat(site.engine.site().status().cache().uncopied()).as("uncopied bytes").isPositive();
    } else if (volume.state() == Volume.State.SCRATCH) {
      assertThat(volume.safety()).as(what).isNull();
    } else {
      Volume.Safety real = safetyOf(files, volume, segment -> good(files, segment).stream());
      Volume.Safety believed =
          safetyOf(
              files,
              volume,
              segment ->
                  Stream.concat(
                      good(files, segment).stream(),
                      hidden.stream().filter(copy -> copy.segment().equals(segment))));
      assertThat(volume.safety()).as(what).isBetween(believed, real);
      if (files.segmentsOf(volume.generation()).size() == 1) {
        assertThat(volume.safety())
            .as(what)
            .isEqualTo(
                safetyOf(
                    stored(volume).map(Volume.Copy::backstore).toList(),
                    files.isCached(volume.generation())));
      }
    }
  }

  /** A volume is as safe as the least safe of its segments. */
  private Volume.Safety safetyOf(
      SegmentFiles files, Volume volume, Function<GenerationId, Stream<Copy>> counted) {
    return files.segmentsOf(volume.generation()).stream()
        .map(
            segment ->
                safetyOf(
                    counted.apply(segment).map(Copy::backstore).toList(), files.isCached(segment)))
        .max(Comparator.naturalOrder())
        .orElseThrow();
  }

  private Volume.Safety safetyOf(List<String> stores, boolean cached) {
    if (stores.isEmpty()) {
      return cached ? Volume.Safety.UNSTORED : Volume.Safety.LOST;
    }
    return rules.stream().allMatch(rule -> rule.stream().anyMatch(stores::contains))
        ? Volume.Safety.SAFE
        : Volume.Safety.SHORT;
  }

  private static Stream<Volume.Copy> stored(Volume volume) {
    return volume.copies().stream().filter(copy -> copy.state() == Volume.CopyState.STORED);
  }

  /** For after an audit. */
  void checkAllNoticed() {
    site.volumes().forEach(volume -> checkNotShown(volume, hidden));
    hidden.clear();
  }

  /** For after a migrate. */
  void checkNoneVanished(Volume volume) {
    checkNotShown(volume, vanished);
    List<GenerationId> segments = site.files().segmentsOf(volume.generation());
    hidden.removeIf(copy -> vanished.contains(copy) && segments.contains(copy.segment()));
  }

  private static void checkNotShown(Volume volume, Set<Copy> spoiled) {
    assertThat(stored(volume))
        .as("the stored copies of %s", volume.volser())
        .noneMatch(
            shown -> spoiled.stream().anyMatch(copy -> copy.locator().equals(shown.locator())));
  }
}
