package dev.capstan.support.folder;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A folder in which files arrive. It tells which are complete, and puts them away afterwards. */
public final class Inbox {
  /** Where the files that were taken go. */
  public static final String DONE = "done";

  /** Where those go that never can be. */
  public static final String REFUSED = "refused";

  private static final String MARKER = ".done";

  /** How a file looked, and since when. Its own time cannot tell: a transfer may set it. */
  private record FileSnapshot(long size, FileTime modified, long since) {
    static FileSnapshot of(Path file) throws IOException {
      return new FileSnapshot(Files.size(file), Files.getLastModifiedTime(file), System.nanoTime());
    }

    boolean looksLike(@Nullable FileSnapshot other) {
      return other != null && size == other.size && modified.equals(other.modified);
    }
  }

  private final Path home;
  private final Path folder;
  private final Map<Path, FileSnapshot> seen = new HashMap<>();

  public Inbox(Path home, String folder) {
    this.home = home;
    this.folder = home.resolve(folder.strip()).normalize();
  }

  public Path folder() {
    return folder;
  }

  /**
   * Outside the home, only the last name of the path is created: the rest may be mistyped, or not
   * mounted.
   */
  public void check() throws IOException {
    if (Files.exists(folder)
        ? !Files.isDirectory(folder)
        : !folder.startsWith(home.normalize())
            && !Files.isDirectory(folder.resolve("..").normalize())) {
      throw new IOException("there is no folder " + folder + "; create it, or correct folder");
    }
  }

  /** The oldest first, without those whose names say that they are on their way. */
  public List<Path> files() throws IOException {
    check();
    List<Path> files;
    try (Stream<Path> all = Files.list(Files.createDirectories(folder))) {
      files =
          all.filter(
                  file ->
                      Files.isRegularFile(file)
                          && !file.getFileName()
                              .toString()
                              .matches("(?i)\\..*|.*\\.(tmp|part|partial|filepart|done)"))
              .sorted(Comparator.comparingLong(file -> file.toFile().lastModified()))
              .toList();
    }
    seen.keySet().retainAll(Set.copyOf(files));
    return files;
  }

  /** With {@code marker}, once FILE.done is there; otherwise once it has not changed for a time. */
  public boolean isComplete(Path file, boolean marker, int settleSeconds) throws IOException {
    FileSnapshot now = FileSnapshot.of(file);
    FileSnapshot before = seen.get(file);
    boolean settled =
        before != null
            && now.looksLike(before)
            && now.since() - before.since() >= TimeUnit.SECONDS.toNanos(settleSeconds);
    if (!now.looksLike(before)) {
      seen.put(file, now);
    }
    return marker ? Files.exists(markerOf(file)) : settled;
  }

  /** Since {@link #isComplete} was last asked. */
  public boolean hasChanged(Path file) throws IOException {
    return !FileSnapshot.of(file).looksLike(seen.get(file));
  }

  private static Path markerOf(Path file) {
    return file.resolveSibling(file.getFileName() + MARKER);
  }

  /** Moves it to {@link #DONE} or {@link #REFUSED}, and gives its new path. */
  public Path putAway(Path file, String where) throws IOException {
    Files.deleteIfExists(markerOf(file));
    return Files.move(
        file,
        Files.createDirectories(folder.resolve(where))
            .resolve(System.currentTimeMillis() + "-" + file.getFileName()));
  }
}
