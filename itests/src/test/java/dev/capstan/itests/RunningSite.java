package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.sdk.testkit.RealSite;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A site run from the unpacked tar.gz, as a user would. Both paths hold a blank. */
final class RunningSite implements AutoCloseable {
  static final Path DIST = unpack(System.getProperty("archive"), "a distribution");
  static final Path CAPSTAN = DIST.resolve("bin/capstan");
  static final Path RSH = DIST.resolve("bin/capstan-rsh");

  final Path home;
  final int offset = RealSite.freeOffset();

  /** Outside benchmarks, a site is stopped before the optimising compiler would pay. */
  final Map<String, String> environment =
      new HashMap<>(Map.of("JAVA_OPTS", System.getProperty("site.options")));

  private Path launcher;
  final String created;
  Api api;

  /** What every command starts with, such as the way into a namespace. */
  final List<Object> prefix = new ArrayList<>();

  /** Creates the home, and does not start it. */
  RunningSite() {
    this(List.of("init"));
  }

  /** With another command that creates a home. */
  RunningSite(List<Object> creating) {
    this(DIST, creating);
  }

  /** From a distribution that {@link #unpack} gave. */
  RunningSite(Path distribution, List<Object> creating) {
    launcher = distribution.resolve("bin/capstan");
    try {
      home = Files.createTempDirectory(Path.of("target").toAbsolutePath(), "a home ");
      created =
          capstan(Stream.concat(creating.stream(), Stream.of("--port-offset", offset)).toArray())
              .succeeded()
              .out();
      api =
          new Api(
              "http://127.0.0.1:" + (8181 + offset),
              Files.readString(home.resolve("secrets/admin.token")).strip());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Stops it, and starts this build on its home. */
  RunningSite upgrade() {
    capstan("stop").succeeded();
    launcher = CAPSTAN;
    return start();
  }

  static RunningSite started(String policy) {
    return new RunningSite().write("etc/site.yaml", policy).start();
  }

  static Path unpack(String archive, String name) {
    Path folder = Path.of("target/" + name + " of " + System.getProperty("fork")).toAbsolutePath();
    Run.of(
            "sh",
            "-c",
            "rm -rf \"$1\" && mkdir \"$1\" && tar -xzf \"$2\" -C \"$1\"",
            "sh",
            folder,
            archive)
        .succeeded();
    File[] unpacked = folder.toFile().listFiles();
    assertThat(unpacked).hasSize(1);
    return unpacked[0].toPath();
  }

  RunningSite write(String file, String text) {
    try {
      Files.writeString(home.resolve(file), text);
      return this;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A failure shows the log and the threads, because the home is gone when the test ends. */
  RunningSite start() {
    Run started = capstan("start");
    if (started.status() != 0) {
      System.out.println(
          run(
                  "sh",
                  "-c",
                  "tail -n 200 log/capstan.log; \"$0\" $(cat data/server.pid) Thread.print",
                  Path.of(System.getProperty("java.home"), "bin", "jcmd"))
              .out());
    }
    started.succeeded();
    return this;
  }

  /** A command that finds this home, and runs in it. */
  ProcessBuilder command(Object... words) {
    ProcessBuilder builder =
        Run.builder(Stream.concat(prefix.stream(), Stream.of(words)).toArray())
            .directory(home.toFile());
    builder.environment().put("CAPSTAN_HOME", home.toString());
    builder.environment().putAll(environment);
    return builder;
  }

  Run run(Object... words) {
    return Run.of(command(words), new byte[0]);
  }

  Run capstan(Object... words) {
    return run(Stream.concat(Stream.of(launcher), Stream.of(words)).toArray());
  }

  Run shell(Object... words) {
    return capstan(Stream.concat(Stream.of("shell"), Stream.of(words)).toArray());
  }

  /** Sends rmt commands, with {@code ~} for a newline, and returns the replies in that form. */
  String rmt(String commands) {
    return new String(
            Run.of(
                    command(RSH, "localhost", "/etc/rmt"),
                    commands.replace('~', '\n').getBytes(ISO_8859_1))
                .bytes(),
            ISO_8859_1)
        .replace('\n', '~');
  }

  /** A shell command through OpenSSH alone, with the home's key. */
  Run ssh(String user, String command) {
    return run(
        "timeout",
        "20",
        "ssh",
        "-F",
        "/dev/null",
        "-i",
        "secrets/shell.key",
        "-p",
        8101 + offset,
        "-oBatchMode=yes",
        "-oUserKnownHostsFile=secrets/known_hosts",
        "-oHostKeyAlias=capstan-shell",
        "-oKexAlgorithms=ecdh-sha2-nistp256",
        user + "@127.0.0.1",
        command);
  }

  long pid() {
    return capstan("status", "--json").succeeded().json().path("pid").asLong();
  }

  /** As {@code kill -9}. */
  void kill(long pid) {
    ProcessHandle.of(pid).orElseThrow().destroyForcibly();
    await().atMost(Duration.ofMinutes(1)).until(() -> capstan("status").status() == 3);
  }

  String warnings() {
    return api.get("/status").get("warnings").toString();
  }

  /** Before a start: has it serve over TLS. */
  RunningSite secure() throws IOException, GeneralSecurityException {
    capstan("tls").succeeded();
    api = api.trusting(home.resolve("etc/tls.crt"));
    return this;
  }

  Path copyOf(String volser) {
    return home.resolve("backstore/local")
        .resolve(api.post("/volumes/" + volser + "/migrate").at("/copies/0/locator").asText());
  }

  @Override
  public void close() {
    capstan("stop").succeeded();
    Run.of("rm", "-rf", home).succeeded();
  }
}
