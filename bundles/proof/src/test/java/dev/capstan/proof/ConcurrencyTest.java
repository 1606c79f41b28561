package dev.capstan.proof;

import static dev.capstan.proof.ThreeNodes.VOLSERS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.Volser;
import java.io.IOException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.BrokenBarrierException;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/**
 * Three nodes on PostgreSQL, whose requests truly run at once. {@code -Dseeds=20 -Drounds=10
 * -Dlaps=10} is a long form. {@code -Dseed=N} repeats a seed's choices, but not its timing.
 */
@EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
class ConcurrencyTest {
  private static final long SEED = Long.getLong("seed", 1);
  private static final int CLIENTS = 6;
  private static final int REQUESTS = 20;

  private enum Request {
    SCRATCH(RacingClient::scratch),
    MOUNT(RacingClient::append),
    EVICT(RacingClient::evict),
    RECONCILE(RacingClient::reconcile);

    @SuppressWarnings("ImmutableEnumChecker") // Each is a method reference.
    private final BiConsumer<RacingClient, Volser> send;

    Request(BiConsumer<RacingClient, Volser> send) {
      this.send = send;
    }
  }

  @Test
  void randomRequestsKeepThePromises() throws IOException {
    for (long seed = SEED; seed < SEED + Integer.getInteger("seeds", 1); seed++) {
      System.out.printf("seed %d: %s%n", seed, ConcurrentRun.play(seed, ConcurrencyTest::atRandom));
    }
  }

  private static void atRandom(ConcurrentRun run) throws Exception {
    for (int round = 0; round < Integer.getInteger("rounds", 3); round++) {
      Volser favourite = VOLSERS.get(run.random.nextInt(VOLSERS.size()));
      Map<String, Runnable> work = new TreeMap<>();
      for (int number = 0; number < CLIENTS; number++) {
        RacingClient client = run.client(number % 3);
        work.put(
            "node" + number % 3 + "/" + number,
            () -> IntStream.range(0, REQUESTS).forEach(request -> client.act(favourite)));
      }
      run.race(work);
      run.checkWhenIdle();
    }
  }

  /** It is still listed after its hold, until the step after the one that makes that copy. */
  @Test
  void dataOutlastsItsHoldWhileItsSuccessorHasNoCopy() throws IOException {
    ConcurrentRun.play(
        SEED,
        run -> {
          Volser volser = VOLSERS.get(0);
          // The first node looks for what has expired before the last one makes the copy.
          run.site.giveDuty("expiry", 0);
          RacingClient client = run.client(2);
          client.overwrite(volser);
          client.overwrite(volser);
          run.site.skip(Duration.ofDays(4));
          client.overwrite(volser);
          run.checkWhenIdle();
          assertThat(run.site.engines.get(0).volumes().get(volser).held())
              .extracting(held -> held.until().isBefore(run.site.now()))
              .containsExactly(false, true);
        });
  }

  @Test
  void twoNodesRaceForOneVolume() throws IOException {
    System.out.printf("pairs: %s%n", ConcurrentRun.play(SEED, ConcurrencyTest::inPairs));
  }

  private static void inPairs(ConcurrentRun run) throws Exception {
    for (int lap = 0; lap < Integer.getInteger("laps", 1); lap++) {
      // Ends the holds of the last lap, as only so many held generations are listed.
      run.site.skip(Duration.ofDays(4));
      for (Request one : Request.values()) {
        for (Request other : EnumSet.range(one, Request.RECONCILE)) {
          prepare(run);
          raceOnEachVolume(run, List.of(one, other));
          run.checkWhenIdle();
        }
      }
    }
  }

  /**
   * Gives each volume data in two caches, and a new group, so that a reconcile has a copy to remove
   * or to make.
   */
  private static void prepare(ConcurrentRun run) throws Exception {
    Map<String, Runnable> work = new TreeMap<>();
    for (Volser volser : VOLSERS) {
      List<RacingClient> clients = List.of(run.client(0), run.client(1));
      work.put(
          "setup of " + volser,
          () -> {
            clients.get(0).importInto(volser);
            clients.get(0).migrate(volser);
            clients.forEach(client -> client.recall(volser));
            String group = run.site.engines.get(0).volumes().get(volser).group();
            clients.get(1).regroup(volser, "default".equals(group) ? "other" : "default");
          });
    }
    run.race(work);
  }

  /** Either node may start a little late, so that the two meet at different points. */
  private static void raceOnEachVolume(ConcurrentRun run, List<Request> pair) throws Exception {
    CyclicBarrier start = new CyclicBarrier(2);
    Map<String, Runnable> work = new TreeMap<>();
    for (int node = 0; node < 2; node++) {
      RacingClient client = run.client(node);
      Request request = pair.get(node);
      Random delays = new Random(run.random.nextLong());
      work.put(
          "node" + node,
          () -> {
            for (Volser volser : VOLSERS) {
              meet(start);
              LockSupport.parkNanos(delays.nextBoolean() ? 0 : delays.nextInt(10_000_000));
              request.send.accept(client, volser);
            }
          });
    }
    run.race(work);
  }

  private static void meet(CyclicBarrier barrier) {
    try {
      barrier.await();
    } catch (InterruptedException | BrokenBarrierException e) {
      throw new AssertionError(e);
    }
  }
}
