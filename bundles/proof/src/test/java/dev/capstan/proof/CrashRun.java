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
      Shape shape,
      int number,
      Map<String, byte[]> files,
      Map<Volser, ExpectedContent> promises,
      Instant time,
      List<String> log) {
    void check() throws IOException {
      try (SimulatedSite site = new SimulatedSite(TemporaryFolders.create(), time, shape)) {
        site.lay(files);
        site.start(site.folder);
        assertThat(site.engine.site().status().warnings())
            .noneMatch(
                warning ->
                    warning.contains("tape:catalog-rebuild") || warning.contains("lacks the mark"));
        checkSegments(site);
        Map<Volser, ExpectedContent> found = new HashMap<>();
        for (Volser volser : SimulatedSite.VOLSERS) {
          ExpectedContent kept = promises.get(volser).check(site.engine.volumes(), volser);
          site.checkCopies(volser, kept.items());
          if (kept.held() != null) {
            site.engine.volumes().unscratch(volser, null, null);
            kept = ExpectedContent.exactly(kept.held()).check(site.engine.volumes(), volser);
          }
          found.put(volser, kept);
        }
        assertThat(site.engine.admin().recovery().audit(false, false, Progress.NONE).findings())
            .filteredOn(finding -> !finding.detail().startsWith("the catalog does not know"))
            .isEmpty();
        // This takes longer than all the rest, so only some cuts get it.
        if (shape.isSegmented() && number % 3 == 0) {
          // A file that a writer had cut off and deleted may be back, as an orphan in the cache.
          assertThat(site.engine.admin().recovery().audit(true, true, Progress.NONE).findings())
              .allMatch(finding -> "cache".equals(finding.place()));
          // What the cut has left in the catalog must not let a segment go early, or stay for ever.
          site.endHolds();
          checkSegments(site);
          found.forEach((volser, kept) -> kept.check(site.engine.volumes(), volser));
          site.checkNothingIsLeftOver();
        }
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

  private static void checkSegments(SimulatedSite site) {
    SimulatedSite.generationsOf(site.volumes()).forEach(site.files()::checkWhole);
  }

  final List<Cut> cuts = new ArrayList<>();
  final Set<String> syncSites = new TreeSet<>();

  /** The cuts that closely follow a sync that was ignored. */
  final Set<Integer> suspects = new TreeSet<>();

  /** Thrown into a mount: the process is killed, and the disk keeps what it was handed. */
  static final class Killed extends RuntimeException {}

  /** Of the cuts, it keeps one in {@code stride}. */
  CrashRun(long seed, Shape shape, int stride, String ignoredSync) throws IOException {
    Random random = new Random(seed * 7919 + 1);
    Random cutter = new Random(seed);
    try (SimulatedSite site =
        new SimulatedSite(
            TemporaryFolders.create(), Instant.parse("2030-01-01T00:00:00Z"), shape)) {
      site.writePolicy(COPIES.get((int) (seed % COPIES.size())), seed % 5 == 0);
      CrashDisk disk = new CrashDisk(site.folder);
      disk.ignoredSync = ignoredSync;
      site.start(disk.home());
      Workload.labelCartridges(site);
      Workload work = new Workload(site, random);
      Runnable cut =
          () -> {
            synchronized (disk) {
              if (stride > 1 && cutter.nextInt(stride) > 0) {
                return;
              }
              // Promises are read on both sides of the files, so that no acknowledgement slips in
              // between.
              Map<Volser, ExpectedContent> promises;
              Map<String, byte[]> files;
              do {
                promises = Map.copyOf(work.promises);
                files = new HashMap<>(site.unwatchedFiles());
              } while (!promises.equals(work.promises));
              files.putAll(disk.afterPowerCut(cutter));
              if (disk.sinceIgnored < 2) {
                suspects.add(cuts.size());
              }
              cuts.add(
                  new Cut(
                      seed, shape, cuts.size(), files, promises, site.now, List.copyOf(work.log)));
            }
          };

      disk.beforeChange = cut;
      work.inMidMount =
          () -> {
            if (random.nextInt(14) == 0) {
              throw new Killed();
            }
          };
      work.beforeSync =
          () -> disk.diesAtSyncOf = random.nextInt(6) == 0 ? Thread.currentThread() : null;
      work.onAcknowledged =
          () -> {
            disk.diesAtSyncOf = null;
            cut.run();
          };
      for (int act = 0; act < ACTS; act++) {
        try {
          work.act(true);
          if (shape.isSegmented()) {
            checkSegments(site);
          }
        } catch (Killed | CapstanException e) {
          if (e instanceof CapstanException && !disk.dead) {
            throw e;
          }
          work.log.add("kill");
          disk.beforeChange = () -> {};
          kill(site, disk);
          site.start(disk.home());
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
  static void kill(SimulatedSite site, CrashDisk disk) throws IOException {
    Map<String, byte[]> databases;
    synchronized (disk) {
      databases = site.unwatchedFiles();
      disk.dead = true;
    }
    site.stop();
    for (String file : databases.keySet()) {
      site.erase(file + "-wal");
      site.erase(file + "-shm");
    }
    site.lay(databases);
    disk.dead = false;
    disk.diesAtSyncOf = null;
  }
}
