package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Cartridges;
import dev.capstan.api.Progress;
import dev.capstan.api.Queues;
import dev.capstan.api.Selections;
import dev.capstan.api.Volser;
import java.io.IOException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Who gets a changer's drives, and in which order. The library is a stand-in. */
class TapeSchedulingTest extends TapeSiteTest {
  @AutoClose("shutdownNow")
  private final ExecutorService threads = Executors.newCachedThreadPool();

  private final List<String> reads = new CopyOnWriteArrayList<>();

  /** Holds the first call that starts so until the returned latch is opened. */
  private CompletableFuture<Boolean> holdAt(String start, CompletableFuture<Boolean> reached) {
    CompletableFuture<Boolean> released = new CompletableFuture<>();
    library.listener =
        call -> {
          if (call.startsWith(start) && reached.complete(true)) {
            released.join();
          }
          if (call.startsWith("read")) {
            reads.add(call);
          }
        };
    return released;
  }

  private static long waitingForADrive() {
    return Thread.getAllStackTraces().values().stream()
        .filter(
            stack ->
                Stream.of(stack)
                    .anyMatch(
                        frame ->
                            frame.getClassName().endsWith("DriveScheduler")
                                && frame.getMethodName().equals("acquire")))
        .count();
  }

  private void assertEachReadForward() {
    reads.stream()
        .map(call -> call.split(" "))
        .collect(
            Collectors.groupingBy(
                words -> words[1],
                Collectors.mapping(words -> Integer.valueOf(words[2]), Collectors.toList())))
        .forEach((barcode, blocks) -> assertThat(blocks).as(barcode).isSorted());
  }

  @Test
  @Timeout(300)
  void aThousandRecallsInRandomOrderMountEachOfTwentyCartridgesOnce() throws IOException {
    library = new SimulatedLibrary(2, 24, 1_000_000);
    site = new TapeSite(folder, library, "", "lto");
    site.label("lto", 24);
    List<Volser> volsers = new ArrayList<>();
    for (int cartridge = 0; cartridge < 20; cartridge++) {
      for (int each = 0; each < 50; each++) {
        volsers.add(site.write(written++, "default", 100, null));
      }
      site.engine.step();
      site.cartridges.close("lto", List.of(), done -> {});
    }
    volsers.forEach(site.volumes::evict);
    site.restart();
    library.unload(0);
    library.unload(1);
    library.mounts.clear();
    holdAt("nothing", new CompletableFuture<>());
    Collections.shuffle(volsers, new Random(18));

    assertThat(site.engine.queues().prestage(volsers)).hasSize(1000);
    await()
        .atMost(Duration.ofMinutes(3))
        .until(() -> site.engine.queues().list(1).items().isEmpty());

    assertThat(volsers).allMatch(volser -> site.volumes.get(volser).cached());
    assertThat(library.mounts).hasSize(20).doesNotHaveDuplicates();
    assertEachReadForward();
  }

  @Test
  void recallsThatWaitTogetherAreBatchedByCartridgeAndGoBeforeCopies() throws Exception {
    start(1, 8, "");
    List<Volser> volsers = new ArrayList<>();
    while (volsers.size() < 20) {
      volsers.add(site.store(written++, "default", 100, null));
      if (written % 4 == 0) {
        site.cartridges.close("lto", List.of(), done -> {});
      }
    }
    Collections.shuffle(volsers, new Random(18));
    CompletableFuture<Boolean> reached = new CompletableFuture<>();
    CompletableFuture<Boolean> released = holdAt("mark", reached);
    site.write(100, "default", SIZE, null);
    reached.join();
    Future<?> label =
        threads.submit(
            () -> {
              library.media.put("C00099L8", new SimulatedLibrary.Medium());
              site.label("lto", 1);
            });
    await().until(() -> waitingForADrive() == 1);
    List<Future<?>> recalls = new ArrayList<>();
    volsers.forEach(
        each -> recalls.add(threads.submit(() -> site.assertWholeAt(site.engine, each))));
    await().until(() -> waitingForADrive() == 21);
    library.mounts.clear();
    reads.clear();

    released.complete(true);
    for (Future<?> each : recalls) {
      each.get();
    }
    label.get();

    assertThat(library.mounts).doesNotHaveDuplicates().endsWith("C00099L8");
    assertEachReadForward();
  }

  @Test
  void aBulkRecallGoesByCartridgeAndNotByVolser() throws IOException {
    start(1, 4, "");
    for (int cartridge = 0; cartridge < 3; cartridge++) {
      for (int each = 0; each < 3; each++) {
        site.store(3 * each + cartridge, "default", 100, null);
      }
      site.cartridges.close("lto", List.of(), done -> {});
    }
    library.mounts.clear();
    site.engine
        .reporting()
        .selections()
        .act(Selections.Act.RECALL, "not cached", 100, false, Progress.NONE);
    assertThat(library.mounts).containsExactly("C00000L8", "C00001L8", "C00002L8");
  }

  @Test
  void queuedCopiesGoARetentionClassAtATime() throws IOException {
    start(1, 4, "tasks: 1");
    Queues.Hold all = new Queues.Hold(null, null);
    site.engine.queues().hold(all);
    LocalDate today = LocalDate.ofInstant(site.now, ZoneOffset.UTC);
    for (int each = 0; each < 12; each++) {
      site.write(each, "default", 100, today.plusDays(List.of(10, 100, 1000).get(each % 3)));
    }
    site.pass(MOMENT);
    library.mounts.clear();
    site.engine.queues().release(all);
    site.engine.step();
    assertThat(site.engine.queues().list(1).items()).isEmpty();
    assertThat(library.mounts).containsExactly("C00000L8", "C00001L8", "C00002L8");
  }

  @Test
  void twoBackstoresRecycleAtOnceOnTwoDrivesWhileHostsRecall() throws Exception {
    library = new SimulatedLibrary(2, 24, 52_000);
    site = new TapeSite(folder, library, "groups: {default: {copies: [lto, twin]}}", "lto", "twin");
    site.label("lto", 12);
    site.label("twin", 12);
    List<Volser> volsers = store(24);
    scratch(IntStream.range(0, 24).filter(each -> each % 2 == 0).mapToObj(volsers::get).toList());
    List<Volser> kept =
        IntStream.range(0, 24).filter(each -> each % 2 == 1).mapToObj(volsers::get).toList();

    List<Future<Cartridges.Recycled>> recycles =
        site.backstores.stream()
            .map(
                name ->
                    threads.submit(
                        () ->
                            site.cartridges.recycle(
                                name,
                                new Cartridges.Recycle(List.of(), 70, 1, 40, false),
                                Progress.NONE)))
            .toList();
    kept.forEach(site::assertWhole);

    for (Future<Cartridges.Recycled> each : recycles) {
      assertThat(each.get(1, TimeUnit.MINUTES).freed()).hasSizeGreaterThanOrEqualTo(5);
    }
    kept.forEach(site::assertWhole);
  }

  @Test
  void aDriveThatIsNoLongerConfiguredLeavesTheHealth() throws IOException {
    start(2, 1, "");
    site.cartridges.setOnline("lto", "drive1", false);
    site.close();
    site = new TapeSite(site.home, new SimulatedLibrary(1, 1, 52_000), "", "lto");
    assertThat(site.cartridges.drives("lto"))
        .extracting(Cartridges.Drive::name)
        .containsExactly("drive0");
    assertThat(troubles()).doesNotContain("drive1");
  }

  @Test
  void anOfflineDriveIsUnloadedAndGetsNoWork() throws IOException {
    start(2, 4, "");
    site.cartridges.setOnline("lto", "drive0", false);
    site.pass(MOMENT);
    site.restart();
    store(6).forEach(site::assertWhole);
    assertThat(library.units.get(0).barcode).isNull();
    assertThat(troubles()).contains("an operator took it offline");
    assertThat(site.cartridges.setOnline("lto", "drive0", true).state())
        .isEqualTo(Cartridges.Drive.State.UP);
  }
}
