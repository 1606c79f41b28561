package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.engine.Postgres;
import dev.capstan.engine.database.CatalogSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;

/**
 * One seed: the workload, among faults, swaps, changes of policy, restarts and rebuilds, and then
 * among copies that decay. Promises 3 and 7 are checked after every step.
 */
final class Simulation implements AutoCloseable {
  private static final int STEPS = 30;
  private static final List<String> COPIES =
      List.of("one, two", "two, one", "two, lto", "{backstore: one, delay: 1h}, two", "lto, one");
  private final Random random;
  private final World world;
  private final Workload work;
  private final Copies copies;
  private CrashDisk disk;

  Simulation(long seed) throws IOException {
    random = new Random(seed * 7919 + 1);
    world = new World(World.newFolder(), Instant.parse("2030-01-01T00:00:00Z"));
    work = new Workload(world, random);
    copies = new Copies(world, work);
  }

  List<String> log() {
    return work.log;
  }

  private void newCatalog() throws IOException {
    if (Postgres.CHOSEN) {
      Files.writeString(
          world.folder.resolve(CatalogSettings.FILE),
          Postgres.settings(Postgres.shared().newSchema()));
    }
  }

  private void anyPolicy() throws IOException {
    String rules = COPIES.get(random.nextInt(COPIES.size()));
    copies.rules = World.rulesOf(rules);
    String policy = World.policy(rules, random.nextInt(3) == 0);
    work.log.add(policy.substring(policy.indexOf("groups")).strip());
    world.writePolicy(policy);
  }

  void run() throws IOException {
    anyPolicy();
    newCatalog();
    disk = new CrashDisk(world.folder);
    world.start(disk.home());
    Workload.labelCartridges(world);
    work.onAcknowledged = this::check;
    for (int step = 0; step < STEPS; step++) {
      switch (random.nextInt(24)) {
        case 0 -> {
          anyPolicy();
          world.pass(Duration.ZERO);
          world.pass(Duration.ofSeconds(2));
          world.engine.placement().reconcile(VolserFilter.all(), true);
        }
        case 1 -> away();
        case 2 -> rot();
        case 3, 4 -> diskFault();
        case 5 -> {
          work.log.add("restart");
          world.stop();
          world.start(disk.home());
        }
        case 6, 7 -> crash();
        case 8 -> rebuild();
        default -> work.act(true);
      }
      check();
    }
    work.checkAll();
    // What rebuilds left in the cache goes too, as the model does not count on it.
    Recovery.Audit audit = world.engine.safeguards().recovery().audit(false, true, Progress.NONE);
    assertThat(audit.damaged()).as("%s", audit.findings()).isZero();
    // On the real file system: the crash disk moves no cartridge to a mail slot.
    world.stop();
    world.start(world.folder);
    Decay decay = new Decay(world, work, copies, random);
    for (int step = 0; step < STEPS; step++) {
      decay.step();
    }
    decay.audit();
    work.checkAll();
  }

  /** Once the mover stands still. */
  private void check() {
    world.engine.step();
    copies.check(Set.of());
  }

  /** A plug-in is taken out while hosts go on, and a new instance put in. */
  private void away() throws IOException {
    String name = World.STORES.get(random.nextInt(World.STORES.size()));
    copyAll();
    work.log.add(name + " leaves");
    world.engine.plugins().backstores().remove(world.plugged.get(name), false);
    for (int act = 0; act < 3; act++) {
      work.act(false);
    }
    world.plug(disk.home(), name);
    world.pass(Duration.ofMinutes(2));
  }

  private List<Volser> copyAll() {
    List<Volser> used =
        World.VOLSERS.stream().filter(volser -> !work.promises.get(volser).mayBeScratch()).toList();
    used.forEach(volser -> world.engine.volumes().migrate(volser, Progress.NONE));
    world.pass(Duration.ofSeconds(3));
    return used;
  }

  /** One bit of one copy turns, and a recall or an audit has to notice. */
  private void rot() throws IOException {
    for (Volser volser : copyAll().stream().limit(1).toList()) {
      Volume.Copy copy =
          world.engine.volumes().get(volser).copies().stream()
              .filter(
                  each ->
                      !each.backstore().equals("lto") && each.state() == Volume.CopyState.STORED)
              .findFirst()
              .orElseThrow();
      world.engine.volumes().evict(volser);
      copies.rot(world.engine.volumes().get(volser), copy, random);
      if (random.nextBoolean()) {
        work.promises.get(volser).check(world.engine.volumes(), volser);
      }
      Recovery.Audit audit =
          world.engine.safeguards().recovery().audit(false, false, Progress.NONE);
      assertThat(audit.repaired()).as("%s", audit).isEqualTo(audit.damaged());
      world.pass(Duration.ofSeconds(3));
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
    try {
      work.act(true);
    } catch (CapstanException e) {
      assertThat(e.getMessage())
          .as("the fault is the disk's")
          .containsAnyOf("no space left", "Input/output error");
    }
    work.inMidMount = () -> {};
    for (DriveStatus drive : world.engine.drives().list()) {
      try {
        world.engine.drives().unload(drive.address(), true);
      } catch (CapstanException e) {
        assertThat(disk.full || disk.failsSyncs).as(e.getMessage()).isTrue();
      }
    }
    world.engine.step();
    disk.full = false;
    disk.failsSyncs = false;
    world.pass(Duration.ofMinutes(6));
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
    CrashRun.kill(world, disk);
    boolean power = random.nextBoolean();
    work.log.add(power ? "power cut" : "kill");
    if (power) {
      Map<String, byte[]> left = disk.afterPowerCut(new Random(random.nextLong()));
      for (String gone : List.of("cache", "stores", "site.id", "site.stamp", "site.keys")) {
        world.erase(gone);
      }
      world.lay(left);
      disk = new CrashDisk(world.folder);
    }
    world.start(disk.home());
    work.checkAll();
  }

  /** The catalog is lost, and with it perhaps the cache. */
  private void rebuild() throws IOException {
    boolean cacheToo = random.nextBoolean();
    work.log.add(cacheToo ? "the catalog and the cache are lost" : "the catalog is lost");
    if (cacheToo) {
      copyAll();
      World.VOLSERS.forEach(
          volser -> work.promises.compute(volser, (key, old) -> old.holding(null)));
    }
    // Cartridges hear of changes only every quarter of an hour.
    world.pass(Duration.ofMinutes(16));
    boolean told =
        world.engine.safeguards().peers().backlogs().stream()
            .anyMatch(backlog -> backlog.changes() == 0);
    world.stop();
    world.erase("catalog");
    newCatalog();
    if (cacheToo) {
      world.erase("cache");
    }
    disk = new CrashDisk(world.folder);
    world.start(disk.home());
    Recovery.Rebuild rebuild =
        world.engine.safeguards().recovery().rebuild(List.of(), Progress.NONE);
    assertThat(rebuild.complete()).as("%s", rebuild).isTrue();
    for (Volser volser : World.VOLSERS) {
      // With no journal anywhere, what was scratched comes back private.
      if (!told && work.promises.get(volser).mayBeScratch()) {
        world.engine.volumes().scratch(volser, false);
        work.promises.put(volser, Promise.SCRATCH);
      }
    }
    world.pass(Duration.ofSeconds(3));
    work.checkAll();
    // A scan closes the cartridges that it has read.
    for (int i = 0; i < 3; i++) {
      world.tape.shelves().label("NEW" + work.log.size() + "-" + i);
    }
  }

  @Override
  public void close() throws IOException {
    world.close();
  }
}
