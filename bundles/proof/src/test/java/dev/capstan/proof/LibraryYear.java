package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.engine.SimulatedLibrary;
import dev.capstan.engine.TapeSite;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The hosts, the operators and the wear of one simulated library, a day at a time. */
final class LibraryYear implements AutoCloseable {
  private static final String POLICY =
      """
      scrub: {every: 120d}
      timeouts: {backstore: 60s}
      groups:
        default: {copies: [lto, twin]}
        vital: {copies: [lto, twin]}
        work: {copies: [lto]}
      backstores:
        lto: {reclaimBelow: 60%, reclaimWindows: [22:00-04:00], reclaimLimit: 6, minEmpty: 8}
        twin:
          reclaimBelow: 60%
          minEmpty: 8
          vaults: {bank: {groups: [vital], closeAfter: 21d, returnAfter: 180d}}
      """;
  private static final List<String> GROUPS =
      List.of("default", "default", "default", "vital", "work");
  private static final int CAPACITY = 200_000;
  private static final int VOLUMES_A_DAY = 7;

  private record Kept(String group, int scratchedOn) {}

  private final SimulatedLibrary library = new SimulatedLibrary(4, 200, CAPACITY);
  private final MovedBytes moves = new MovedBytes(library);
  private final ExecutorService hosts = Executors.newCachedThreadPool();
  private final Random random;
  private final TapeSite site;
  private final NavigableMap<Volser, Kept> kept = new TreeMap<>();
  private final Set<String> rotten = new TreeSet<>();

  /** Those whose only copy has met a bad spot. */
  private final Set<Volser> doomed = new TreeSet<>();

  private int written;
  private int dirtied;
  private int recalls;
  private int recallMounts;
  private int sent;
  private int mostUsed;
  private double leastLive = 1;

  LibraryYear(long seed, Path home) throws IOException {
    random = new Random(seed);
    site = new TapeSite(home, library, POLICY, "lto", "twin");
    site.label("lto", 105);
    site.label("twin", 95);
    library.listener = moves;
  }

  void day(int day) throws Exception {
    write(day);
    site.pass(Duration.ofHours(4));
    if (random.nextInt(12) == 0) {
      dirtyADrive();
    }
    if (random.nextInt(15) == 0) {
      rotACartridge();
    }
    int before = library.mounts.size();
    List<Volser> wanted = pick(2);
    await(recall(wanted));
    recalls += wanted.size();
    recallMounts += library.mounts.size() - before;
    expire(day);
    site.pass(Duration.ofHours(4));
    // Hosts also read while the night's reclaim runs.
    List<Future<?>> atNight = recall(pick(1));
    site.pass(Duration.ofHours(3));
    await(atNight);
    site.pass(Duration.ofHours(13));
    tendDrives();
    if (day % 7 == 0) {
      courier(true);
    }
    if (random.nextInt(90) == 0) {
      site.restart();
    }
    check(day);
  }

  /** A fifth of the volumes are scratched long before the date on their labels. */
  private void write(int day) {
    LocalDate today = LocalDate.ofInstant(site.now, ZoneOffset.UTC);
    for (int each = 0; each < VOLUMES_A_DAY; each++) {
      int kind = random.nextInt(100);
      int days = kind < 40 ? 7 + random.nextInt(28) : kind < 80 ? 40 + random.nextInt(260) : 730;
      String group = GROUPS.get(random.nextInt(GROUPS.size()));
      kept.put(
          site.write(written++, group, 4_000 + random.nextInt(12_000), today.plusDays(days)),
          new Kept(group, day + (random.nextInt(5) == 0 ? 1 + random.nextInt(days) : days)));
    }
  }

  private void expire(int day) {
    for (Volser volser : List.copyOf(kept.keySet())) {
      if (kept.get(volser).scratchedOn() <= day) {
        site.volumes.scratch(volser, false);
        kept.remove(volser);
      }
    }
  }

  private List<Volser> pick(int count) {
    List<Volser> all = kept.keySet().stream().filter(each -> !doomed.contains(each)).toList();
    return random.ints(count, 0, all.size()).distinct().mapToObj(all::get).toList();
  }

  private List<Future<?>> recall(List<Volser> volsers) {
    List<Future<?>> running = new ArrayList<>();
    for (Volser volser : volsers) {
      Volume volume = site.volumes.get(volser);
      if (volume.cached() && volume.safety() == Volume.Safety.SAFE) {
        site.volumes.evict(volser);
      }
      running.add(hosts.submit(() -> site.assertWholeAt(site.engine, volser)));
    }
    return running;
  }

  /** A recall that needs a vault gets a special delivery. One that takes minutes is a deadlock. */
  private void await(List<Future<?>> running) throws Exception {
    for (Future<?> each : running) {
      for (int tenths = 0; !each.isDone(); tenths++) {
        assertThat(tenths)
            .as("the wait for a recall, with %s", tenths < 1200 ? "" : site.troubles())
            .isLessThan(1200);
        try {
          each.get(100, TimeUnit.MILLISECONDS);
        } catch (TimeoutException stillWaiting) {
          courier(false);
        }
      }
      each.get();
    }
  }

  /** Half of the dirty drives say so. Two may be dirty at once. */
  private void dirtyADrive() {
    SimulatedLibrary.Unit unit = library.units.get(random.nextInt(library.units.size()));
    boolean asks = random.nextBoolean();
    if (library.units.stream().filter(each -> each.dirty).count() < 2) {
      unit.asksForCleaning = asks;
      unit.dirty = true;
      dirtied++;
    }
  }

  /** On some days an operator looks at the health, and cleans what is fenced. */
  private void tendDrives() {
    if (random.nextInt(4) == 0) {
      for (Cartridges.Drive drive : site.cartridges.drives("lto")) {
        if (drive.state() == Cartridges.Drive.State.FENCED) {
          assertThat(site.troubles().toString()).contains("lto " + drive.name());
          library.units.get(Integer.parseInt(drive.name().substring(5))).dirty = false;
          site.cartridges.setOnline("lto", drive.name(), true);
        }
      }
    }
  }

  /**
   * Spoils a few copies on a cartridge, or all of it. A volume must have a second copy to be owed
   * anything, so no cartridge rots while one of its volumes has lost the other.
   */
  private void rotACartridge() {
    String backstore = site.backstores.get(random.nextInt(2));
    List<Cartridge> used =
        site.cartridges.list(backstore).stream().filter(each -> each.live() > 0).toList();
    String barcode = used.get(random.nextInt(used.size())).barcode();
    SimulatedLibrary.Medium medium = library.media.get(barcode);
    Set<Integer> spots =
        (random.nextInt(4) == 0 ? IntStream.range(0, 200) : random.ints(3, 0, medium.blocks.size()))
            .boxed()
            .collect(Collectors.toSet());
    Set<Volser> hit =
        site.cartridges.contents(backstore, barcode).stream()
            .filter(copy -> copy.id().kind().isVolume() && spots.contains((int) copy.block()))
            .map(copy -> copy.id().volser())
            .filter(kept::containsKey)
            .collect(Collectors.toSet());
    Set<Volser> weak = withOneGoodCopy();
    if (hit.stream().noneMatch(weak::contains)) {
      medium.badSpots.addAll(spots);
      rotten.add(barcode);
      hit.stream().filter(each -> kept.get(each).group().equals("work")).forEach(doomed::add);
    }
  }

  private Set<Volser> withOneGoodCopy() {
    Set<Volser> weak = new HashSet<>();
    for (String backstore : site.backstores) {
      for (Cartridge each : site.cartridges.list(backstore)) {
        if (rotten.contains(each.barcode())) {
          site.cartridges
              .contents(backstore, each.barcode())
              .forEach(copy -> weak.add(copy.id().volser()));
        }
      }
    }
    return weak;
  }

  /** Works off the return list, and on its weekly round the pull list too. */
  private void courier(boolean weekly) {
    Set<String> fetch =
        site.cartridges.vaultLists("twin", null).fetch().stream()
            .filter(each -> weekly || each.reason().startsWith("a recall"))
            .map(Cartridges.Movement::barcode)
            .collect(Collectors.toSet());
    if (!fetch.isEmpty()) {
      library.carry(SimulatedLibrary.Place.AWAY, SimulatedLibrary.Place.MAIL, fetch::contains);
      site.cartridges.enter("twin", List.of());
    }
    if (weekly) {
      site.pass(Duration.ofMinutes(1));
      site.cartridges.eject("twin", List.of(), null, done -> sent++);
      library.carry(SimulatedLibrary.Place.MAIL, SimulatedLibrary.Place.AWAY, any -> true);
    }
  }

  private void check(int day) {
    List<Cartridge> all = site.all();
    assertThat(all)
        .as("the cartridges that are condemned on day %d", day)
        .filteredOn(each -> each.condition() != Cartridge.Condition.GOOD)
        .allMatch(each -> rotten.contains(each.barcode()));
    List<Cartridge> used = all.stream().filter(each -> each.used() > 0).toList();
    double live =
        used.stream().mapToDouble(Cartridge::live).sum()
            / used.stream().mapToLong(Cartridge::used).sum();
    assertThat(live)
        .as("the share of the used cartridges that is live on day %d", day)
        .isGreaterThanOrEqualTo(0.6);
    leastLive = Math.min(leastLive, live);
    mostUsed = Math.max(mostUsed, used.size());
    assertThat(doomed)
        .as("what may be lost on day %d", day)
        .containsAll(site.engine.site().status().atRisk().lostVolumes());
  }

  /** Reads each from its cartridges. After that, with the vault's help, all are repaired. */
  void checkEveryVolume() throws Exception {
    List<Volser> owed = kept.keySet().stream().filter(each -> !doomed.contains(each)).toList();
    for (Volser volser : owed) {
      await(recall(List.of(volser)));
    }
    library.carry(SimulatedLibrary.Place.AWAY, SimulatedLibrary.Place.MAIL, any -> true);
    site.cartridges.enter("twin", List.of());
    for (int hour = 0; hour < 6; hour++) {
      site.pass(Duration.ofHours(1));
    }
    assertThat(owed).allMatch(each -> site.volumes.get(each).safety() == Volume.Safety.SAFE);
    assertThat(List.of(dirtied, rotten.size(), sent, (int) moves.freed()))
        .allMatch(count -> count > 5);
  }

  String figures() {
    return ("%d volumes written, %d kept, %d with one copy hit by rot; %d dirty drives, %d rotten cartridges,"
            + " %d condemned; %d sent to the vault; at most %d cartridges used, at least %.0f%% live;"
            + " %.2f mounts for each of %d recalls; %.2f bytes moved for each byte freed")
        .formatted(
            written,
            kept.size(),
            doomed.size(),
            dirtied,
            rotten.size(),
            site.all().stream()
                .filter(each -> each.condition() != Cartridge.Condition.GOOD)
                .count(),
            sent,
            mostUsed,
            100 * leastLive,
            (double) recallMounts / recalls,
            recalls,
            (double) moves.moved() / moves.freed());
  }

  @Override
  public void close() {
    hosts.shutdownNow();
    site.close();
  }
}
