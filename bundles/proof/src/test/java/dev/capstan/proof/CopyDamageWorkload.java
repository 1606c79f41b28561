package dev.capstan.proof;

import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.backstore.tape.ledger.Cartridge;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;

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
    copies.check(Set.of());
  }

  private void edit(String rules) throws IOException {
    work.log.add("copies: " + rules);
    site.writePolicy(SimulatedSite.policy(rules, random.nextInt(4) == 0));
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

  private List<Volume> written() {
    return SimulatedSite.VOLSERS.stream()
        .map(site.engine.volumes()::get)
        .filter(volume -> !copies.good(volume).isEmpty())
        .toList();
  }

  /**
   * Spoils one copy, never a volume's last good data, and then gives the engine a reason to rely on
   * it.
   */
  private void spoilAndTempt() throws IOException {
    if (written().isEmpty()) {
      work.act(true);
      return;
    }
    Volser volser = any(written()).volser();
    if (random.nextBoolean()) {
      work.evict(volser);
    }
    Volume volume = site.engine.volumes().get(volser);
    if (copies.good(volume).isEmpty()) {
      return;
    }
    Volume.Copy copy = any(copies.good(volume));
    boolean onTape = copy.backstore().equals("lto");
    boolean hasOther = copies.good(volume).size() > 1;
    if (hasOther && (onTape || random.nextBoolean())) {
      rot(volume, copy);
    } else if (!onTape && (hasOther || (volume.cached() && !copies.hasHiddenRot(volume)))) {
      copies.vanish(volume, copy);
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

  private void rot(Volume volume, Volume.Copy copy) throws IOException {
    copies.rot(volume, copy, random);
    spareCartridge();
  }

  /** One that is damaged or has been out is not written to again. */
  private void spareCartridge() throws IOException {
    site.tape.operations().label("SPARE" + work.log.size());
  }

  private void whileShelved(String staying) throws IOException {
    work.log.add("the cartridges are shelved");
    for (Cartridge cartridge : site.tape.operations().list()) {
      if (cartridge.files() > 0) {
        site.tape.operations().eject(cartridge.barcode(), "bank");
      }
    }
    spareCartridge();
    edit(staying);
    reconcile();
    work.log.add("the cartridges are back");
    site.tape.operations().enter(List.of());
    site.pass(Duration.ofMinutes(61));
  }

  void audit() {
    work.log.add("audit");
    site.engine.admin().recovery().audit(false, false, Progress.NONE);
    copies.checkAllNoticed();
  }

  /** All of a volume goes at once, which no engine could prevent, but which it must tell. */
  private void destroy() throws IOException {
    for (Volume volume : written().stream().filter(each -> !each.cached()).limit(1).toList()) {
      for (Volume.Copy copy : copies.good(volume)) {
        rot(volume, copy);
      }
      audit();
      copies.check(Set.of(volume.volser()));
      site.engine.volumes().scratch(volume.volser(), false);
      work.promises.put(volume.volser(), ExpectedContent.SCRATCH);
      work.pass(Duration.ofDays(4));
    }
  }
}
