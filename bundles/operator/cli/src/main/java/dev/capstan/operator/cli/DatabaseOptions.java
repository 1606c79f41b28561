package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Names a PostgreSQL catalog. */
final class DatabaseOptions {
  private static final String PASSWORD = "secrets/catalog.password";

  @Option(
      names = "--url",
      paramLabel = "URL",
      description = "Such as jdbc:postgresql://HOST:5432/DATABASE.")
  String url = "";

  @Option(names = "--user", paramLabel = "NAME", description = "The database's user.")
  private String user = "";

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description = "A file that holds that user's password.")
  private @Nullable Path passwordFile;

  @Option(names = "--node", paramLabel = "NAME", description = "This node's name.")
  private String node = "";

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

  CatalogSettings settings(Home home) {
    return CatalogSettings.parse(text(password()), home.root(), "the options");
  }

  /** Makes it the home's catalog. */
  void save(Home home) throws IOException {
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
