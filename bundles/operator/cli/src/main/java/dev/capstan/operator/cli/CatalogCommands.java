package dev.capstan.operator.cli;

import dev.capstan.engine.offline.OfflineSite;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Moves and restores the catalog of a site that is stopped. */
@Command(
    name = "catalog",
    description = "Moves or restores the catalog. The site must be stopped.",
    synopsisSubcommandLabel = "COMMAND")
final class CatalogCommands {
  @ParentCommand private Main main;

  @Command(
      name = "copy",
      description =
          "Moves the site to the PostgreSQL catalog at --url, or without that to an embedded one, and verifies the copy.")
  void copy(@Mixin DatabaseOptions target) throws IOException {
    Home home = main.home();
    home.checkInitialised();
    OfflineSite.Moved moved = new OfflineSite(home.root()).moveCatalog(target.location());
    System.out.println(
        "Copied and verified "
            + moved.rows()
            + " rows. The site now uses "
            + moved.place()
            + "; the old catalog is kept, and no longer used.");
  }

  @Command(
      name = "restore",
      description =
          "Puts a backup from tape:catalog-fetch in the place of the catalog, with the history, syncs and plug-ins that the home lacks. A PostgreSQL catalog must be empty.")
  void restore(
      @Parameters(paramLabel = "FILE", description = "The backup that tape:catalog-fetch wrote.")
          Path backup)
      throws IOException {
    Home home = main.home();
    home.checkInitialised();
    Path settings =
        new OfflineSite(home.root())
            .restoreCatalog(backup, new HomeSetup(home)::distrustBundleCache);
    System.out.println(
        "Restored. The backup's configuration, without its secrets, is in "
            + settings
            + ". Start the site, and run tape:audit to adopt what is newer.");
  }
}
