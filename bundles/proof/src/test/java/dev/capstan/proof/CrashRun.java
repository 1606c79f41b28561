package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;

/**
 * One seeded workload, with a power cut taken down before every change to the disk and after every
 * acknowledgement.
 */
final class CrashRun {
  private static final int ACTS = 14;
  private static final List<String> COPIES =
      List.of("one", "one, two", "lto", "{backstore: one, delay: 1h}, {backstore: lto, delay: 1h}");

  /** What one cut leaves, and what had been promised by then. */
  record Cut(
      long seed,
      int number,
      Map<String, byte[]> files,
      Map<Volser, Promise> promises,
      Instant time,
      List<String> log) {
    void check() throws IOException {
      try (World world = new World(TemporaryFolders.create(), time)) {
        world.lay(files);
        world.start(world.folder);
        assertThat(world.engine.site().status().warnings())
            .noneMatch(
                warning ->
                    warning.contains("tape:catalog-rebuild") || warning.contains("lacks the mark"));
        for (Volser volser : World.VOLSERS) {
          Promise kept = promises.get(volser).check(world.engine.volumes(), volser);
          world.checkCopies(volser, kept.items());
          if (kept.held() != null) {
            world.engine.volumes().unscratch(volser, null, null);
            Promise.exactly(kept.held()).check(world.engine.volumes(), volser);
          }
        }
        assertThat(
                world.engine.safeguards().recovery().audit(false, false, Progress.NONE).findings())
            .filteredOn(finding -> !finding.detail().startsWith("the catalog does not know"))
            .isEmpty();
      } catch (AssertionError | RuntimeException | IOException e) {
        throw new AssertionError(
            "cut "
                + number
                + " of seed "
                + seed
                + ", after "
                + log.subList(Math.max(0, log.size() - 6), log.size())
                + ": "
                + e.getMessage(),
            e);
      }
    }
  }

  final List<Cut> cuts = new ArrayList<>();
  final Set<String> syncSites = new TreeSet<>();

  /** The cuts that closely follow a sync that was ignored. */
  final Set<Integer> suspects = new TreeSet<>();

  /** Thrown into a mount: the process is killed, and the disk keeps what it was handed. */
  static final class Killed extends RuntimeException {}

  CrashRun(long seed, String ignoredSync) throws IOException {
    Random random = new Random(seed * 7919 + 1);
    Random cutter = new Random(seed);
    try (World world =
        new World(TemporaryFolders.create(), Instant.parse("2030-01-01T00:00:00Z"))) {
      world.writePolicy(World.policy(COPIES.get((int) (seed % COPIES.size())), seed % 5 == 0));
      CrashDisk disk = new CrashDisk(world.folder);
      disk.ignoredSync = ignoredSync;
      world.start(disk.home());
      Workload.labelCartridges(world);
      Workload work = new Workload(world, random);
      Runnable cut =
          () -> {
            synchronized (disk) {
              // Promises are read on both sides of the files, so that no acknowledgement slips in
              // between.
              Map<Volser, Promise> promises;
              Map<String, byte[]> files;
              do {
                promises = Map.copyOf(work.promises);
                files = new HashMap<>(world.unwatchedFiles());
              } while (!promises.equals(work.promises));
              files.putAll(disk.afterPowerCut(cutter));
              if (disk.sinceIgnored < 2) {
                suspects.add(cuts.size());
              }
              cuts.add(
                  new Cut(seed, cuts.size(), files, promises, world.now, List.copyOf(work.log)));
            }
          };

      disk.beforeChange = cut;
      work.inMidMount =
          () -> {
            if (random.nextInt(14) == 0) {
              throw new Killed();
            }
          };
      work.beforeSync = () -> disk.diesAtSync = random.nextInt(6) == 0;
      work.onAcknowledged =
          () -> {
            disk.diesAtSync = false;
            cut.run();
          };
      for (int act = 0; act < ACTS; act++) {
        try {
          work.act(true);
        } catch (Killed | CapstanException e) {
          if (e instanceof CapstanException && !disk.dead) {
            throw e;
          }
          work.log.add("kill");
          disk.beforeChange = () -> {};
          kill(world, disk);
          world.start(disk.home());
          disk.beforeChange = cut;
          work.checkAll();
          cut.run();
        }
      }
      disk.beforeChange = () -> {};
      syncSites.addAll(disk.syncSites);
    }
  }

  /** Stops the engine so that nothing that it does on the way out counts. */
  static void kill(World world, CrashDisk disk) throws IOException {
    Map<String, byte[]> databases;
    synchronized (disk) {
      databases = world.unwatchedFiles();
      disk.dead = true;
    }
    world.stop();
    for (String file : databases.keySet()) {
      world.erase(file + "-wal");
      world.erase(file + "-shm");
    }
    world.lay(databases);
    disk.dead = false;
    disk.diesAtSync = false;
  }
}
