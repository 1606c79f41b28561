package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.engine.Postgres;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code -Dseeds=1000} is the long form, and {@code -Dseed=N -Dseeds=1} replays one. */
class SimulationTest {
  @Test
  void theEngineKeepsToTheModel() throws InterruptedException, ExecutionException {
    long first = Long.getLong("seed", 1);
    int seeds = Integer.getInteger("seeds", Postgres.CHOSEN ? 1 : 2);
    // A seed keeps one processor busy, and shares nothing with another.
    List<String> failures = new CopyOnWriteArrayList<>();
    AtomicLong next = new AtomicLong(first);
    Callable<Boolean> worker =
        () -> {
          for (long seed;
              failures.size() < 5 && (seed = next.getAndIncrement()) < first + seeds; ) {
            failureOf(seed).ifPresent(failures::add);
          }
          return true;
        };
    int processors = Runtime.getRuntime().availableProcessors();
    ExecutorService threads = Executors.newFixedThreadPool(processors);
    try {
      for (Future<Boolean> each : threads.invokeAll(Collections.nCopies(processors, worker))) {
        each.get();
      }
    } finally {
      threads.shutdownNow();
    }
    assertThat(failures).isEmpty();
    System.out.println(seeds + " seeds passed");
  }

  private static Optional<String> failureOf(long seed) throws IOException {
    try (Simulation simulation = new Simulation(seed, Shape.of(seed))) {
      try {
        simulation.run();
        return Optional.empty();
      } catch (AssertionError | RuntimeException | IOException e) {
        List<String> frames =
            Stream.of(e.getStackTrace())
                .filter(frame -> frame.getClassName().startsWith("dev.capstan"))
                .limit(6)
                .map(frame -> frame.getFileName() + ":" + frame.getLineNumber())
                .toList();
        return Optional.of(
            "seed "
                + seed
                + ": "
                + e
                + " in "
                + Shape.of(seed)
                + " at "
                + frames
                + ", after "
                + simulation.log());
      }
    }
  }

  /**
   * In seed 74, an audit leaves a copy running. In seed 83, the power fails after a start that had
   * to make the cache's folder anew.
   */
  @ParameterizedTest
  @ValueSource(longs = {74, 83})
  void soDoSeedsThatOnceFailed(long seed) throws IOException {
    try (Simulation simulation = new Simulation(seed, Shape.WHOLE)) {
      simulation.run();
    }
  }
}
