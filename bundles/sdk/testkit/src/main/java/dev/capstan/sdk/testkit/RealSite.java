package dev.capstan.sdk.testkit;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * A site from the real distribution, with the plug-in under test, on free ports of loopback. The
 * system properties {@code capstan.distribution} and {@code capstan.plugin} name the tar.gz and the
 * JAR or KAR.
 */
public final class RealSite implements AutoCloseable {
  private static final List<Integer> PORTS = List.of(2121, 3260, 8101, 8122, 8181);

  /** No two ports, the claim's included, differ by a multiple of this, so no two offsets clash. */
  private static final int OFFSET_STEP = 25;

  private static final int CLAIM_PORT = 8100;
  private static final List<ServerSocket> CLAIMS = new CopyOnWriteArrayList<>();

  private final Path folder;
  private final Path home;

  /**
   * Unpacks the distribution and makes a home, both in {@code folder}. {@code policy} is its {@code
   * site.yaml}.
   */
  public RealSite(Path folder, String policy) throws IOException {
    this.folder = folder.toAbsolutePath();
    home = Files.createDirectories(this.folder.resolve("home"));
    run(
        "tar",
        "-xzf",
        property("capstan.distribution"),
        "--strip-components=1",
        "-C",
        Files.createDirectories(this.folder.resolve("dist")).toString());
    capstan("init", "--port-offset", Integer.toString(freeOffset()));
    Files.writeString(home.resolve("etc/site.yaml"), policy);
  }

  private static String property(String name) {
    return Path.of(requireNonNull(System.getProperty(name), "set the system property " + name))
        .toAbsolutePath()
        .toString();
  }

  /**
   * Keeps every port below those that the system hands out to outgoing connections. Until this JVM
   * ends, no other caller on the machine is given the same ports, even while they are not in use.
   */
  public static int freeOffset() {
    return ThreadLocalRandom.current()
        .ints(10_000, 7000 / OFFSET_STEP, 24_000 / OFFSET_STEP)
        .map(step -> step * OFFSET_STEP)
        .filter(offset -> claim(offset) && PORTS.stream().allMatch(port -> isFree(port + offset)))
        .findFirst()
        .orElseThrow(
            () -> new IllegalStateException("no free ports are left; make fewer sites in one JVM"));
  }

  private static boolean claim(int offset) {
    try {
      return CLAIMS.add(new ServerSocket(CLAIM_PORT + offset, 1, InetAddress.getLoopbackAddress()));
    } catch (IOException taken) {
      return false;
    }
  }

  private static boolean isFree(int port) {
    try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      return true;
    } catch (IOException taken) {
      return false;
    }
  }

  /**
   * Starts the site with these {@code .cfg} files, and installs the plug-in. Fails with the reason
   * if that is refused.
   */
  public void start(Path... configurations) throws IOException {
    for (Path file : configurations) {
      Files.copy(file, home.resolve("etc").resolve(file.getFileName()));
    }
    capstan("start");
    capstan("shell", "tape:plugin-install", property("capstan.plugin"));
  }

  /** Where relative paths in commands start. The log is {@code log/capstan.log} there. */
  public Path home() {
    return home;
  }

  /** Runs a line of the shell, and returns what it printed. Fails the test if the line fails. */
  public String shell(String line) throws IOException {
    return capstan("shell", line);
  }

  private String capstan(String... words) throws IOException {
    return run(
        Stream.concat(Stream.of(folder.resolve("dist/bin/capstan").toString()), Stream.of(words))
            .toArray(String[]::new));
  }

  private String run(String... command) throws IOException {
    Path output = folder.resolve("output");
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(home.toFile())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile());
    builder.environment().put("CAPSTAN_HOME", home.toString());
    Process process = builder.start();
    try {
      process.getOutputStream().close();
      int status = process.onExit().orTimeout(10, TimeUnit.MINUTES).join().exitValue();
      assertThat(status)
          .as("the status of %s, which said:%n%s", List.of(command), Files.readString(output))
          .isZero();
      return Files.readString(output);
    } finally {
      process.destroyForcibly();
    }
  }

  @Override
  public void close() throws IOException {
    capstan("stop");
  }
}
