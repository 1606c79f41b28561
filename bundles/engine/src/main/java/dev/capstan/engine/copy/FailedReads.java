package dev.capstan.engine.copy;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.FailureTable;
import dev.capstan.engine.catalog.Job;
import java.io.IOException;
import java.util.Optional;

/**
 * Keeps track of the copies that recalls could not read, so that their backstore does not show as
 * up until it gives them again.
 */
public record FailedReads(
    Catalog catalog, Backstores backstores, CopyChecker checker, Retries retries) {
  /**
   * For a failure that proves no damage. A copy that is not at hand is set aside at once, because
   * nothing short of a recall would try it.
   */
  public void failed(CopyRow copy, boolean atHand, IOException failure) {
    Job job = Job.of(Job.Kind.READ, copy);
    if (!retries.isAway(job, failure)
        && catalog.read(tables -> tables.failures().find(job)).isEmpty()) {
      if (atHand) {
        retries.failed(job, failure);
      } else {
        catalog.change(
            tables ->
                tables
                    .failures()
                    .put(
                        new FailureTable.Row(
                            job,
                            1,
                            0,
                            true,
                            false,
                            FailureTable.SET_ASIDE,
                            String.valueOf(failure.getMessage()))));
      }
    }
  }

  public void succeeded(CopyRow copy) {
    retries.succeeded(Job.of(Job.Kind.READ, copy));
  }

  /** Makes a presence check of the copy. */
  public void tryAgain(Job job) throws IOException {
    CopyRow copy =
        catalog
            .read(tables -> tables.copies().find(GenerationId.parse(job.item()), job.backstore()))
            .filter(CopyRow::isGood)
            .orElse(null);
    if (copy == null) {
      catalog.change(tables -> tables.failures().forget(job));
      return;
    }
    CopyRow.Stored stored = requireNonNull(copy.stored());
    try {
      backstores.reading(
          job.backstore(),
          0,
          plugin -> {
            CopyProbe.readEnd(backstores, plugin, stored);
            return true;
          });
    } catch (IOException e) {
      Optional<String> damage = CopyDamage.of(stored, e);
      if (damage.isEmpty()) {
        retries.failed(job, e);
        throw e;
      }
      checker.record(copy, damage.get());
    }
    retries.succeeded(job);
  }
}
