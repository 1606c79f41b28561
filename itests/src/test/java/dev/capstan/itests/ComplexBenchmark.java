package dev.capstan.itests;

import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Mounts a second on PostgreSQL as nodes are added, from four hosts for each node. */
class ComplexBenchmark {
  @AutoClose private final Complex complex = new Complex(MountLoad.POLICY);
  private final MountLoad load = new MountLoad();

  ComplexBenchmark() throws IOException {}

  private void measure() {
    load.add(complex.nodes.get(complex.nodes.size() - 1), 4);
    for (MountLoad.Kind kind : MountLoad.Kind.values()) {
      Figures rates = new Figures();
      for (int round = -MountLoad.WARM_UPS; round < MountLoad.ROUNDS; round++) {
        double rate = load.run(kind).rate();
        if (round >= 0) {
          rates.add(rate);
        }
      }
      System.out.printf("FIGURE %d node(s), %s: %s mounts/s%n", complex.nodes.size(), kind, rates);
    }
  }

  @Test
  void mountsOnEachNumberOfNodes() throws IOException {
    complex.moveToPostgres();
    measure();
    for (int more = 0; more < 2; more++) {
      complex.join(false, Map.of());
      measure();
    }
  }
}
