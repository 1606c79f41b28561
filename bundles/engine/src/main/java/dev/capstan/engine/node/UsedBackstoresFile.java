package dev.capstan.engine.node;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * The backstores that have copies, as the home last saw them. Without the catalog, nothing else
 * tells one that is not mounted from one that is new.
 */
public record UsedBackstoresFile(Path home) {
  private Path file() {
    return home.resolve("site.stores");
  }

  public void record(List<String> names) throws IOException {
    OutputFile.write(
        file(), true, out -> out.write((String.join("\n", names) + "\n").getBytes(ISO_8859_1)));
  }

  public void forget() throws IOException {
    Files.deleteIfExists(file());
  }

  /** Empty if it is not known. */
  public Optional<List<String>> read() {
    try {
      return Optional.of(
          Files.readAllLines(file(), ISO_8859_1).stream().filter(line -> !line.isEmpty()).toList());
    } catch (IOException unknown) {
      return Optional.empty();
    }
  }
}
