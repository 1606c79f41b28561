package dev.capstan.proof;

import static dev.capstan.proof.ThreeNodes.VOLSERS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.engine.Engine;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.awaitility.core.ThrowingRunnable;

/** Lets clients race on three nodes, and checks the promises whenever they have stopped. */
final class ConcurrentRun implements AutoCloseable {
  private static final Duration LIMIT = Duration.ofMinutes(2);
  private static final Duration BETWEEN_CHORES = Duration.ofMillis(100);

  /** What a test does with a run. */
  @FunctionalInterface
  interface Script {
    void play(ConcurrentRun run) throws Exception;
  }

  final Random random;
  final ThreeNodes site;
  final RaceLog log = new RaceLog();
  private final ExecutorService threads = Executors.newCachedThreadPool();

  private ConcurrentRun(long seed) throws IOException {
    random = new Random(seed);
    site = new ThreeNodes(random);
  }

  /** A failure comes with the histories of the volumes that it names. */
  static Map<String, Integer> play(long seed, Script script) throws IOException {
    try (ConcurrentRun run = new ConcurrentRun(seed)) {
      try {
        script.play(run);
        run.checkNothingIsLeftOver(run.checkEverythingComesBack());
      } catch (Exception | AssertionError e) {
        throw new AssertionError(
            "seed " + seed + ": " + e.getMessage() + "\n" + run.log.historiesFor(e.toString()), e);
      }
      return run.log.successes;
    }
  }

  RacingClient client(int node) {
    return new RacingClient(site, log, node, random.nextLong());
  }

  /** Starts the named pieces of work at one moment, beside every node's background work. */
  void race(Map<String, Runnable> work) throws InterruptedException, ExecutionException {
    CountDownLatch over = new CountDownLatch(1);
    List<Future<?>> background = new ArrayList<>();
    for (Engine engine : site.engines) {
      background.add(
          threads.submit(
              () -> {
                do {
                  engine.step();
                } while (!over.await(BETWEEN_CHORES.toMillis(), TimeUnit.MILLISECONDS));
                return true;
              }));
    }
    CyclicBarrier start = new CyclicBarrier(work.size());
    List<Future<?>> clients = new ArrayList<>();
    work.forEach(
        (name, each) ->
            clients.add(
                threads.submit(
                    () -> {
                      Thread.currentThread().setName(name);
                      start.await();
                      each.run();
                      return true;
                    })));
    try {
      finish(clients);
    } finally {
      over.countDown();
    }
    finish(background);
    log.histories.values().forEach(VolumeHistory::check);
  }

  private static void finish(List<Future<?>> work) throws InterruptedException, ExecutionException {
    try {
      for (Future<?> each : work) {
        each.get(LIMIT.toSeconds(), TimeUnit.SECONDS);
      }
    } catch (TimeoutException e) {
      Thread.getAllStackTraces()
          .forEach((thread, stack) -> System.out.println(thread + " " + Arrays.toString(stack)));
      throw new AssertionError("work hangs; the output has the threads", e);
    }
  }

  /** Checks the site as the races have left it, and again after a reconcile. */
  void checkWhenIdle() throws IOException {
    Engine first = site.engines.get(0);
    for (Engine engine : site.engines) {
      engine.drives().unload(DriveAddress.parse("0B00"), true);
    }
    settle(false);
    for (Volser volser : VOLSERS) {
      long start = System.nanoTime();
      Volume volume = first.volumes().get(volser);
      Instant now = site.now();
      log.histories
          .get(volser)
          .add(
              "=> is idle, as " + volume,
              start,
              System.nanoTime(),
              state -> state.show(volume, now));
      log.histories.get(volser).check();
    }
    first.placement().reconcile(VolserFilter.all(), true);
    settle(true);
    log.histories.values().forEach(VolumeHistory::restart);
  }

  /** Background work has to end, and leave every figure right. Minutes pass, for its retries. */
  private void settle(boolean reconciled) {
    stepUntil(() -> new Recount(site, log.versions).check(reconciled));
  }

  private void stepUntil(ThrowingRunnable check) {
    await()
        .atMost(Duration.ofSeconds(30))
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(20))
        .ignoreException(NoSuchFileException.class)
        .untilAsserted(
            () -> {
              site.skip(Duration.ofMinutes(1));
              site.engines.forEach(Engine::step);
              check.run();
            });
  }

  /**
   * Every node reads every volume, and each generation that is held is brought back and read.
   * Returns the volsers that they came back as.
   */
  private List<Volser> checkEverythingComesBack() {
    for (Engine engine : site.engines) {
      Recount.checkClean(engine.admin().recovery().audit(false, false, Progress.NONE));
    }
    Engine first = site.engines.get(0);
    for (Volser volser : VOLSERS) {
      Volume volume = first.volumes().get(volser);
      if (volume.generation() != null) {
        for (Engine engine : site.engines) {
          assertThat(log.versions.export(engine, volser))
              .as("%s", volser)
              .isEqualTo(volume.bytes());
        }
      }
    }
    // No step runs in between, for it could delete what is still listed after the end of its hold.
    Map<Volser, Volume.Held> spares = new LinkedHashMap<>();
    for (Volser volser : VOLSERS) {
      for (Volume.Held held : first.volumes().get(volser).held()) {
        Volser spare = new Volser("S%05d".formatted(spares.size()));
        anyEngine().volumes().unscratch(volser, held.generation(), spare);
        spares.put(spare, held);
      }
    }
    // The node that has one may have put off its copies, and makes them at its next step.
    site.engines.forEach(Engine::step);
    spares.forEach(
        (spare, held) ->
            assertThat(log.versions.export(anyEngine(), spare))
                .as("%s as %s", held, spare)
                .isEqualTo(held.bytes()));
    return List.copyOf(spares.keySet());
  }

  private Engine anyEngine() {
    return site.engines.get(random.nextInt(site.engines.size()));
  }

  /** Scratches everything, after which the recount must find no segment anywhere. */
  private void checkNothingIsLeftOver(List<Volser> spares) {
    Engine first = site.engines.get(0);
    site.skip(Duration.ofDays(4));
    for (Volser volser : Stream.concat(VOLSERS.stream(), spares.stream()).toList()) {
      if (first.volumes().get(volser).lock().legalHold() != null) {
        first.admin().locks().legalHold(volser, null);
      }
      first.volumes().scratch(volser, false);
    }
    // The slowest order: the first node finds its files unused a step after the copies have gone.
    site.giveDuty("expiry", 1);
    ThreeNodes.STORES.forEach(store -> site.giveDuty("upkeep " + store, 2));
    site.skip(Duration.ofDays(4));
    stepUntil(
        () -> {
          new Recount(site, log.versions).check(true);
          assertThat(site.files().copies).as("the copies that are left over").isEmpty();
          assertThat(site.engines)
              .extracting(engine -> engine.site().status().cache().used())
              .as("the bytes that are left over in each node's cache")
              .containsOnly(0L);
        });
  }

  @Override
  public void close() throws IOException {
    threads.shutdownNow();
    site.close();
  }
}
