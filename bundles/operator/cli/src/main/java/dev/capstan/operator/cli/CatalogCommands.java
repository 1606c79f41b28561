package dev.capstan.operator.cli;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Nodes;
import dev.capstan.engine.backup.HomeRestore;
import dev.capstan.engine.cache.Storage;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.engine.node.HomeLock;
import dev.capstan.engine.node.NodeLease;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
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
    try (HomeLock lock = new HomeLock(home.root())) {
      Catalog.toRead(home.root())
          .orElseThrow(
              () ->
                  new CapstanException(
                      CapstanException.Reason.NOT_FOUND,
                      "this home has no catalog yet, so there is nothing to copy"))
          .close();
      long rows;
      try (Catalog from = Catalog.of(home.root())) {
        if (!from.isShared() && target.url.isEmpty()) {
          throw new CapstanException(
              CapstanException.Reason.INVALID,
              "the catalog is embedded already; give the --url of a PostgreSQL database");
        }
        checkAlone(home, from, target.url.isEmpty());
        if (target.url.isEmpty()) {
          setAside(home);
        }
        try (Catalog to =
            target.url.isEmpty()
                ? Catalog.embedded(home.resolve(Catalog.FILE))
                : Catalog.shared(target.settings(home))) {
          rows = from.copyTo(to);
        }
      }
      NodeLease.record(home.root(), NodeLease.numberIn(home.root()).orElse(0));
      if (target.url.isEmpty()) {
        Files.move(
            home.resolve(CatalogSettings.FILE),
            home.resolve("secrets/catalog.cfg.former"),
            StandardCopyOption.REPLACE_EXISTING);
      } else {
        target.save(home);
        setAside(home);
      }
      System.out.println(
          "Copied and verified "
              + rows
              + " rows. The site now uses "
              + (target.url.isEmpty() ? home.resolve(Catalog.FILE) : target.settings(home))
              + "; the old catalog is kept, and no longer used.");
    }
  }

  private static void checkAlone(Home home, Catalog catalog, boolean forGood) throws IOException {
    int self = NodeLease.numberIn(home.root()).orElse(0);
    catalog.read(tables -> tables.nodes().all()).stream()
        .filter(
            node ->
                node.id() != self
                    && (node.isAlive() || (forGood && node.state() != Nodes.State.REMOVED)))
        .findFirst()
        .ifPresent(
            node -> {
              throw new CapstanException(
                  CapstanException.Reason.BUSY,
                  "node "
                      + node.name()
                      + " shares this catalog; stop it"
                      + (forGood ? ", and remove it with tape:node-remove" : ""));
            });
  }

  /** Renames the embedded catalog, with its log. */
  private static void setAside(Home home) throws IOException {
    HomeRestore.setAside(home.resolve(Catalog.FILE), ".former-" + System.currentTimeMillis());
  }

  @Command(
      name = "restore",
      description =
          "Puts a backup from tape:catalog-fetch in the place of the catalog, with the history, syncs, ledgers and plug-ins that the home lacks. A PostgreSQL catalog must be empty.")
  void restore(@Parameters(paramLabel = "FILE") Path backup) throws IOException {
    Home home = main.home();
    home.checkInitialised();
    Path unpacked = Files.createDirectories(home.resolve("catalog")).resolve("restoring.db");
    try (HomeLock lock = new HomeLock(home.root());
        Storage.Spooled spooled = new Storage.Spooled(unpacked)) {
      try (ZipFile zip = new ZipFile(backup.toFile())) {
        new HomeRestore(zip, home.root()).verify();
        Files.copy(
            zip.getInputStream(
                Optional.ofNullable(zip.getEntry(Catalog.FILE)).orElseThrow(ZipException::new)),
            unpacked,
            StandardCopyOption.REPLACE_EXISTING);
      } catch (ZipException | EOFException e) {
        throw new CapstanException(
            CapstanException.Reason.BAD_DATA,
            backup
                + " is damaged, or is no backup; get one with tape:catalog-fetch. Nothing was changed",
            e);
      }
      try (Catalog old = Catalog.embedded(unpacked)) {
        UUID site = old.get(tables -> tables.site().id()).orElseThrow();
        if (lock.isOfAnother(site) && hasFiles(home.resolve("cache"))) {
          throw new CapstanException(
              CapstanException.Reason.CONFLICT,
              "the backup is of another site than the volumes in this home's cache; restore it into a new home. Nothing was changed");
        }
        old.change(
            tables -> {
              tables.site().setBehind("the catalog was restored from a backup");
              tables.site().setNote(SiteTable.Note.DR_TEST, null);
            });
        if (CatalogSettings.of(home.root()).isEmpty()) {
          setAside(home);
        }
        try (Catalog fresh = Catalog.of(home.root())) {
          old.copyTo(fresh);
        }
        try (ZipFile zip = new ZipFile(backup.toFile())) {
          new HomeRestore(zip, home.root()).run(!lock.isOfAnother(site));
        }
        new HomeSetup(home).distrustBundleCache();
        lock.recordSite(site);
      }
    }
    System.out.println(
        "Restored. The backup's configuration, without its secrets, is in "
            + home.resolve(HomeRestore.SETTINGS)
            + ". Start the site, and run tape:audit to adopt what is newer.");
  }

  private static boolean hasFiles(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(Files.createDirectories(folder))) {
      return files.findAny().isPresent();
    }
  }
}
