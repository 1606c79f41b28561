package dev.capstan.operator.plugins;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.support.text.Json;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the site has chosen, kept in the home's {@code plugins} folder so that it outlives the
 * container's cache. Each change is durable and atomic. Thread-safe.
 */
final class InstalledPlugins {
  /** Within the home. */
  static final String FOLDER = "plugins";

  private static final int FORMAT = 1;

  /**
   * A plug-in that an operator installed.
   *
   * @param id names its JAR
   * @param dropped the file in {@code deploy} that it came from
   */
  public record Installed(UUID id, String version, String origin, @Nullable String dropped) {}

  /** A plug-in of the distribution that was upgraded or removed, and where it can be had again. */
  public record Displaced(String location, String version) {}

  /** A file in {@code deploy} that has been dealt with, and how it looked then. */
  public record Dropped(String stamp, @Nullable String refusal) {}

  /** The first two are by plug-in, the last by file. */
  public record Choices(
      int format,
      SortedMap<String, Installed> installed,
      SortedMap<String, Displaced> displaced,
      SortedMap<String, Dropped> dropped) {}

  private final Path folder;
  private volatile Choices choices;

  InstalledPlugins(Path folder) throws IOException {
    this.folder = Files.createDirectories(folder);
    sync(folder.resolve(".."));
    choices =
        Files.exists(file())
            ? read()
            : new Choices(FORMAT, new TreeMap<>(), new TreeMap<>(), new TreeMap<>());
  }

  private Choices read() throws IOException {
    try {
      JsonNode tree = Json.MAPPER.readTree(file().toFile());
      if (tree.path("format").asInt() > FORMAT) {
        throw new IOException(file() + " was written by a newer release; run that on this home");
      }
      if (!Stream.of("installed", "displaced", "dropped")
          .allMatch(part -> tree.path(part).isObject())) {
        throw new IOException(
            file()
                + " is incomplete; restore it, or move the folder away and install the plug-ins again");
      }
      return Json.MAPPER.treeToValue(tree, Choices.class);
    } catch (JsonProcessingException e) {
      throw new IOException(
          file()
              + " is damaged; restore it, or move the folder away and install the plug-ins again",
          e);
    }
  }

  private Path file() {
    return folder.resolve("roster.json");
  }

  Path jarOf(UUID id) {
    return folder.resolve(id + ".jar");
  }

  /** Not to be changed. */
  Choices get() {
    return choices;
  }

  synchronized void change(Consumer<Choices> edit) throws IOException {
    Choices next =
        new Choices(
            FORMAT,
            new TreeMap<>(choices.installed()),
            new TreeMap<>(choices.displaced()),
            new TreeMap<>(choices.dropped()));
    edit.accept(next);
    Path draft =
        Files.write(
            folder.resolve("roster.new"),
            Json.MAPPER.writerWithDefaultPrettyPrinter().writeValueAsBytes(next));
    sync(draft);
    Files.move(draft, file(), StandardCopyOption.ATOMIC_MOVE);
    choices = next;
    sync(folder);
  }

  /** Deletes the JARs that are not in use. No change may be under way. */
  void tidy() throws IOException {
    List<Path> kept = choices.installed().values().stream().map(each -> jarOf(each.id())).toList();
    try (DirectoryStream<Path> jars =
        Files.newDirectoryStream(folder, "????????-????-*.{jar,inner}")) {
      for (Path jar : jars) {
        if (!kept.contains(jar)) {
          Files.delete(jar);
        }
      }
    }
  }

  private static void sync(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      channel.force(true);
    }
  }
}
