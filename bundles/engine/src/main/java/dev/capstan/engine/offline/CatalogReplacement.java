package dev.capstan.engine.offline;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Nodes;
import dev.capstan.engine.backup.HomeRestore;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.engine.node.HomeLock;
import dev.capstan.engine.node.NodeLease;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.SiteYaml;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import dev.capstan.engine.text.Units;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/**
 * Puts another catalog in the place of a stopped site's: a copy in another database, or a backup.
 */
record CatalogReplacement(Path home) {
  OfflineSite.Moved moveTo(CatalogLocation target) throws IOException {
    try (HomeLock lock = new HomeLock(home)) {
      Catalog.toRead(home)
          .orElseThrow(
              () ->
                  new CapstanException(
                      CapstanException.Reason.NOT_FOUND,
                      "this home has no catalog yet, so there is nothing to copy"))
          .close();
      long rows;
      try (Catalog from = Catalog.of(home)) {
        if (!from.isShared() && target.url().isEmpty()) {
          throw new CapstanException(
              CapstanException.Reason.INVALID,
              "the catalog is embedded already; give the --url of a PostgreSQL database");
        }
        checkAlone(from, target.url().isEmpty());
        if (target.url().isEmpty()) {
          setAside();
        }
        try (Catalog to =
            target.url().isEmpty()
                ? Catalog.embedded(home.resolve(Catalog.FILE))
                : Catalog.shared(target.settings(home))) {
          rows = from.copyTo(to);
        }
      }
      NodeLease.record(home, NodeLease.numberIn(home).orElse(0));
      if (target.url().isEmpty()) {
        Files.move(
            home.resolve(CatalogSettings.FILE),
            home.resolve("secrets/catalog.cfg.former"),
            StandardCopyOption.REPLACE_EXISTING);
      } else {
        target.save(home);
        setAside();
      }
      return new OfflineSite.Moved(
          rows,
          String.valueOf(
              target.url().isEmpty() ? home.resolve(Catalog.FILE) : target.settings(home)));
    }
  }

  private void checkAlone(Catalog catalog, boolean forGood) throws IOException {
    int self = NodeLease.numberIn(home).orElse(0);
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
  private void setAside() throws IOException {
    HomeRestore.setAside(home.resolve(Catalog.FILE), ".former-" + System.currentTimeMillis());
  }

  void restore(Path backup, OfflineSite.HomeChange whileLocked) throws IOException {
    Path unpacked = Files.createDirectories(home.resolve("catalog")).resolve("restoring.db");
    try (HomeLock lock = new HomeLock(home);
        SpoolFolder.TempFile spooled = new SpoolFolder.TempFile(unpacked)) {
      try (ZipFile zip = new ZipFile(backup.toFile())) {
        new HomeRestore(zip, home).verify();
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
        UUID site = old.read(tables -> tables.site().id()).orElseThrow();
        if (lock.isOfAnother(site) && hasFiles(home.resolve("cache"))) {
          throw new CapstanException(
              CapstanException.Reason.CONFLICT,
              "the backup is of another site than the volumes in this home's cache; restore it into a new home. Nothing was changed");
        }
        if (!lock.isOf(site)) {
          checkHoldIsKept(old);
        }
        old.change(
            tables -> {
              tables.site().setBehind("the catalog was restored from a backup");
              tables.site().setNote(SiteTable.Note.DR_TEST, null);
            });
        if (CatalogSettings.of(home).isEmpty()) {
          setAside();
        }
        try (Catalog fresh = Catalog.of(home)) {
          old.copyTo(fresh);
        }
        try (ZipFile zip = new ZipFile(backup.toFile())) {
          new HomeRestore(zip, home).run(!lock.isOfAnother(site));
        }
        whileLocked.run();
        lock.recordSite(site);
      }
    }
  }

  /**
   * A new home's policy takes the place of the backup's at the next start, and nobody has compared
   * them.
   */
  private void checkHoldIsKept(Catalog backup) {
    Optional<String> text = backup.read(tables -> tables.site().policy());
    try {
      Duration here =
          SiteYaml.parse(SiteText.read(home.resolve("etc/site.yaml"))).policy().scratch().hold();
      Duration then = text.isEmpty() ? here : SiteYaml.parse(text.get()).policy().scratch().hold();
      if (here.compareTo(then) < 0) {
        throw new CapstanException(
            CapstanException.Reason.CONFLICT,
            "scratch.hold is %s in this home's site.yaml, and was %s at the backup's site, so data that is held would be deleted early; set it to %<s, and restore again. Nothing was changed"
                .formatted(Units.format(here), Units.format(then)));
      }
    } catch (PolicyException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "mend the policy, and restore again: " + e.getMessage(),
          e);
    }
  }

  private static boolean hasFiles(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(Files.createDirectories(folder))) {
      return files.findAny().isPresent();
    }
  }
}
