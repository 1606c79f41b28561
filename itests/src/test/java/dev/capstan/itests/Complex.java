package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.engine.Postgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Real nodes on one PostgreSQL, each over a link of its own. The first starts out on SQLite. */
final class Complex implements AutoCloseable {
  final Postgres database = new Postgres(true);
  final List<RunningSite> nodes = new ArrayList<>();
  final List<Wire> wires = new ArrayList<>();
  final String url = database.newSchema();

  Complex(String policy) throws IOException {
    this(RunningSite.DIST, policy);
  }

  /** The first node runs from that distribution. */
  Complex(Path distribution, String policy) throws IOException {
    RunningSite first = new RunningSite(distribution, List.of("init"));
    nodes.add(first);
    first
        .write("etc/site.yaml", policy)
        .write("password", Postgres.PASSWORD)
        .write(
            "etc/dev.capstan.backstore.file-local.cfg",
            "name = local\npath = " + first.home.resolve("backstore/local"))
        .start();
  }

  private List<Object> reach(boolean wired, Object... command) throws IOException {
    wires.add(new Wire(database.port));
    return Stream.concat(
            Stream.of(command),
            Stream.of(
                "--url",
                wired
                    ? url.replace(":" + database.port, ":" + wires.get(wires.size() - 1).port())
                    : url,
                "--user",
                "capstan",
                "--password-file",
                nodes.get(0).home.resolve("password")))
        .toList();
  }

  private static void start(RunningSite node) throws IOException {
    Files.writeString(
        node.home.resolve("etc/dev.capstan.catalog.cfg"),
        "lease = 4s\n",
        StandardOpenOption.APPEND);
    node.start();
  }

  void moveToPostgres() throws IOException {
    moveToPostgres(false);
  }

  void moveToPostgres(boolean wired) throws IOException {
    RunningSite first = nodes.get(0);
    first.capstan("stop").succeeded();
    assertThat(first.capstan(reach(wired, "catalog", "copy").toArray()).succeeded().out())
        .contains("Copied and verified");
    start(first);
  }

  /** Only a {@code wired} one can be cut off. */
  void join(boolean wired, Map<String, String> environment) throws IOException {
    join(RunningSite.DIST, wired, environment);
  }

  /** Likewise, from that distribution. */
  void join(Path distribution, boolean wired, Map<String, String> environment) throws IOException {
    RunningSite node = new RunningSite(distribution, reach(wired, "join"));
    nodes.add(node);
    node.environment.putAll(environment);
    start(node);
  }

  @Override
  public void close() throws IOException {
    try (database) {
      nodes.parallelStream().forEach(RunningSite::close);
      for (Wire wire : wires) {
        wire.close();
      }
    }
  }
}
