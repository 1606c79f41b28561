package dev.capstan.tape.volume;

import dev.capstan.api.GenerationId;
import dev.capstan.api.spi.CopyId;
import dev.capstan.tape.cipher.Envelope;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The files that have a generation's other segments. At most one is open at a time. */
public final class SegmentFiles implements Closeable {
  /** Gives the files of each of these segments that has any. */
  @FunctionalInterface
  public interface Finder {
    Map<GenerationId, List<Path>> find(Set<GenerationId> segments) throws IOException;
  }

  private final Finder finder;
  private final Envelope.Unwrapping keys;
  private @Nullable InputStream open;

  public SegmentFiles(Finder finder, Envelope.Unwrapping keys) {
    this.finder = finder;
    this.keys = keys;
  }

  static SegmentFiles none() {
    return new SegmentFiles(segments -> Map.of(), wrapped -> new byte[0]);
  }

  /**
   * Those in a file's folder. If that is a backstore's, then also those in the folders next to it,
   * as a generation that was given another volser still uses segments under its first.
   */
  public static SegmentFiles beside(Path file, Envelope.Unwrapping keys) {
    return new SegmentFiles(
        segments -> findBeside(file.toAbsolutePath().normalize(), segments), keys);
  }

  private static Map<GenerationId, List<Path>> findBeside(Path file, Set<GenerationId> segments)
      throws IOException {
    Map<GenerationId, List<Path>> found = new HashMap<>();
    Path folder = Objects.requireNonNull(file.getParent());
    list(folder, segments, found);
    Path store = folder.getParent();
    if (found.size() < segments.size()
        && store != null
        && CopyId.ofPath(folder.getFileName() + "/" + file.getFileName()).isPresent()) {
      try (DirectoryStream<Path> others = Files.newDirectoryStream(store, "{?,??,???}")) {
        for (Path other : others) {
          if (!other.equals(folder) && Files.isDirectory(other) && Files.isReadable(other)) {
            list(other, segments, found);
          }
        }
      }
    }
    found.values().forEach(files -> files.sort(null));
    return found;
  }

  private static void list(
      Path folder, Set<GenerationId> segments, Map<GenerationId, List<Path>> found)
      throws IOException {
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder)) {
      for (Path file : files) {
        segmentIn(String.valueOf(file.getFileName()))
            .filter(segments::contains)
            .ifPresent(id -> found.computeIfAbsent(id, none -> new ArrayList<>()).add(file));
      }
    }
  }

  private static Optional<GenerationId> segmentIn(String name) {
    return CopyId.ofPath(
            name.substring(0, Math.min(3, Math.max(name.indexOf('.'), 0))) + "/" + name)
        .filter(id -> id.kind().isVolume())
        .map(CopyId::generation);
  }

  Map<GenerationId, List<Path>> find(Set<GenerationId> segments) throws IOException {
    return finder.find(segments);
  }

  /** A file's plain bytes. It closes the file that was open. */
  InputStream open(Path file) throws IOException {
    close();
    open = Envelope.open(file, keys);
    return open;
  }

  @Override
  public void close() throws IOException {
    InputStream last = open;
    open = null;
    if (last != null) {
      last.close();
    }
  }
}
