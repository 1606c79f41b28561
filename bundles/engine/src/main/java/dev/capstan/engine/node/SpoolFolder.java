package dev.capstan.engine.node;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/** The home's folder for files on their way in or out, which no start needs. */
public record SpoolFolder(Path home) {
  private static final Duration RESUMABLE = Duration.ofDays(7);

  /** A file that is deleted when this is closed. */
  public record TempFile(Path file) implements Closeable {
    @Override
    public void close() throws IOException {
      for (String ending : List.of("", "-wal", "-shm")) {
        Files.deleteIfExists(file.resolveSibling(file.getFileName() + ending));
      }
    }
  }

  /** It may not exist yet. */
  public Path path() {
    return home.resolve("spool");
  }

  public TempFile newFile() throws IOException {
    return new TempFile(Files.createDirectories(path()).resolve(UUID.randomUUID() + ".tmp"));
  }

  /** A file that outlasts a restart, so that its transfer can be resumed. */
  public Path resumable(String name) throws IOException {
    return Files.createDirectories(path()).resolve(name + ".part");
  }

  /** Removes what a crash left, and what no peer has come back for in a week. */
  void clear() throws IOException {
    if (Files.isDirectory(path())) {
      try (Stream<Path> files = Files.list(path())) {
        for (Path file : files.toList()) {
          if (!file.toString().endsWith(".part")
              || Files.getLastModifiedTime(file)
                  .toInstant()
                  .isBefore(Instant.now().minus(RESUMABLE))) {
            Files.delete(file);
          }
        }
      }
    }
  }
}
