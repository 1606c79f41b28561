package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.engine.Postgres;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;

/** Debian's PgBouncer in transaction mode, on loopback, in front of one server. */
final class PgBouncer implements AutoCloseable {
  final int port;
  private final Path folder = Files.createTempDirectory("pgbouncer");
  private final Process process;

  PgBouncer(Postgres server) throws IOException {
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-xr-x"));
    Files.writeString(folder.resolve("users"), "\"capstan\" \"" + Postgres.PASSWORD + "\"\n");
    // Round robin gives a client's next transaction another server connection, as a busy pool does.
    // It refuses to run as root.
    Files.writeString(
        folder.resolve("pgbouncer.ini"),
        """
        [databases]
        postgres = host=127.0.0.1 port=%d
        [pgbouncer]
        listen_addr = 127.0.0.1
        listen_port = %d
        unix_socket_dir =
        auth_type = scram-sha-256
        auth_file = users
        pool_mode = transaction
        default_pool_size = 4
        server_round_robin = 1
        %s
        """
            .formatted(
                server.port,
                port,
                System.getProperty("user.name").equals("root") ? "user = nobody" : ""));
    Path log = folder.resolve("log");
    process =
        Run.builder("/usr/sbin/pgbouncer", "pgbouncer.ini")
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(() -> assertThat(log).content().contains("process up"));
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
    Run.of("rm", "-rf", folder).succeeded();
  }
}
