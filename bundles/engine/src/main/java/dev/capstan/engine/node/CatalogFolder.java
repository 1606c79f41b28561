package dev.capstan.engine.node;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/** A home's folder {@code catalog}, and the files in it that the catalog itself has replaced. */
public record CatalogFolder(Path home) {
  /** Tells whether it is still the folder that was backed up, or whose history was taken in. */
  public static final String ID = "catalog/folder.id";

  /** Where release 0.1.0 kept the node's history. */
  public static final String HISTORY = "catalog/history.db";

  /** Matches the ending of a file whose content is in the catalog. */
  public static final String IMPORTED = "\\.imported-\\d+";

  /** It is made at the first call. */
  public String id() throws IOException {
    Path file = home.resolve(ID);
    if (!Files.exists(file)) {
      OutputFile.write(
          file, false, out -> out.write((UUID.randomUUID() + "\n").getBytes(ISO_8859_1)));
    }
    return Files.readString(file, ISO_8859_1).strip();
  }

  /** The history files that were taken in, the oldest first, and then one that was not. */
  public List<Path> historyFiles() throws IOException {
    try (Stream<Path> files = Files.list(home.resolve("catalog"))) {
      return files
          .filter(file -> file.getFileName().toString().matches("history\\.db(" + IMPORTED + ")?"))
          .sorted(
              Comparator.comparing((Path file) -> !isImported(file)).thenComparing(Path::compareTo))
          .toList();
    }
  }

  public static boolean isImported(Path file) {
    return file.getFileName().toString().matches(".*" + IMPORTED);
  }

  /** Renames a file whose content is in the catalog. Returns its new name. */
  public static Path markImported(Path file) throws IOException {
    return Files.move(file, Path.of(file + ".imported-" + System.currentTimeMillis()));
  }
}
