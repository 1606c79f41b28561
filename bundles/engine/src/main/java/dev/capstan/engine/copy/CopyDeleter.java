package dev.capstan.engine.copy;

import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.plugin.CallKind;
import dev.capstan.engine.task.Backoff;
import java.io.IOException;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Deletes from backstores what the catalog has queued for deletion. */
public record CopyDeleter(Catalog catalog, Backstores backstores, CopyProbe probe) {
  private static final Logger LOG = LoggerFactory.getLogger(CopyDeleter.class);

  /** Safe to repeat. */
  public void delete(String backstore, List<CopyId> copies) throws IOException {
    for (CopyId copy : copies) {
      if (catalog.<Boolean>write(
          tables -> tables.site().keepsAll() || !tables.copies().isDiscarded(copy))) {
        return;
      }
      if (mayBeTheLast(backstore, copy)) {
        continue;
      }
      try {
        backstores.call(
            backstore,
            () -> backstores.limits(CallKind.DELETING),
            plugin -> {
              plugin.delete(copy);
              return true;
            });
      } catch (IOException e) {
        catalog.change(
            tables -> tables.copies().postponeDiscard(copy, tables.now().plus(Backoff.LONGEST)));
        throw e;
      }
      catalog.change(
          tables -> {
            tables.copies().forgetDiscard(copy);
            tables.journals().forgetReceived(backstore, copy);
          });
    }
  }

  /**
   * A deletion may wait for any time, and the copies that were to stay may have gone meanwhile. If
   * so it is put off, or called off.
   */
  private boolean mayBeTheLast(String backstore, CopyId copy) {
    if (!catalog.<Boolean>read(tables -> tables.safety().restsOnCopies(copy.generation()))) {
      return false;
    }
    CopyProbe.Result others = probe.look(copy.generation(), CopyProbe.Effort.ROUTINE);
    if (!others.found() && others.doubts().isEmpty()) {
      LOG.error(
          "{} has no good copy, so what {} has of it is kept; tape:catalog-rebuild adopts it if it is whole",
          copy.volser(),
          backstore);
      catalog.change(tables -> tables.copies().forgetDiscard(copy));
    } else if (!others.found()) {
      catalog.change(
          tables -> tables.copies().postponeDiscard(copy, tables.now().plus(Backoff.LONGEST)));
    }
    return !others.found();
  }
}
