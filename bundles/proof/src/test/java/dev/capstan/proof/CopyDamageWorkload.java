package dev.capstan.proof;

import dev.capstan.api.Cartridge;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Random;

/**
 * Copies vanish and rot unannounced, while hosts work and operators edit the policy, reconcile,
 * drain and shelve cartridges.
 */
final class CopyDamageWorkload {
  private static final List<String> COPIES =
      List.of(
          "one",
          "two",
          "lto",
          "lto",
          "one, two",
          "one, lto",
          "lto, two",
          "{backstore: one, moveAfter: 1d, moveTo: lto}");

  private final SimulatedSite site;
  private final Workload work;
  private final CopyModel copies;
  private final Random random;

  CopyDamageWorkload(SimulatedSite site, Workload work, CopyModel copies, Random random) {
    this.site = site;
    this.work = work;
    this.copies = copies;
    this.random = random;
  }

  void step() throws IOException {
    switch (random.nextInt(12)) {
      case 0, 1, 2 -> work.act(true);
      case 3 -> edit(any(COPIES));
      case 4 -> reconcile();
      case 5, 6, 7 -> spoilAndTempt();
      case 8 -> {
        edit(any(List.of("one, lto", "lto, two")));
        reconcile();
        spoilAndTempt();
      }
      case 9 -> work.pass(Duration.ofDays(4));
      case 10 -> audit();
      default -> destroy();
    }
    settle();
  }

  private <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private void settle() {
    site.now = site.now.plusSeconds(40);
    copies.check();
  }

  private void edit(String rules) throws IOException {
    work.log.add("copies: " + rules);
    site.writePolicy(rules, random.nextInt(4) == 0);
    copies.rules = SimulatedSite.rulesOf(rules);
    site.pass(Duration.ZERO);
    settle();
  }

  private void reconcile() {
    List<String> unwanted =
        SimulatedSite.STORES.stream()
            .filter(store -> copies.rules.stream().noneMatch(rule -> rule.contains(store)))
            .toList();
    if (random.nextBoolean()) {
      work.log.add("reconcile");
      site.engine.placement().reconcile(VolserFilter.all(), true);
    } else {
      work.log.add("drain " + unwanted);
      unwanted.forEach(store -> site.engine.placement().drain(store, true));
    }
    settle();
  }

  /** The volumes whose last segment, and so every other, has had a copy. */
  private List<Volume> written() {
    SegmentFiles files = site.files();
    return site.volumes().stream()
        .filter(
            volume ->
                volume.generation() != null && !copies.good(files, volume.generation()).isEmpty())
        .toList();
  }

  private GenerationId anySegment(SegmentFiles files, Volume volume) {
    List<GenerationId> segments = files.segmentsOf(volume.generation());
    return site.shape.isSegmented() ? any(segments) : volume.generation();
  }

  /**
   * Spoils one copy, never a segment's last good data, and then gives the engine a reason to rely
   * on it.
   */
  private void spoilAndTempt() throws IOException {
    if (written().isEmpty()) {
      work.act(true);
      return;
    }
    Volume volume = any(written());
    Volser volser = volume.volser();
    if (random.nextBoolean()) {
      work.evict(volser);
    }
    site.engine.step();
    SegmentFiles files = site.files();
    GenerationId segment = anySegment(files, volume);
    List<SegmentFiles.Copy> good = copies.good(files, segment);
    if (good.isEmpty()) {
      return;
    }
    SegmentFiles.Copy copy = any(good);
    boolean onTape = copy.isOnCartridge();
    boolean hasOther = good.size() > 1;
    if (hasOther && (onTape || random.nextBoolean())) {
      copies.rot(copy, random);
      work.spareCartridge();
    } else if (!onTape
        && (hasOther || (files.isCached(segment) && !copies.hasHiddenRot(segment)))) {
      copies.vanish(copy);
    }
    switch (random.nextInt(5)) {
      case 0 -> work.evict(volser);
      case 1 -> {
        work.log.add("migrate " + volser);
        copies.checkNoneVanished(site.engine.volumes().migrate(volser, Progress.NONE));
      }
      case 2 -> whileShelved(copy.backstore());
      default -> {
        edit(copy.backstore());
        reconcile();
      }
    }
  }

  private void whileShelved(String staying) throws IOException {
    work.log.add("the cartridges are shelved");
    for (Cartridge cartridge : site.tape.list()) {
      if (cartridge.files() > 0) {
        site.tape.eject(cartridge.barcode(), "bank");
      }
    }
    work.spareCartridge();
    edit(staying);
    reconcile();
    work.log.add("the cartridges are back");
    site.tape.enter();
    site.pass(Duration.ofMinutes(61));
  }

  void audit() {
    work.log.add("audit");
    site.engine.admin().recovery().audit(false, false, Progress.NONE);
    copies.checkAllNoticed();
  }

  /** All of a segment goes at once, which no engine could prevent, but which it must tell. */
  private void destroy() throws IOException {
    SegmentFiles files = site.files();
    Optional<GenerationId> chosen =
        written().stream()
            .map(volume -> anySegment(files, volume))
            .filter(segment -> !files.isCached(segment))
            .findFirst();
    if (chosen.isPresent()) {
      copies.destroy(files, chosen.get(), random);
      work.spareCartridge();
      audit();
      copies.check();
      for (Volume volume : site.volumes()) {
        if (volume.safety() == Volume.Safety.LOST) {
          site.engine.volumes().scratch(volume.volser(), false);
          work.promises.put(volume.volser(), ExpectedContent.SCRATCH);
        }
      }
      work.contents.keySet().removeAll(SimulatedSite.generationsOf(site.volumes()));
      work.pass(Duration.ofDays(4));
    }
  }
}
