package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.GenerationId;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.Backstore;
import dev.capstan.backstore.file.FileBackstore;
import dev.capstan.engine.Engine;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.queue.QueueService;
import dev.capstan.tape.cipher.KeyFile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.sqlite.SQLiteConnection;

/**
 * A real engine with two file backstores and stacked tape, all in one folder, and a clock that
 * moves only when told.
 */
final class SimulatedSite implements AutoCloseable {
  static final List<Volser> VOLSERS =
      Stream.of("A00000", "A00001", "A00002", "A00003").map(Volser::new).toList();
  static final List<String> STORES = List.of("one", "two", "lto");

  final Path folder;
  final Shape shape;

  /** Runs, on a thread of its own, while something waits for room in the cache. */
  volatile Runnable whileCacheIsFull = () -> {};

  private final Map<GenerationId, List<SegmentFiles.Run>> generations = new HashMap<>();
  private ScheduledExecutorService relief;
  private final Map<String, GuardedPlugin<Backstore>> plugged = new HashMap<>();
  volatile Instant now;
  Engine engine;
  ImageStore tape;
  private Connection watcher;
  private long version = -1;
  private byte[] catalog;

  SimulatedSite(Path folder, Instant now, Shape shape) {
    this.shape = shape;
    this.folder = folder;
    this.now = now;
  }

  /** For each rule in a list of copies, the backstores that it names. */
  static List<List<String>> rulesOf(String copies) {
    return Pattern.compile("\\{[^}]*}|\\w+")
        .matcher(copies)
        .results()
        .map(rule -> STORES.stream().filter(rule.group()::contains).toList())
        .toList();
  }

  void writePolicy(String copies, boolean encrypted) throws IOException {
    Files.writeString(
        Files.createDirectories(folder.resolve("etc")).resolve("site.yaml"),
        shape.policy(copies, encrypted));
  }

  /** {@code home} is the folder, as some file system shows it. */
  void start(Path home) throws IOException {
    InstantSource time = () -> now;
    engine = Engine.stepped(home, time.withZone(ZoneOffset.UTC));
    engine.plugins().keystores().add("site", new KeyFile(home.resolve("site.keys")));
    STORES.forEach(name -> plug(home, name));
    relief = Executors.newSingleThreadScheduledExecutor();
    if (shape.isTight()) {
      Engine running = engine;
      relief.scheduleWithFixedDelay(() -> relieve(running), 100, 100, TimeUnit.MILLISECONDS);
    }
    engine.step();
  }

  /** A host that waits for room needs the recurring work that ends the delays of copies. */
  private void relieve(Engine running) {
    if (running.site().status().cache().pausedWriters() > 0) {
      whileCacheIsFull.run();
      now = now.plusSeconds(1);
      ((QueueService) running.queues()).scheduler().tick();
    }
  }

  List<Volume> volumes() {
    return VOLSERS.stream().map(engine.volumes()::get).toList();
  }

  /** Those that are current or held. */
  static List<GenerationId> generationsOf(List<Volume> volumes) {
    return volumes.stream()
        .flatMap(
            volume ->
                Stream.concat(
                    Stream.ofNullable(volume.generation()),
                    volume.held().stream().map(Volume.Held::generation)))
        .toList();
  }

  SegmentFiles files() {
    try {
      return new SegmentFiles(
          Map.of(
              "one",
              new FileBackstore(folder.resolve("stores/one")),
              "two",
              new FileBackstore(folder.resolve("stores/two")),
              "lto",
              tape.backstore()),
          List.of(folder.resolve("cache")),
          new KeyFile(folder.resolve("site.keys")),
          generations);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void plug(Path home, String name) {
    if (name.equals("lto")) {
      tape = ImageStore.add(engine, name, ImageStore.images(home, "name=lto", "path=stores/lto"));
    } else {
      plugged.put(
          name,
          engine
              .plugins()
              .backstores()
              .add(name, new FileBackstore(home.resolve("stores").resolve(name))));
    }
  }

  void unplug(String name) {
    if (name.equals("lto")) {
      engine.changers().remove(tape.instance(), false);
    } else {
      engine.plugins().backstores().remove(plugged.get(name), false);
    }
  }

  void pass(Duration time) {
    now = now.plus(time);
    engine.step();
  }

  /** The catalog at one instant, and the policy. SQLite keeps its own promises. */
  Map<String, byte[]> unwatchedFiles() {
    try {
      if (watcher == null) {
        watcher = DriverManager.getConnection("jdbc:sqlite:" + folder.resolve(Catalog.FILE));
      }
      for (long seen = version(); seen != version; seen = version()) {
        version = seen;
        catalog = watcher.unwrap(SQLiteConnection.class).serialize("main");
      }
      return new HashMap<>(
          Map.of(
              Catalog.FILE,
              catalog,
              "etc/site.yaml",
              Files.readAllBytes(folder.resolve("etc/site.yaml"))));
    } catch (SQLException | IOException e) {
      throw new IllegalStateException(e);
    }
  }

  private long version() throws SQLException {
    try (Statement query = watcher.createStatement();
        ResultSet row = query.executeQuery("PRAGMA data_version")) {
      return row.getLong(1);
    }
  }

  /** Writes files by their paths. Null is a folder. */
  void lay(Map<String, byte[]> files) throws IOException {
    for (Map.Entry<String, byte[]> each : new TreeMap<>(files).entrySet()) {
      Path path = folder.resolve(each.getKey());
      Files.createDirectories(each.getValue() == null ? path : path.getParent());
      if (each.getValue() != null) {
        Files.write(path, each.getValue());
      }
    }
  }

  /**
   * Every copy that the catalog counts on in a file backstore is there, and plain ones make the
   * volume.
   */
  void checkCopies(Volser volser, List<ByteBuffer> items) throws IOException {
    Volume volume = engine.volumes().get(volser);
    for (Volume.Copy copy : volume.copies()) {
      if (copy.state() == Volume.CopyState.STORED && !copy.backstore().equals("lto")) {
        assertThat(folder.resolve("stores").resolve(copy.backstore()).resolve(copy.locator()))
            .exists();
        assertThat(
                files().assemble(volume.generation(), copy.backstore()).orElse(items).equals(items))
            .as("the files in %s make %s", copy.backstore(), volser)
            .isTrue();
      }
    }
  }

  /** Lets every hold end that no lock prolongs. A generation goes first, and then its segments. */
  void endHolds() {
    pass(Duration.ofDays(4));
    pass(Duration.ofDays(4));
  }

  /** Scratches everything, after which no segment may stay in a backstore or in the cache. */
  void checkNothingIsLeftOver() throws IOException {
    for (Volume volume : volumes()) {
      if (volume.held().stream().anyMatch(held -> held.lock().legalHold() != null)) {
        engine.admin().locks().legalHold(volume.volser(), null);
      }
      engine.volumes().scratch(volume.volser(), false);
    }
    endHolds();
    endHolds();
    assertThat(generationsOf(volumes())).as("the generations that are left over").isEmpty();
    assertThat(files().copies).as("the copies that are left over").isEmpty();
    assertThat(folder.resolve("cache")).isEmptyDirectory();
    SiteStatus status = engine.site().status();
    assertThat(status.cache().used()).as("the bytes in the cache").isZero();
    assertThat(status.backstores()).allMatch(store -> store.stored() == 0 && store.bytes() == 0);
  }

  void stop() throws IOException {
    if (engine != null) {
      relief.shutdown();
      engine.close();
      engine = null;
    }
    try (Connection open = watcher) {
      watcher = null;
      version = -1;
    } catch (SQLException e) {
      throw new IOException(e);
    }
  }

  void erase(String within) throws IOException {
    TemporaryFolders.delete(folder.resolve(within));
  }

  @Override
  public void close() throws IOException {
    stop();
    erase("");
  }
}
