package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.engine.Postgres;
import dev.capstan.engine.database.CatalogSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * One seed: the workload, among faults, swaps, changes of policy, restarts and rebuilds, and then
 * among copies that decay. Promises 3 and 7 are checked after every step.
 */
final class Simulation implements AutoCloseable {
  private static final int STEPS = 30;
  private static final List<String> COPIES =
      List.of("one, two", "two, one", "two, lto", "{backstore: one, delay: 1h}, two", "lto, one");
  private final Random random;
  private final SimulatedSite site;
  private final Workload work;
  private final CopyModel copies;
  private CrashDisk disk;

  Simulation(long seed, Shape shape) throws IOException {
    random = new Random(seed * 7919 + 1);
    site =
        new SimulatedSite(TemporaryFolders.create(), Instant.parse("2030-01-01T00:00:00Z"), shape);
    work = new Workload(site, random);
    copies = new CopyModel(site, work);
  }

  List<String> log() {
    return work.log;
  }

  private void newCatalog() throws IOException {
    if (Postgres.CHOSEN) {
      Files.writeString(
          site.folder.resolve(CatalogSettings.FILE),
          Postgres.settings(Postgres.shared().newSchema()));
    }
  }

  private void anyPolicy() throws IOException {
    String rules = COPIES.get(random.nextInt(COPIES.size()));
    copies.rules = SimulatedSite.rulesOf(rules);
    boolean encrypted = random.nextInt(3) == 0;
    work.log.add("copies: " + rules + (encrypted ? ", encrypted" : ""));
    site.writePolicy(rules, encrypted);
  }

  void run() throws IOException {
    anyPolicy();
    newCatalog();
    disk = new CrashDisk(site.folder);
    site.start(disk.home());
    Workload.labelCartridges(site);
    work.onAcknowledged = copies::check;
    for (int step = 0; step < STEPS; step++) {
      switch (random.nextInt(24)) {
        case 0 -> {
          anyPolicy();
          site.pass(Duration.ZERO);
          site.pass(Duration.ofSeconds(2));
          site.engine.placement().reconcile(VolserFilter.all(), true);
        }
        case 1 -> away();
        case 2 -> rot();
        case 3, 4 -> diskFault();
        case 5 -> {
          work.log.add("restart");
          site.stop();
          site.start(disk.home());
        }
        case 6, 7 -> crash();
        case 8 -> rebuild();
        default -> work.act(true);
      }
      copies.check();
    }
    work.checkAll();
    // What rebuilds left in the cache goes too, as the model does not count on it.
    Recovery.Audit audit = site.engine.admin().recovery().audit(false, true, Progress.NONE);
    assertThat(audit.damaged()).as("%s", audit.findings()).isZero();
    // On the real file system: the crash disk moves no cartridge to a mail slot.
    site.stop();
    site.start(site.folder);
    CopyDamageWorkload decay = new CopyDamageWorkload(site, work, copies, random);
    for (int step = 0; step < STEPS; step++) {
      decay.step();
    }
    decay.audit();
    work.checkAll();
    site.endHolds();
    copies.check();
    work.checkAll();
    site.checkNothingIsLeftOver();
  }

  /**
   * A plug-in is taken out while hosts go on, and a new instance put in, at the latest when they
   * have filled the cache.
   */
  private void away() throws IOException {
    String name = SimulatedSite.STORES.get(random.nextInt(SimulatedSite.STORES.size()));
    copyAll();
    work.log.add(name + " leaves");
    site.unplug(name);
    AtomicBoolean back = new AtomicBoolean();
    Runnable comeBack =
        () -> {
          if (!back.getAndSet(true)) {
            site.plug(disk.home(), name);
          }
        };
    site.whileCacheIsFull = comeBack;
    for (int act = 0; act < 3; act++) {
      work.act(false);
    }
    comeBack.run();
    site.pass(Duration.ofMinutes(2));
  }

  private List<Volser> copyAll() {
    List<Volser> used =
        SimulatedSite.VOLSERS.stream()
            .filter(volser -> !work.promises.get(volser).mayBeScratch())
            .toList();
    used.forEach(volser -> site.engine.volumes().migrate(volser, Progress.NONE));
    site.pass(Duration.ofSeconds(3));
    return used;
  }

  /**
   * One bit of one segment turns in one backstore, and one of the next segment in the other, so
   * that neither has the whole. A recall or an audit has to notice.
   */
  private void rot() throws IOException {
    for (Volser volser : copyAll().stream().limit(1).toList()) {
      site.engine.volumes().evict(volser);
      SegmentFiles files = site.files();
      List<GenerationId> segments =
          files.segmentsOf(site.engine.volumes().get(volser).generation());
      int place = segments.size() == 1 ? 0 : random.nextInt(segments.size() - 1);
      SegmentFiles.Copy first =
          files.copiesOf(segments.get(place)).stream()
              .filter(each -> !each.isOnCartridge())
              .findFirst()
              .orElseThrow();
      copies.rot(first, random);
      if (segments.size() > 1) {
        copies.rot(
            files.copiesOf(segments.get(place + 1)).stream()
                .filter(each -> !each.backstore().equals(first.backstore()))
                .findFirst()
                .orElseThrow(),
            random);
        work.spareCartridge();
      }
      if (random.nextBoolean()) {
        work.promises.get(volser).check(site.engine.volumes(), volser);
      }
      Recovery.Audit audit = site.engine.admin().recovery().audit(false, false, Progress.NONE);
      assertThat(audit.repaired()).as("%s", audit).isEqualTo(audit.damaged());
      copies.checkAllNoticed();
      site.pass(Duration.ofSeconds(3));
      work.checkAll();
    }
  }

  /** The disk fills, or fails its syncs, in the middle of a mount. */
  private void diskFault() throws IOException {
    boolean fills = random.nextBoolean();
    work.inMidMount =
        () -> {
          work.log.add(fills ? "the disk is full" : "syncs fail");
          disk.full = fills;
          disk.failsSyncs = !fills;
        };
    site.whileCacheIsFull =
        () -> {
          disk.full = false;
          disk.failsSyncs = false;
        };
    try {
      work.act(true);
    } catch (CapstanException e) {
      assertThat(e.getMessage())
          .as("the fault is the disk's")
          .containsAnyOf("no space left", "Input/output error");
    }
    work.inMidMount = () -> {};
    for (DriveStatus drive : site.engine.drives().list()) {
      try {
        site.engine.drives().unload(drive.address(), true);
      } catch (CapstanException e) {
        assertThat(disk.full || disk.failsSyncs).as(e.getMessage()).isTrue();
      }
    }
    site.engine.step();
    disk.full = false;
    disk.failsSyncs = false;
    site.pass(Duration.ofMinutes(6));
    work.checkAll();
  }

  /** The process dies in the middle of a mount, and perhaps the power with it. */
  private void crash() throws IOException {
    if (Postgres.CHOSEN) {
      return;
    }
    work.inMidMount =
        () -> {
          if (random.nextBoolean()) {
            throw new CrashRun.Killed();
          }
        };
    try {
      work.act(true);
    } catch (CrashRun.Killed e) {
      work.log.add("in mid-mount:");
    }
    work.inMidMount = () -> {};
    CrashRun.kill(site, disk);
    boolean power = random.nextBoolean();
    work.log.add(power ? "power cut" : "kill");
    if (power) {
      Map<String, byte[]> left = disk.afterPowerCut(new Random(random.nextLong()));
      for (String gone : List.of("cache", "stores", "site.id", "site.stamp", "site.keys")) {
        site.erase(gone);
      }
      site.lay(left);
      disk = new CrashDisk(site.folder);
    }
    site.start(disk.home());
    work.checkAll();
  }

  /** The catalog is lost, and with it perhaps the cache. */
  private void rebuild() throws IOException {
    boolean cacheToo = random.nextBoolean();
    work.log.add(cacheToo ? "the catalog and the cache are lost" : "the catalog is lost");
    if (cacheToo) {
      copyAll();
      SimulatedSite.VOLSERS.forEach(
          volser -> work.promises.compute(volser, (key, old) -> old.holding(null)));
    }
    // Cartridges hear of changes only every quarter of an hour.
    site.pass(Duration.ofMinutes(16));
    copies.check();
    if (cacheToo) {
      copies.forgetCached();
    }
    boolean told =
        site.engine.admin().peers().backlogs().stream().anyMatch(backlog -> backlog.changes() == 0);
    site.stop();
    site.erase("catalog");
    newCatalog();
    if (cacheToo) {
      site.erase("cache");
    }
    disk = new CrashDisk(site.folder);
    site.start(disk.home());
    Recovery.Rebuild rebuild = site.engine.admin().recovery().rebuild(List.of(), Progress.NONE);
    assertThat(rebuild.complete()).as("%s", rebuild).isTrue();
    copies.noteRemains();
    for (Volser volser : SimulatedSite.VOLSERS) {
      // With no journal anywhere, what was scratched comes back private.
      if (!told && work.promises.get(volser).mayBeScratch()) {
        site.engine.volumes().scratch(volser, false);
        work.promises.put(volser, ExpectedContent.SCRATCH);
      }
    }
    site.pass(Duration.ofSeconds(3));
    work.checkAll();
    // A scan closes the cartridges that it has read.
    for (int i = 0; i < 3; i++) {
      site.tape.label("NEW" + work.log.size() + "-" + i);
    }
  }

  @Override
  public void close() throws IOException {
    site.close();
  }
}
