package dev.capstan.backstore.s3;

import static org.awaitility.Awaitility.await;

import dev.capstan.sdk.testkit.PrivateCa;
import dev.capstan.sdk.testkit.Settings;
import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.S3Client;

/** A real object store on loopback, whose key is the-key, with the secret the-secret. */
final class StoreServer implements AutoCloseable {
  private final Process process;
  private final Path home;
  private final int port;
  private final List<String> settings = new ArrayList<>();
  private final BucketClient owner;

  private StoreServer(String name, ProcessBuilder command, Path home, int port, String... more)
      throws IOException {
    this.home = home;
    this.port = port;
    settings.addAll(List.of("name=cloud", "bucket=tapes", "endpoint=http://127.0.0.1:" + port));
    settings.addAll(List.of("pathStyle=true", "accessKey=the-key", "secretKey=the-secret"));
    settings.addAll(List.of(more));
    owner = BucketClient.of(config(), home, new TrafficMeter());
    File log = new File("target/" + name + ".log");
    process = command.redirectErrorStream(true).redirectOutput(log).start();
    try {
      await("the start of " + name + ", whose log is " + log)
          .atMost(Duration.ofMinutes(2))
          .failFast(() -> !process.isAlive())
          .ignoreExceptions()
          .untilAsserted(
              () -> {
                String bucket = newBucket(false);
                client()
                    .putObject(
                        put -> put.bucket(bucket).key("k"), RequestBody.fromBytes(new byte[4096]));
              });
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Each folder in {@code home} is a bucket. */
  static StoreServer s3Proxy(Path home) throws IOException {
    int port = freePorts(1).get(0);
    ProcessBuilder command =
        new ProcessBuilder(
            "sh",
            "../../../itests/rigs/s3proxy.sh",
            System.getProperty("java.home"),
            "target/s3proxy.jar",
            "" + port,
            home.toString(),
            String.join(" ", ManagementFactory.getRuntimeMXBean().getInputArguments()));
    return new StoreServer("s3proxy", command, home, port);
  }

  /** Behind TLS, with a private authority in {@code certs/ca.pem}. */
  static StoreServer minio(Path home, Map<String, String> environment)
      throws IOException, GeneralSecurityException, InterruptedException {
    int port = freePorts(1).get(0);
    Path certs = new PrivateCa(home.resolve("certs")).caFile().getParent();
    ProcessBuilder command =
        new ProcessBuilder(
            "minio",
            "server",
            "--address",
            "127.0.0.1:" + port,
            "--certs-dir",
            certs.toString(),
            home.resolve("data").toString());
    Map<String, String> variables = command.environment();
    variables.putAll(Map.of("MINIO_ROOT_USER", "the-key", "MINIO_ROOT_PASSWORD", "the-secret"));
    variables.putAll(
        Map.of("MINIO_BROWSER", "off", "MINIO_UPDATE", "off", "MINIO_CALLHOME_ENABLE", "off"));
    variables.putAll(environment);
    return new StoreServer(
        "minio", command, home, port, "endpoint=https://127.0.0.1:" + port, "caFile=certs/ca.pem");
  }

  static StoreServer seaweedFs(Path home) throws IOException {
    Files.writeString(
        home.resolve("s3.json"),
        """
        {"identities": [{"name": "owner", "actions": ["Admin", "Read", "Write", "List"],
          "credentials": [{"accessKey": "the-key", "secretKey": "the-secret"}]}]}
        """);
    List<String> words =
        new ArrayList<>(
            List.of(
                ("weed -logtostderr server -ip=127.0.0.1 -ip.bind=127.0.0.1 -master.telemetry=false"
                        + " -dir=. -volume.max=500 -master.volumeSizeLimitMB=256 -volume.preStopSeconds=0"
                        + " -s3 -s3.config=s3.json -s3.port.iceberg=0")
                    .split(" ")));
    List<String> parts = List.of("s3", "filer", "volume", "master");
    List<Integer> ports = freePorts(2 * parts.size());
    for (int i = 0; i < parts.size(); i++) {
      words.add("-" + parts.get(i) + ".port=" + ports.get(2 * i));
      words.add("-" + parts.get(i) + ".port.grpc=" + ports.get(2 * i + 1));
    }
    // It puts its sockets in /tmp whatever it is told, and leaves them there.
    for (int i = 0; i < ports.size(); i++) {
      String part = parts.get(i / 2) + (i % 2 == 0 ? "" : "-grpc");
      new File("/tmp/seaweedfs-" + part + "-" + ports.get(i) + ".sock").deleteOnExit();
    }
    return new StoreServer(
        "seaweedfs", new ProcessBuilder(words).directory(home.toFile()), home, ports.get(0));
  }

  static List<Integer> freePorts(int count) throws IOException {
    List<ServerSocket> held = new ArrayList<>();
    try {
      while (held.size() < count) {
        held.add(new ServerSocket(0, 1, InetAddress.getLoopbackAddress()));
      }
      return held.stream().map(ServerSocket::getLocalPort).toList();
    } finally {
      for (ServerSocket each : held) {
        each.close();
      }
    }
  }

  int port() {
    return port;
  }

  /** The owner's own client, to prepare a bucket and to see what is in it. */
  S3Client client() {
    return owner.client();
  }

  String newBucket(boolean objectLock) {
    String name = "b" + UUID.randomUUID();
    client()
        .createBucket(
            create -> create.bucket(name).objectLockEnabledForBucket(objectLock ? true : null));
    return name;
  }

  /** Later settings replace earlier ones. */
  S3Config config(String... more) {
    return Settings.of(
        S3Config.class, Stream.concat(settings.stream(), Stream.of(more)).toArray(String[]::new));
  }

  S3Backstore open(String... more) {
    return new S3Backstore(config(more), home);
  }

  @Override
  public void close() {
    owner.close();
    process.destroyForcibly().onExit().join();
  }
}
