package dev.capstan.engine.copy;

import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.task.Backoff;
import java.io.IOException;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Deletes from backstores what the catalog has queued for deletion. */
public record CopyDeleter(
    Catalog catalog, Backstores backstores, CopyProbe probe, Retries retries) {
  private static final Logger LOG = LoggerFactory.getLogger(CopyDeleter.class);

  /** Safe to repeat. */
  public void delete(String backstore, List<CopyId> copies) throws IOException {
    for (CopyId copy : copies) {
      if (catalog.<Boolean>read(
          tables -> tables.site().keepsAll() || !tables.discards().has(copy))) {
        return;
      }
      if (mayBeTheLast(backstore, copy)) {
        continue;
      }
      try {
        backstores.call(
            backstore,
            () -> backstores.limits(CallPurpose.DELETING),
            plugin -> {
              plugin.delete(copy);
              return true;
            });
      } catch (IOException e) {
        catalog.change(
            tables ->
                tables
                    .discards()
                    .postpone(copy, retries.failed(tables, Job.deletion(backstore, copy), e)));
        throw e;
      }
      catalog.change(
          tables -> {
            tables.discards().forget(copy);
            tables.journals().forgetReceived(backstore, copy);
            retries.succeeded(Job.deletion(backstore, copy));
          });
    }
  }

  /**
   * A deletion may wait for any time, and the copies that were to stay may have gone meanwhile. If
   * so it is put off, or called off.
   */
  private boolean mayBeTheLast(String backstore, CopyId copy) {
    RemovalRules.Verdict verdict =
        probe.judgeSpareFile(copy.generation(), CopyProbe.Effort.ROUTINE);
    if (verdict == RemovalRules.Verdict.STAY) {
      LOG.error(
          "{} has no good copy, so what {} has of it is kept; tape:catalog-rebuild adopts it if it is whole",
          copy.volser(),
          backstore);
      catalog.change(tables -> tables.discards().forget(copy));
    } else if (verdict == RemovalRules.Verdict.WAIT) {
      catalog.change(
          tables -> tables.discards().postpone(copy, tables.now().plus(Backoff.LONGEST)));
    }
    return verdict != RemovalRules.Verdict.GO;
  }
}
