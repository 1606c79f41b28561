package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.engine.Postgres;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code -Dseeds=1000} is the long form, and {@code -Dseed=N -Dseeds=1} replays one. */
class SimulationTest {
  @Test
  void theEngineKeepsToTheModel() throws IOException {
    long first = Long.getLong("seed", 1);
    int seeds = Integer.getInteger("seeds", Postgres.CHOSEN ? 1 : 4);
    List<String> failures = new ArrayList<>();
    for (long seed = first; seed < first + seeds && failures.size() < 5; seed++) {
      try (Simulation simulation = new Simulation(seed)) {
        try {
          simulation.run();
        } catch (AssertionError | RuntimeException | IOException e) {
          failures.add(
              "seed "
                  + seed
                  + ": "
                  + e
                  + " at "
                  + Stream.of(e.getStackTrace())
                      .filter(frame -> frame.getClassName().startsWith("dev.capstan"))
                      .limit(6)
                      .map(frame -> frame.getFileName() + ":" + frame.getLineNumber())
                      .toList()
                  + ", after "
                  + simulation.log());
        }
      }
    }
    assertThat(failures).isEmpty();
    System.out.println(seeds + " seeds passed");
  }

  /** In seed 83, the power fails after a start that had to make the cache's folder anew. */
  @ParameterizedTest
  @ValueSource(longs = {83})
  void soDoSeedsThatOnceFailed(long seed) throws IOException {
    try (Simulation simulation = new Simulation(seed)) {
      simulation.run();
    }
  }
}
