package dev.capstan.engine.offline;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A PostgreSQL catalog, and how this node reaches it.
 *
 * @param node this node's name; empty leaves it to the catalog
 */
public record CatalogLocation(String url, String user, @Nullable Path passwordFile, String node) {
  private static final String PASSWORD = "secrets/catalog.password";

  private String text(String password) {
    return "url = "
        + url
        + "\nuser = "
        + user
        + "\npassword = "
        + password
        + "\nnode = "
        + node
        + "\n";
  }

  private String password() {
    return passwordFile == null ? "" : "file:" + passwordFile.toAbsolutePath();
  }

  CatalogSettings settings(Path home) {
    return CatalogSettings.parse(text(password()), home, "the options");
  }

  /** Makes it the home's catalog. */
  void save(Path home) throws IOException {
    String password = settings(home).password();
    if (!password.isEmpty()) {
      OutputFile.writeSecret(
          home.resolve(PASSWORD), true, out -> out.write((password + "\n").getBytes(UTF_8)));
    }
    OutputFile.write(
        home.resolve(CatalogSettings.FILE),
        true,
        out -> out.write(text(password.isEmpty() ? "" : "file:" + PASSWORD).getBytes(UTF_8)));
  }
}
