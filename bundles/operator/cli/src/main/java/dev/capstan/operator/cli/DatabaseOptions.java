package dev.capstan.operator.cli;

import dev.capstan.engine.offline.CatalogLocation;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Names a PostgreSQL catalog. */
final class DatabaseOptions {

  @Option(
      names = "--url",
      paramLabel = "URL",
      description = "The PostgreSQL database, as in jdbc:postgresql://HOST:5432/DATABASE.")
  private String url = "";

  @Option(names = "--user", paramLabel = "NAME", description = "The database's user.")
  private String user = "";

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description = "A file that contains that user's password.")
  private @Nullable Path passwordFile;

  @Option(names = "--node", paramLabel = "NAME", description = "This node's name.")
  private String node = "";

  CatalogLocation location() {
    return new CatalogLocation(url, user, passwordFile, node);
  }
}
