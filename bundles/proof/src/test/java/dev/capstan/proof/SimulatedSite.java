package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.Backstore;
import dev.capstan.backstore.file.FileBackstore;
import dev.capstan.backstore.tape.Cartridges;
import dev.capstan.backstore.tape.TapeBackstore;
import dev.capstan.engine.Engine;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.tape.cipher.KeyFile;
import java.io.IOException;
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
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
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

  /** SQLite's files, which keep their own promises, and the policy. */
  private static final List<String> DATABASES = List.of(Catalog.FILE, "catalog/tape-lto.db");

  final Path folder;
  final Map<String, GuardedPlugin<Backstore>> plugged = new HashMap<>();
  volatile Instant now;
  Engine engine;
  TapeBackstore tape;
  private final List<Connection> watchers = new ArrayList<>();
  private List<Long> versions = List.of();
  private Map<String, byte[]> databases = Map.of();

  SimulatedSite(Path folder, Instant now) {
    this.folder = folder;
    this.now = now;
  }

  static String policy(String copies, boolean encrypted) {
    return "pools: {default: {ranges: A00000-A00003, lowScratch: 0}}\ndrives: {addresses: 0A00-0A01}\nscratch: {hold: 3d}\ncache: {idleCopy: 10m}\ntimeouts: {backstore: 20s, retrieval: 20s, stop: 0}\ngroups: {default: {encrypt: "
        + encrypted
        + ", copies: ["
        + copies
        + "]}}\n";
  }

  /** For each rule in a list of copies, the backstores that it names. */
  static List<List<String>> rulesOf(String copies) {
    return Pattern.compile("\\{[^}]*}|\\w+")
        .matcher(copies)
        .results()
        .map(rule -> STORES.stream().filter(rule.group()::contains).toList())
        .toList();
  }

  void writePolicy(String text) throws IOException {
    Files.writeString(Files.createDirectories(folder.resolve("etc")).resolve("site.yaml"), text);
  }

  /** {@code home} is the folder, as some file system shows it. */
  void start(Path home) throws IOException {
    InstantSource time = () -> now;
    engine = Engine.stepped(home, time.withZone(ZoneOffset.UTC));
    engine.plugins().keystores().add("site", new KeyFile(home.resolve("site.keys")));
    tape = Cartridges.in(home);
    STORES.forEach(name -> plug(home, name));
    engine.step();
  }

  void plug(Path home, String name) {
    plugged.put(
        name,
        engine
            .plugins()
            .backstores()
            .add(
                name,
                name.equals("lto")
                    ? tape
                    : new FileBackstore(home.resolve("stores").resolve(name))));
  }

  void pass(Duration time) {
    now = now.plus(time);
    engine.step();
  }

  /** The databases at one instant, and the policy. */
  Map<String, byte[]> unwatchedFiles() {
    try {
      while (watchers.size() < DATABASES.size()) {
        watchers.add(
            DriverManager.getConnection(
                "jdbc:sqlite:" + folder.resolve(DATABASES.get(watchers.size()))));
      }
      for (List<Long> seen = versions(); !seen.equals(versions); seen = versions()) {
        versions = seen;
        databases =
            Map.of(
                DATABASES.get(0),
                watchers.get(0).unwrap(SQLiteConnection.class).serialize("main"),
                DATABASES.get(1),
                watchers.get(1).unwrap(SQLiteConnection.class).serialize("main"));
      }
      Map<String, byte[]> files = new HashMap<>(databases);
      files.put("etc/site.yaml", Files.readAllBytes(folder.resolve("etc/site.yaml")));
      return files;
    } catch (SQLException | IOException e) {
      throw new IllegalStateException(e);
    }
  }

  private List<Long> versions() throws SQLException {
    List<Long> all = new ArrayList<>();
    for (Connection each : watchers) {
      try (Statement query = each.createStatement();
          ResultSet row = query.executeQuery("PRAGMA data_version")) {
        all.add(row.getLong(1));
      }
    }
    return all;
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
   * Every copy that the catalog counts on in a file backstore is there, and a plain one is the
   * volume.
   */
  void checkCopies(Volser volser, List<ByteBuffer> items) throws IOException {
    for (Volume.Copy copy : engine.volumes().get(volser).copies()) {
      if (copy.state() == Volume.CopyState.STORED && !copy.backstore().equals("lto")) {
        Path file = folder.resolve("stores").resolve(copy.backstore()).resolve(copy.locator());
        assertThat(file).exists();
        assertThat(!copy.locator().endsWith(".zst") || AwsImages.itemsOfCopy(file).equals(items))
            .as("%s holds %s", file, volser)
            .isTrue();
      }
    }
  }

  void stop() throws IOException {
    if (engine != null) {
      engine.close();
      tape.close();
      engine = null;
    }
    for (Connection each : watchers) {
      try {
        each.close();
      } catch (SQLException e) {
        throw new IOException(e);
      }
    }
    watchers.clear();
    versions = List.of();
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
