package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * {@code -Dcuts=10000} is the long form, and {@code -Dseed=N} starts at the seed that a failure
 * names.
 */
class CrashTest {
  private static final int SEEDS_FOR_A_TOOTH = 40;

  @Test
  void everyPromiseSurvivesAPowerCutAtEveryStep() throws IOException {
    int checked = 0;
    Set<String> sites = new TreeSet<>();
    int wanted = Integer.getInteger("cuts", 50);
    int stride = Integer.getInteger("stride", System.getProperty("cuts") == null ? 30 : 1);
    for (long seed = Long.getLong("seed", 1); checked < wanted; seed++) {
      CrashRun run = new CrashRun(seed, Shape.of(seed), stride, "");
      for (CrashRun.Cut cut : run.cuts) {
        cut.check();
      }
      checked += run.cuts.size();
      System.out.println("seed " + seed + ": " + run.cuts.size() + " cuts in " + Shape.of(seed));
      sites.addAll(run.syncSites);
    }
    System.out.println(checked + " cuts passed, with syncs at " + sites);
    assertThat(sites)
        .as("syncs that no test takes away")
        .isSubsetOf(
            Stream.of(syncs(), syncsOfSegments(), ELSEWHERE.stream())
                .flatMap(each -> each)
                .toList());
  }

  /**
   * No cut here misses these. Two keep deleted files from coming back as orphans, and the site's id
   * and its backstores are in the catalog too. The last matters after a rebuild, which {@link
   * SimulationTest} has.
   */
  private static final List<String> ELSEWHERE =
      List.of(
          "FileBackstore.sync<FileBackstore.tidy",
          "PieceFolder.syncNames<PieceFolder.syncDeletions",
          "OutputFile.write<HomeLock.recordSite",
          "OutputFile.write<UsedBackstoresFile.record",
          "HomeLock.durableCacheFolder<LocalNode.cacheFolder");

  static Stream<String> syncs() {
    return Stream.of(
        "EarlyFlush.sync<PieceWriter.sync",
        "PieceFolder.syncNames<PieceWriter.sync",
        "DraftRecovery.settle<DraftRecovery.recover",
        "PieceFolder.syncNames<DraftRecovery.settle",
        "EarlyFlush.sync<RecallFile.sync",
        "PieceFolder.syncNames<RecallFile.sync",
        "FileBackstore.write<FileBackstore.claim",
        "FileBackstore.sync<FileBackstore.claim",
        "FileBackstore.sync<FileBackstore.createFolder",
        "FileBackstore.write<FileBackstore.store",
        "FileBackstore.sync<FileBackstore.store",
        "FolderDrive.sync<FolderChanger.create",
        "FolderDrive.mark<FolderDrive.onDisk",
        "FolderDrive.sync<FolderDrive.mark",
        "EarlyFlush.sync<OutputFile.write",
        "OutputFile.write<OutputFile.writeSecret");
  }

  /** Where the first seeds do not show the loss, the search begins at one that does. */
  private static final Map<String, Integer> FIRST_SEEDS =
      Map.of(
          "EarlyFlush.sync<RecallFile.sync", 9,
          "PieceFolder.syncNames<RecallFile.sync", 14,
          "FileBackstore.sync<FileBackstore.claim", 3,
          "FolderDrive.sync<FolderChanger.create", 4,
          "FolderDrive.mark<FolderDrive.onDisk", 2,
          "FolderDrive.sync<FolderDrive.mark", 2,
          "OutputFile.write<OutputFile.writeSecret", 5);

  @ParameterizedTest
  @MethodSource("syncs")
  void withoutAnyOneSyncAPromiseIsBroken(String site) {
    assertThatThrownBy(
            () -> {
              for (long seed = FIRST_SEEDS.getOrDefault(site, 1);
                  seed <= SEEDS_FOR_A_TOOTH;
                  seed++) {
                CrashRun run = new CrashRun(seed, Shape.WHOLE, 1, site);
                for (int i = run.cuts.size() - 1;
                    i >= 0 && run.syncSites.contains(site);
                    i -= 1 + i / 12) {
                  run.cuts.get(i).check();
                }
                for (int i : run.suspects) {
                  run.cuts.get(i).check();
                }
              }
            })
        .hasMessageStartingWith("cut ")
        .satisfies(e -> System.out.println(site + ": " + e.getMessage().split(",")[0]));
  }

  static Stream<String> syncsOfSegments() {
    return Stream.of(
        "DraftRecovery.emptyAfter<GenerationDraft.handOver",
        "PieceFolder.syncNames<DraftRecovery.emptyAfter");
  }

  /** The writer's next sync makes up for these, so only the cuts just after them can show it. */
  @ParameterizedTest
  @MethodSource("syncsOfSegments")
  void norCanASegmentEndWithoutItsSyncs(String site) {
    assertThatThrownBy(
            () -> {
              for (long seed = 2; seed <= SEEDS_FOR_A_TOOTH; seed++) {
                CrashRun run = new CrashRun(seed, Shape.of(2), 1, site);
                for (int i : run.suspects) {
                  run.cuts.get(i).check();
                }
              }
            })
        .hasMessageStartingWith("cut ")
        .satisfies(e -> System.out.println(site + ": " + e.getMessage().split(",")[0]));
  }
}
