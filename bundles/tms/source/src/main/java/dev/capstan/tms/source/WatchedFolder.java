package dev.capstan.tms.source;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.spi.FeedSource;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Takes the complete files of a folder, the oldest first, and moves each to done or refused. */
final class WatchedFolder {
  private static final String MARKER = ".done";

  /** How a file looked, and since when. Its own time cannot tell: a transfer may set it. */
  private record FileSnapshot(long size, FileTime modified, long since) {}

  private final Path home;
  private final Path folder;
  private final SourceConfig config;
  private final Map<Path, FileSnapshot> seen = new HashMap<>();

  WatchedFolder(Path home, SourceConfig config) {
    this.home = home;
    this.config = config;
    folder = home.resolve(config.folder().strip()).normalize();
  }

  /**
   * Outside the home, only the last name of the path is created: the rest may be mistyped, or not
   * mounted.
   */
  void check() throws IOException {
    if (Files.exists(folder)
        ? !Files.isDirectory(folder)
        : !folder.startsWith(home.normalize())
            && !Files.isDirectory(folder.resolve("..").normalize())) {
      throw new IOException("there is no folder " + folder + "; create it, or correct folder");
    }
  }

  void fetch(FeedSource.Sink sink, boolean consume) throws IOException {
    check();
    List<Path> files;
    try (Stream<Path> all = Files.list(Files.createDirectories(folder))) {
      files =
          all.filter(
                  file ->
                      Files.isRegularFile(file)
                          && !file.getFileName()
                              .toString()
                              .matches("(?i)\\..*|.*\\.(tmp|part|filepart|done)"))
              .sorted(Comparator.comparingLong(file -> file.toFile().lastModified()))
              .toList();
    }
    seen.keySet().retainAll(files);
    for (Path file : files) {
      if (config.marker() ? Files.exists(markerOf(file)) : hasSettled(file)) {
        take(file, sink, consume);
      }
    }
  }

  private static Path markerOf(Path file) {
    return file.resolveSibling(file.getFileName() + MARKER);
  }

  private boolean hasSettled(Path file) throws IOException {
    FileSnapshot now =
        new FileSnapshot(Files.size(file), Files.getLastModifiedTime(file), System.nanoTime());
    FileSnapshot before = seen.get(file);
    if (before == null
        || before.size() != now.size()
        || !before.modified().equals(now.modified())) {
      seen.put(file, now);
      return false;
    }
    return now.since() - before.since() >= TimeUnit.SECONDS.toNanos(config.settleSeconds());
  }

  private void take(Path file, FeedSource.Sink sink, boolean consume) throws IOException {
    try (InputStream feed = Files.newInputStream(file)) {
      sink.accept(feed, Files.getLastModifiedTime(file).toInstant(), file.toString());
    } catch (CapstanException e) {
      if (consume && (e.reason() == Reason.BAD_FEED || e.reason() == Reason.CONFLICT)) {
        throw new CapstanException(e.reason(), putAway(file, "refused") + ": " + e.getMessage(), e);
      }
      throw e;
    }
    if (consume) {
      putAway(file, "done");
    }
  }

  private Path putAway(Path file, String where) throws IOException {
    Files.deleteIfExists(markerOf(file));
    return Files.move(
        file,
        Files.createDirectories(folder.resolve(where))
            .resolve(System.currentTimeMillis() + "-" + file.getFileName()));
  }
}
