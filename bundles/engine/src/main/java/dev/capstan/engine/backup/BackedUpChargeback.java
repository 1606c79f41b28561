package dev.capstan.engine.backup;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.history.ClosedPeriodImport;
import dev.capstan.engine.node.CatalogFolder;
import dev.capstan.engine.node.SpoolFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/**
 * Gives a rebuilt catalog the closed periods of chargeback that a backup has. Otherwise they could
 * be billed again, and would be lost once newer backups had replaced that one.
 */
public record BackedUpChargeback(Catalog catalog, SpoolFolder spool) {
  /** Reads the rest of a backup, from the entry at which it stands. */
  public void takeFrom(ZipInputStream backup, ZipEntry current) throws IOException {
    for (ZipEntry entry = current; entry != null; entry = backup.getNextEntry()) {
      if (List.of(Catalog.FILE, CatalogFolder.HISTORY).contains(entry.getName())) {
        try (SpoolFolder.TempFile database = spool.newFile()) {
          Files.copy(backup, database.file());
          new ClosedPeriodImport(catalog).from(database.file());
        } catch (CapstanException e) {
          throw new IOException(e.getMessage(), e);
        }
      }
    }
  }
}
