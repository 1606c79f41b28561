package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * Debian's PostgreSQL on loopback, in a folder of its own. It refuses to run as root, so root runs
 * it as nobody.
 */
public final class Postgres implements AutoCloseable {
  public static final String PASSWORD = "the-database-password";

  /** Whether suites that run on either catalog should use this one. */
  public static final boolean CHOSEN = "postgresql".equals(System.getProperty("catalog"));

  private static Postgres shared;
  public final int port;
  private final Path folder = Files.createTempDirectory("postgres");
  private final boolean durable;

  /**
   * Unless {@code durable}, it does not sync, which a test that cuts no power cannot tell, and
   * takes passwords without SCRAM, whose hashing would cost a tenth of a short test.
   */
  public Postgres(boolean durable) throws IOException {
    this(durable, 0);
  }

  /** With the port of a {@code primary}, it is that server's standby. */
  private Postgres(boolean durable, int primary) throws IOException {
    this.durable = durable;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxrwxrwx"));
    if (primary > 0) {
      String source = "host=127.0.0.1 user=capstan port=" + primary + " password=" + PASSWORD;
      run("pg_basebackup", "-D", "data", "-d", source, "-R", "--no-sync", "-c", "fast");
    } else {
      run(
          "initdb",
          "-D",
          "data",
          "-U",
          "capstan",
          "-E",
          "UTF8",
          "--no-locale",
          "--no-sync",
          "-A",
          durable ? "scram-sha-256" : "password",
          "--pwfile",
          Files.writeString(folder.resolve("password"), PASSWORD).toString());
    }
    start();
  }

  /** Starts a streaming replica of this server. */
  public Postgres newStandby() throws IOException {
    return new Postgres(durable, port);
  }

  /** One for the whole JVM. */
  public static synchronized Postgres shared() throws IOException {
    if (shared == null) {
      shared = new Postgres(false);
      Runtime.getRuntime().addShutdownHook(new Thread(shared::close));
    }
    return shared;
  }

  public void start() {
    start(200);
  }

  public void start(int maxConnections) {
    run(
        "pg_ctl",
        "start",
        "-w",
        "-D",
        "data",
        "-l",
        "log",
        "-o",
        "-p "
            + port
            + " -h 127.0.0.1 -k '' -c max_connections="
            + maxConnections
            + " -c fsync="
            + durable);
  }

  /** With no checkpoint, as in a crash. */
  public void crash() {
    run("pg_ctl", "stop", "-w", "-D", "data", "-m", "immediate");
  }

  private void run(String program, String... arguments) {
    try (Stream<Path> versions = Files.list(Path.of("/usr/lib/postgresql"))) {
      List<String> command =
          new ArrayList<>(
              System.getProperty("user.name").equals("root")
                  ? List.of("setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups")
                  : List.of());
      command.add(
          versions
              .max(Comparator.naturalOrder())
              .orElseThrow()
              .resolve("bin/" + program)
              .toString());
      command.addAll(List.of(arguments));
      Path said = folder.resolve("said");
      int status =
          new ProcessBuilder(command)
              .directory(folder.toFile())
              .redirectErrorStream(true)
              .redirectOutput(said.toFile())
              .start()
              .waitFor();
      assertThat(status).as("%s said %s", command, Files.readString(said)).isZero();
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(
          "PostgreSQL could not be run; .ci/run lists the packages that the tests need", e);
    }
  }

  /** The URL of a new, empty schema. */
  public String newSchema() {
    String name = "s" + UUID.randomUUID().toString().replace("-", "");
    String url =
        "jdbc:postgresql://127.0.0.1:" + port + "/postgres?sslmode=disable&currentSchema=" + name;
    execute(url, "CREATE SCHEMA " + name);
    return url;
  }

  public static void execute(String url, String statement) {
    try (Connection connection = DriverManager.getConnection(url, "capstan", PASSWORD);
        Statement run = connection.createStatement()) {
      run.execute(statement);
    } catch (SQLException e) {
      throw new AssertionError(statement, e);
    }
  }

  /** The text of a catalog's settings. */
  public static String settings(String url) {
    return "url = " + url + "\nuser = capstan\npassword = " + PASSWORD + "\n";
  }

  @Override
  public void close() {
    crash();
    try (Stream<Path> all = Files.walk(folder)) {
      all.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
