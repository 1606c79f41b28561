package dev.capstan.engine.recovery;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Sizes;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.recall.CopySource;
import dev.capstan.engine.task.Waiting;
import java.util.ArrayList;
import java.util.List;
import java.util.LongSummaryStatistics;

/**
 * After a rebuild, the copies that the policy lacks and that would be made by downloading from a
 * store that charges for it. If a whole backstore was lost, that is everything.
 */
record ChargedCopies(Catalog catalog, CurrentPolicy currentPolicy, Backstores backstores) {
  private static final int BATCH = 200;

  /** Leaves them for an operator to ask for, and says how much that would download. */
  void withhold(List<BackstoreTable.Known> stores, Findings findings) {
    for (BackstoreTable.Known store : stores) {
      LongSummaryStatistics sizes = new LongSummaryStatistics();
      for (List<CopyRow> page =
              backstores.isMetered(store.name()) ? after(store.name(), "") : List.of();
          !page.isEmpty();
          page = after(store.name(), page.get(page.size() - 1).generation().toString())) {
        new Waiting().check();
        List<CopyRow> sources = page;
        catalog
            .<List<CopyRow>>write(tables -> withhold(tables, sources))
            .forEach(source -> sizes.accept(requireNonNull(source.stored()).bytes()));
      }
      if (sizes.getCount() > 0) {
        findings.add(
            null,
            store.name(),
            sizes.getCount()
                + " segment(s) lack other copies, which would take a download of "
                + Sizes.format(sizes.getSum())
                + " from this backstore; tape:reconcile --apply starts that");
      }
    }
  }

  private List<CopyRow> after(String backstore, String id) {
    return catalog.read(tables -> tables.storedCopies().storedIn(backstore, id, BATCH));
  }

  /** Returns the sources that would have been downloaded. */
  private List<CopyRow> withhold(Tables tables, List<CopyRow> sources) {
    tables.lock(
        sources.stream()
            .flatMap(copy -> tables.generations().find(copy.generation()).stream())
            .map(GenerationRow::volser)
            .toList());
    List<CopyRow> spared = new ArrayList<>();
    CopyReview review = CopyReview.in(tables, currentPolicy);
    for (CopyRow source : sources) {
      GenerationId id = source.generation();
      if (tables.generations().find(id).isPresent()
          && isFetchedFrom(review.plan(id, false), source)) {
        review
            .of(id)
            .missing()
            .forEach(backstore -> CopyLifeCycle.in(tables).withhold(id, backstore));
        spared.add(source);
      }
    }
    return spared;
  }

  private static boolean isFetchedFrom(CopyPlan plan, CopyRow source) {
    return !plan.missing().isEmpty()
        && !plan.generation().cached()
        && !plan.generation().reconciling()
        && CopySource.inOrder(plan.copies(), List.of(), plan.group()).stream()
            .limit(1)
            .anyMatch(first -> first.backstore().equals(source.backstore()));
  }
}
