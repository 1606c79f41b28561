package dev.capstan.itests;

import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/**
 * Mounts a second on one node. The sites that are compared take turns, round after round, so that
 * their ratio does not depend on what else the machine does.
 */
class CatalogBenchmark {
  private static final Duration DELAY = Duration.ofMillis(2);

  /** {@code wire} leads to its database, and is null if there is none between them. */
  private record Subject(String name, MountLoad load, Wire wire) {
    long roundTrips() {
      return wire == null ? 0 : wire.roundTrips.get();
    }
  }

  @Test
  void postgresqlAgainstSqlite() throws IOException {
    try (Complex complex = new Complex(MountLoad.POLICY);
        RunningSite embedded = RunningSite.started(MountLoad.POLICY)) {
      complex.moveToPostgres();
      compare(
          "4 hosts",
          List.of(
              new Subject("PostgreSQL", new MountLoad().add(complex.nodes.get(0), 4), null),
              new Subject("SQLite", new MountLoad().add(embedded, 4), null)));
    }
  }

  /** {@code -Dearlier=ARCHIVE} names the tar.gz of the release to compare with. */
  @Test
  void aDistantDatabase() throws IOException {
    String title = "32 hosts, " + DELAY.toMillis() + " ms more for each round trip";
    try (Complex current = new Complex(MountLoad.POLICY)) {
      Subject thisBuild = distant("this build", current);
      String archive = System.getProperty("earlier");
      if (archive == null) {
        compare(title, List.of(thisBuild));
        return;
      }
      try (Complex earlier =
          new Complex(RunningSite.unpack(archive, "an earlier release"), MountLoad.POLICY)) {
        compare(title, List.of(thisBuild, distant("the earlier release", earlier)));
      }
    }
  }

  private static Subject distant(String name, Complex complex) throws IOException {
    complex.moveToPostgres(true);
    Subject subject =
        new Subject(name, new MountLoad().add(complex.nodes.get(0), 32), complex.wires.get(0));
    subject.wire.delay = DELAY;
    return subject;
  }

  /** The round trips of a mount include its unload's, and its share of the background work. */
  private static void compare(String title, List<Subject> subjects) {
    for (MountLoad.Kind kind : MountLoad.Kind.values()) {
      Map<String, Figures> figures = new LinkedHashMap<>();
      for (int round = -MountLoad.WARM_UPS; round < MountLoad.ROUNDS; round++) {
        Map<String, Double> measured = new LinkedHashMap<>();
        double first = 0;
        for (Subject subject : subjects) {
          long before = subject.roundTrips();
          MountLoad.Round done = subject.load.run(kind);
          measured.put(subject.name + ", mounts/s", done.rate());
          if (subject.wire != null) {
            double trips = subject.roundTrips() - before;
            measured.put(subject.name + ", round trips for each mount", trips / done.mounts());
          }
          if (first == 0) {
            first = done.rate();
          } else {
            measured.put(
                "ratio of " + subjects.get(0).name + " to " + subject.name, first / done.rate());
          }
        }
        if (round >= 0) {
          measured.forEach(
              (name, value) -> figures.computeIfAbsent(name, key -> new Figures()).add(value));
        }
      }
      figures.forEach(
          (name, each) -> System.out.printf("FIGURE %s, %s, %s: %s%n", title, kind, name, each));
    }
  }
}
