package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.Drives;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.engine.node.NodeLease;
import dev.capstan.tape.cipher.KeyFile;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;

/**
 * The real engine and catalog on a temporary home, with stand-ins for disk, clock and backstore.
 */
final class TestSite implements AutoCloseable {
  static final byte[] MARK = {};
  static final DriveAddress A00 = DriveAddress.parse("0A00");
  static final DriveAddress A01 = DriveAddress.parse("0A01");
  static final Volser V0 = new Volser("V00000");
  static final Volser V1 = new Volser("V00001");
  static final Volser V2 = new Volser("V00002");

  private static final String TIMEOUTS = "timeouts: {busyVolume: 200ms, backstore: 2s, stop: 0}\n";

  static {
    Awaitility.setDefaultPollInterval(Duration.ofMillis(10));
    Awaitility.setDefaultTimeout(Duration.ofSeconds(30));
  }

  final MemoryBackstore local = new MemoryBackstore();
  FaultyDisk disk;
  Path home;
  Engine engine;
  Volumes volumes;
  Drives drives;

  private final Path root;
  private volatile Duration skew = Duration.ZERO;

  /** The backstores by name, at each start. */
  final Map<String, Backstore> stores = new TreeMap<>(Map.of("local", local));

  /** Empty on the embedded catalog. */
  String url = "";

  TestSite(Path root, String policy) throws IOException {
    this(root, policy, site -> {});
  }

  TestSite(Path root, String policy, Consumer<TestSite> setUp) throws IOException {
    this.root = root;
    home = Files.createDirectories(root.resolve("home/etc")).getParent();
    Files.createDirectories(home.resolve("secrets"));
    writePolicy(policy);
    setUp.accept(this);
    configure(url.isEmpty() && Postgres.CHOSEN ? Postgres.shared().newSchema() : url);
    start();
  }

  void configure(String database) throws IOException {
    url = database;
    if (!url.isEmpty()) {
      Files.writeString(
          home.resolve(CatalogSettings.FILE), Postgres.settings(url) + "lease = 4s\n");
    }
  }

  /** With the site stopped: as if the catalog's disk were lost. */
  void loseCatalog() throws IOException {
    clear(home.resolve("catalog"));
    configure(url.isEmpty() ? "" : Postgres.shared().newSchema());
  }

  static void clear(Path folder) throws IOException {
    try (Stream<Path> all = Files.walk(folder)) {
      all.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
    }
  }

  /** A copy of the catalog as it is now. */
  Path snapshot() throws IOException {
    Path file = root.resolve(UUID.randomUUID() + ".db");
    try (Catalog now = Catalog.toRead(home).orElseThrow();
        Catalog copy = Catalog.embedded(file)) {
      now.copyTo(copy);
    }
    return file;
  }

  /** With the site stopped. */
  void restore(Path snapshot) throws IOException {
    loseCatalog();
    try (Catalog old = Catalog.embedded(snapshot);
        Catalog fresh = Catalog.of(home)) {
      old.copyTo(fresh);
    }
  }

  AdminServices admin() {
    return engine.admin();
  }

  Recovery.Rebuild rebuild() {
    return admin().recovery().rebuild(List.of(), Progress.NONE);
  }

  Recovery.Audit audit() {
    return admin().recovery().audit(false, false, Progress.NONE);
  }

  String warnings() {
    return String.join("\n", status().warnings());
  }

  void writePolicy(String policy) throws IOException {
    Files.writeString(
        home.resolve("etc/site.yaml"),
        policy + "\n" + (policy.contains("timeouts") ? "" : TIMEOUTS));
  }

  void start() throws IOException {
    disk = new FaultyDisk();
    InstantSource time = () -> Instant.now().plus(skew);
    engine = new Engine(home, time.withZone(ZoneOffset.UTC), disk);
    engine.plugins().keystores().add("site", new KeyFile(home.resolve("secrets/site.keys")));
    stores.forEach(engine.plugins().backstores()::add);
    volumes = engine.volumes();
    drives = engine.drives();
  }

  void restart() throws IOException {
    close();
    start();
  }

  /** Carries on in a copy of the home as a power cut at this moment could have left it. */
  void cutPower(Random random) throws IOException {
    Path next = Files.createTempDirectory(root, "home");
    for (String folder : List.of("etc", "catalog", "cache")) {
      Files.createDirectory(next.resolve(folder));
    }
    Files.copy(home.resolve("etc/site.yaml"), next.resolve("etc/site.yaml"));
    Set<CopyId> journals = Set.copyOf(local.records.keySet());
    Path catalog = snapshot();
    NodeLease.record(next, 0);
    for (Path file : cacheFiles()) {
      Optional<byte[]> left = disk.afterPowerCut(file, random);
      if (left.isPresent()) {
        Files.write(next.resolve("cache").resolve(file.getFileName()), left.get());
      }
    }
    close();
    local.records.keySet().retainAll(journals);
    home = next;
    restore(catalog);
    start();
  }

  void sql(String statement) throws SQLException {
    if (!url.isEmpty()) {
      Postgres.execute(url, statement);
      return;
    }
    try (Connection connection =
            DriverManager.getConnection("jdbc:sqlite:" + home.resolve("catalog/catalog.db"));
        Statement run = connection.createStatement()) {
      run.execute(statement);
    }
  }

  /** Runs statements on an SQLite file. */
  static void sqlite(Path file, String statements) throws SQLException {
    try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + file);
        Statement run = connection.createStatement()) {
      run.executeUpdate(statements);
    }
  }

  /** The rows of a table of the catalog. */
  long count(String table) {
    try (Catalog catalog = Catalog.toRead(home).orElseThrow()) {
      return catalog.read(tables -> tables.sql().number("SELECT count(*) FROM " + table));
    }
  }

  /** Starts another node on this one's PostgreSQL catalog and backstore. */
  TestSite join(Path otherRoot, String policy) throws IOException {
    return new TestSite(
        otherRoot,
        policy,
        fresh -> {
          fresh.url = url;
          fresh.skew = skew;
          fresh.stores.put("local", local);
        });
  }

  void pass(Duration time) {
    skew = skew.plus(time);
  }

  SiteStatus status() {
    return engine.site().status();
  }

  List<Path> cacheFiles() throws IOException {
    try (Stream<Path> files = Files.list(home.resolve("cache"))) {
      return files.sorted().toList();
    }
  }

  long cacheBytesOnDisk() throws IOException {
    return cacheFiles().stream().mapToLong(file -> file.toFile().length()).sum();
  }

  Tape open(Volser volser) {
    return drives.open(new MountRequest.Specific(volser, MountRequest.Access.WRITE), "test");
  }

  static void write(Tape tape, byte[]... items) {
    for (byte[] item : items) {
      if (item.length == 0) {
        tape.writeMarks(1);
        tape.synchronize();
      } else {
        tape.write(ByteBuffer.wrap(item));
      }
    }
  }

  /** Writes a volume from its start, through a drive. */
  void put(Volser volser, byte[]... items) {
    Tape tape = open(volser);
    write(tape, items);
    tape.unload();
  }

  /** Returns the volser that a scratch mount was given, having written to it. */
  Volser putScratch() {
    Tape tape = drives.open(MountRequest.Scratch.ANY, "test");
    Volser volser = tape.status().volser();
    write(tape, noise(10));
    tape.unload();
    return volser;
  }

  void sendAway(Volser volser) {
    volumes.migrate(volser, Progress.NONE);
    volumes.evict(volser);
  }

  /** A volume's items, from its export. */
  List<byte[]> contents(Volser volser) throws IOException {
    ByteArrayOutputStream image = new ByteArrayOutputStream();
    volumes.export(volser, ImageFormat.SIMH, image, Progress.NONE);
    ByteBuffer simh = ByteBuffer.wrap(image.toByteArray()).order(ByteOrder.LITTLE_ENDIAN);
    List<byte[]> items = new ArrayList<>();
    while (simh.hasRemaining()) {
      byte[] item = new byte[simh.getInt()];
      simh.get(item).position(simh.position() + (item.length == 0 ? 0 : 4 + (item.length & 1)));
      items.add(item);
    }
    return items;
  }

  static byte[] image(ImageFormat format, byte[]... items) throws IOException {
    return TapeSite.image(format, items);
  }

  /** The same bytes for the same length. They do not compress. */
  static byte[] noise(int length) {
    byte[] bytes = new byte[length];
    new SplittableRandom(length).nextBytes(bytes);
    return bytes;
  }

  static byte[][] blocks(int count, int length) {
    return IntStream.range(0, count).mapToObj(i -> noise(length + i)).toArray(byte[][]::new);
  }

  /** Runs an act that must be refused for this reason, and returns the message. */
  static String refusal(CapstanException.Reason reason, Runnable act) {
    CapstanException refused = catchThrowableOfType(CapstanException.class, act::run);
    assertThat(refused).as("a refusal").isNotNull();
    assertThat(refused.reason()).as(refused.getMessage()).isEqualTo(reason);
    return refused.getMessage();
  }

  @Override
  public void close() {
    engine.close();
  }
}
