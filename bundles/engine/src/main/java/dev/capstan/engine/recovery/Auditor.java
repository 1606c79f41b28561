package dev.capstan.engine.recovery;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Removable;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.SpooledListing;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyChecker;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.copy.CopyProbe;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.copy.RemovalRules;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.queue.CopyScheduler;
import dev.capstan.engine.task.Waiting;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** One audit. */
final class Auditor {
  private static final int BATCH = 500;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final SpoolFolder spool;
  private final Copies copies;
  private final Backstores backstores;
  private final CopyScheduler scheduler;
  private final CacheAudit cacheAudit;
  private final Progress progress;
  private final Findings findings = new Findings();
  private final List<CopyRow> bad = new ArrayList<>();
  private long checked;
  private long damaged;
  private long orphans;
  private long removed;
  private long bytes;
  private long unread;
  private boolean complete = true;

  Auditor(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      SpoolFolder spool,
      Backstores backstores,
      CopyScheduler scheduler,
      CacheAudit cacheAudit,
      Progress progress,
      Copies copies) {
    this.copies = copies;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.spool = spool;
    this.backstores = backstores;
    this.scheduler = scheduler;
    this.cacheAudit = cacheAudit;
    this.progress = progress;
  }

  Recovery.Audit run(boolean quick, boolean removeOrphans, Recovery.@Nullable Rebuild adopted) {

    for (BackstoreTable.Known store : backstores.knownInService()) {
      try {
        audit(store, quick, removeOrphans && store.mode().allowsDeleting());
      } catch (IOException e) {
        new Waiting().check();
        complete = false;
        findings.add(null, store.name(), "it could not be audited: " + e.getMessage());
      }
    }
    cacheAudit.readmitLost(findings);
    List<Boolean> mended = new ArrayList<>(cacheAudit.dropMissing(findings));
    if (!quick) {
      mended.addAll(
          cacheAudit.readThrough(
              findings, generation -> count(CacheAudit.CACHE, generation.storedBytes())));
    }
    List<Boolean> strays = cacheAudit.reportStrays(removeOrphans, this::isDispensable, findings);
    long repaired =
        mended.stream().filter(done -> done).count() + bad.stream().filter(this::repair).count();
    scheduler.dispatch();
    for (Volser volser : catalog.read(tables -> tables.safety().lost(Recovery.MAX_LISTED))) {
      findings.add(
          volser,
          null,
          "it is LOST, with no good data in a cache or a backstore; tape:volume-explain says why");
    }
    return new Recovery.Audit(
        checked,
        damaged + mended.size(),
        repaired,
        orphans + strays.size(),
        removed + strays.stream().filter(gone -> gone).count(),
        findings.list(),
        adopted,
        unread,
        catalog.read(tables -> tables.safety().atRisk()).lost(),
        complete);
  }

  private void count(String place, long size) {
    checked++;
    bytes += size;
    progress.report("auditing " + place, bytes, 0);
  }

  private void audit(BackstoreTable.Known store, boolean quick, boolean removeOrphans)
      throws IOException {
    String name = store.name();
    UUID mark = UUID.randomUUID();
    List<Backstore.Listed> batch = new ArrayList<>();
    try (SpooledListing listing = new SpooledListing(spool, backstores, name)) {
      listing.forEach(
          CopyId.Kind::isVolume,
          copy -> {
            if (batch.add(copy) && batch.size() == BATCH) {
              tick(name, batch, mark, removeOrphans);
            }
          });
      tick(name, batch, mark, removeOrphans);
    }
    for (List<CopyRow> page = after(name, "");
        !page.isEmpty();
        page = after(name, page.get(page.size() - 1).generation().toString())) {
      for (CopyRow copy : page) {
        new Waiting().check();
        CopyRow.Stored stored = requireNonNull(copy.stored());
        if (!quick
            || !copy.isGood()
            || !catalog.<Boolean>read(tables -> tables.copies().wasListed(stored.id(), mark))) {
          check(copy, stored);
        }
      }
    }
  }

  private List<CopyRow> after(String backstore, String id) {
    return catalog.read(tables -> tables.storedCopies().storedIn(backstore, id, BATCH));
  }

  /**
   * Ticks off what the catalog knows. The rest are orphans, unless they were deleted since the
   * listing.
   */
  private void tick(String backstore, List<Backstore.Listed> batch, UUID mark, boolean remove)
      throws IOException {
    for (Backstore.Listed copy :
        catalog.<List<Backstore.Listed>>write(
            tables -> CopyLifeCycle.in(tables).markListed(backstore, batch, mark))) {
      if (isStillThere(backstore, copy)) {
        orphans++;
        boolean goes = remove && isDispensable(copy.id().generation());
        findings.add(
            copy.id().volser(),
            backstore,
            "the catalog does not know "
                + copy.locator().value()
                + (goes
                    ? ", which is removed"
                    : remove
                        ? ", which stays because no other copy of it is known to be there; tape:catalog-rebuild adopts it"
                        : "; tape:catalog-rebuild adopts it"));
        if (goes) {
          catalog.change(
              copy.id().generation(),
              tables -> {
                if (tables.copies().find(copy.id()).isEmpty()) {
                  tables.discards().add(backstore, copy.id());
                }
              });
          removed++;
        }
      }
    }
    batch.clear();
  }

  /** An orphan may be the last good copy of a generation that the catalog has. */
  private boolean isDispensable(GenerationId id) {
    return copies.probe().judgeSpareFile(id, CopyProbe.Effort.ANY) == RemovalRules.Verdict.GO;
  }

  private boolean isStillThere(String backstore, Backstore.Listed copy) throws IOException {
    try {
      return backstores.reading(
          backstore,
          0,
          plugin -> {
            // No cartridge is mounted for this.
            if (plugin instanceof Removable removable
                && removable.placeOf(copy.locator()).isPresent()) {
              return true;
            }
            try (InputStream in = plugin.read(copy.locator(), 0, 1)) {
              return true;
            }
          });
    } catch (BackstoreException e) {
      return e.failure() != BackstoreException.Failure.MISSING;
    }
  }

  private void check(CopyRow copy, CopyRow.Stored stored) throws IOException {
    CopyChecker.Verdict verdict;
    try {
      verdict = copies.checker().check(copy);
    } catch (BackstoreException e) {
      if (e.failure() == BackstoreException.Failure.TRANSIENT) {
        throw e;
      }
      unread++;
      complete = false;
      findings.add(stored.id().volser(), copy.backstore(), "it was not read: " + e.getMessage());
      return;
    }
    if (verdict.read()) {
      count(copy.backstore(), stored.bytes());
    } else {
      unread++;
    }
    if (verdict.damage() != null
        && catalog.read(tables -> tables.copies().of(copy.generation())).stream()
            // The scheduler may have let it go since it was listed.
            .anyMatch(now -> now.stored() != null && now.stored().id().equals(stored.id()))) {
      damaged++;
      findings.add(
          stored.id().volser(),
          copy.backstore(),
          verdict.damage()
              + (isOnlyHeld(copy) ? "; this is held data, and no part of a private volume" : ""));
      if (bad.size() < Recovery.MAX_LISTED) {
        bad.add(copy);
      }
    }
  }

  private boolean isOnlyHeld(CopyRow copy) {
    return catalog.read(
        tables ->
            tables
                .generations()
                .find(copy.generation())
                .filter(row -> tables.segments().terms(row.id()).row().isHeld())
                .isPresent());
  }

  private boolean repair(CopyRow copy) {
    Optional<CopyPlan> plan =
        catalog.write(
            copy.generation(),
            tables ->
                tables
                    .generations()
                    .find(copy.generation())
                    .map(found -> CopyReview.in(tables, currentPolicy).of(found.id())));
    if (plan.isEmpty()) {
      return false;
    }
    GenerationRow generation = plan.get().generation();
    try {
      if (!generation.cached() && plan.get().copies().stream().noneMatch(CopyRow::isGood)) {
        findings.add(
            generation.volser(),
            null,
            generation.isHeld()
                ? "some of its held data has no good copy; tape:volume shows which"
                : "it has no good copy to repair that from; tape:loss lists what remains");
        return false;
      }
      scheduler.awaitCopies(generation, copy.backstore()::equals, progress);
      return catalog.read(tables -> tables.copies().of(copy.generation())).stream()
          .noneMatch(each -> each.backstore().equals(copy.backstore()) && !each.isGood());
    } catch (CapstanException e) {
      new Waiting().check();
      findings.add(
          generation.volser(), copy.backstore(), "it is not repaired yet: " + e.getMessage());
      return false;
    }
  }
}
