package dev.capstan.engine.peer;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DrTests;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SiteTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;

/** Keeps all that a DR test may need, and makes the test's catalog and cache. */
public record DrTestService(Path home, Catalog catalog, Cache cache) implements DrTests {
  /** Within production's home: the test's own. */
  public static final String FOLDER = "drtest";

  @Override
  public Status status() {
    return new Status(
        catalog
            .read(tables -> tables.site().note(SiteTable.Note.DR_TEST))
            .map(Instant::parse)
            .orElse(null));
  }

  @Override
  public Status start() {
    Path testHome = home.resolve(FOLDER);
    catalog.change(
        tables -> {
          tables.site().checkNotBehind();
          if (tables.site().note(SiteTable.Note.DR_TEST).isPresent()
              || Files.exists(testHome.resolve(Catalog.FILE))) {
            throw new CapstanException(
                Reason.CONFLICT, "a DR test is running; 'capstan drtest end' ends it");
          }
          tables
              .site()
              .setNote(SiteTable.Note.DR_TEST, tables.now().truncatedTo(ChronoUnit.MILLIS));
        });
    try {
      Files.createDirectories(testHome.resolve("catalog"));
      // While nothing is evicted, the files of what has no copy yet stay where the snapshot says.
      try (Catalog test = Catalog.embedded(testHome.resolve(Catalog.FILE));
          Cache.Pin all = cache.pinAll()) {
        catalog.copyTo(test);
        test.change(tables -> DrTestCatalog.convert(tables, catalog.node()));
        Path testCache = Files.createDirectories(testHome.resolve("cache"));
        for (String file : test.<List<String>>read(tables -> tables.cache().files())) {
          cache.folder().share(file, testCache);
        }
      }
      return status();
    } catch (IOException e) {
      end();
      throw new CapstanException(
          Reason.IO, "the DR test could not be set up in " + testHome + ": " + e, e);
    } catch (RuntimeException e) {
      end();
      throw e;
    }
  }

  @Override
  public Status end() {
    catalog.change(tables -> tables.site().setNote(SiteTable.Note.DR_TEST, null));
    return status();
  }
}
