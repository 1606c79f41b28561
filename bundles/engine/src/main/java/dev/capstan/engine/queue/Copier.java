package dev.capstan.engine.queue;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Event;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Receipt;
import dev.capstan.engine.backstore.BackstoreQuota;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.MeteredContent;
import dev.capstan.engine.backstore.OwnershipMarks;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.copy.ExpectedExpiry;
import dev.capstan.engine.copy.OutgoingCopy;
import dev.capstan.engine.copy.Scrubber;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.PluginFault;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.ScrubPolicy;
import dev.capstan.engine.recall.CopySource;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.TransferProgress;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.volume.CopyCheck;
import dev.capstan.tape.volume.VolumeFacts;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes copies and prestages. Each step can be repeated after a crash. */
record Copier(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Clock clock,
    Cache cache,
    EventBuffer events,
    Backstores backstores,
    Recalls recalls,
    Copies copies) {
  private static final Logger LOG = LoggerFactory.getLogger(Copier.class);

  void survey(GenerationId id, TransferProgress transfer) throws IOException {
    catalog
        .read(tables -> tables.generations().find(id))
        .ifPresent(
            generation ->
                transfer.begin("checking " + generation.volser(), generation.end().bytes()));
    recalls.scanner().complete(id, transfer.counting()::and);
  }

  /** Makes and verifies a copy, unless the need for it has passed. */
  void copy(GenerationId id, String backstore, BackstoreQuota quota, TransferProgress transfer)
      throws IOException {
    try (Cache.Pin pin = cache.pin(id, false)) {
      Optional<CopyRow> wanted =
          catalog
              .write(
                  id,
                  tables ->
                      tables
                          .generations()
                          .find(id)
                          .map(generation -> CopyReview.in(tables, currentPolicy).of(id))
                          .filter(plan -> plan.missing().contains(backstore))
                          .flatMap(plan -> plan.copyIn(backstore)))
              .filter(copy -> copy.due() != null && !copy.due().isAfter(clock.instant()));
      if (wanted.isEmpty() && catalog.isShared()) {
        catalog.change(tables -> CopyLifeCycle.in(tables).releaseClaim(id, backstore));
      } else if (wanted.isPresent()) {
        try {
          attempt(id, backstore, quota, transfer);
        } catch (IOException | CapstanException e) {
          events.record(
              new PendingEvent(
                  Event.Kind.COPY_FAILED,
                  catalog.read(tables -> tables.generations().get(id)).volser(),
                  backstore,
                  0,
                  0,
                  e.getMessage()));
          catalog.change(
              id,
              tables ->
                  CopyLifeCycle.in(tables)
                      .postpone(
                          wanted.get(),
                          copies.retries().failed(tables, Job.of(Job.Kind.COPY, wanted.get()), e),
                          String.valueOf(e.getMessage())));
          throw e;
        }
      }
    }
  }

  private void attempt(
      GenerationId id, String backstore, BackstoreQuota quota, TransferProgress transfer)
      throws IOException {
    backstores.recognise(backstore, OwnershipMarks.Need.CLAIM);
    GenerationRow generation = catalog.read(tables -> tables.generations().get(id));
    quota.reserve(generation.storedBytes());
    try {
      transfer.begin("getting " + generation.volser() + " into the cache", 0);
      Waiting waiting = new Waiting();
      recalls.sending(
          generation,
          waiting,
          withoutRetrieval(waiting),
          outgoing -> {
            store(generation, outgoing, backstore, quota, transfer);
            return true;
          });
    } finally {
      quota.release(generation.storedBytes());
    }
  }

  private void store(
      GenerationRow generation,
      OutgoingCopy outgoing,
      String backstore,
      BackstoreQuota quota,
      TransferProgress transfer)
      throws IOException {
    GenerationId id = generation.id();

    VolumeFacts facts = outgoing.facts();
    MeteredContent metered =
        new MeteredContent(
            outgoing.content(),
            catalog.read(tables -> ExpectedExpiry.of(tables, id)),
            transfer,
            quota);
    CopyId copy = outgoing.id();
    long start = System.nanoTime();
    catalog.change(tables -> tables.discards().begin(backstore, copy));
    Runnable abandon = () -> catalog.change(tables -> tables.discards().abandon(copy));
    // An attempt that is given up is deleted only when it has ended, or it could appear after that.
    StoredAt placed =
        backstores.call(
            backstore,
            () ->
                backstores
                    .limits(CallPurpose.STORING, backstore, metered.size())
                    .watching(transfer::moved)
                    .cleaningUp(abandon),
            plugin -> {
              transfer.begin("copying " + generation.volser() + " to " + backstore, metered.size());
              Receipt receipt = backstores.store(plugin, copy, metered);
              requireNonNull(receipt.locator().value());
              if (!metered.isProvenBy(receipt)) {
                transfer.begin(
                    "verifying " + generation.volser() + " in " + backstore, metered.size());
                try (InputStream back =
                    backstores.read(
                        plugin, outgoing.at(receipt.locator()), 0, metered.size() + 1)) {
                  new CopyCheck(id, facts.digest()).verify(transfer.counting(back));
                } catch (DamagedImageException e) {
                  throw new PluginFault(
                      "a new copy read back " + e.getMessage() + "; check the store's disks");
                }
              }
              return new StoredAt(
                  receipt.locator(),
                  Backstores.placeOf(plugin, receipt.locator()),
                  copies.scrubber().firstChecksum(backstore, plugin, receipt.locator()));
            });
    try {
      Locator locator = placed.locator();
      catalog.change(
          tables -> {
            CopyLifeCycle.in(tables).confirm(backstore, outgoing.at(locator), tables.now());
            placed
                .checksum()
                .ifPresent(checksum -> tables.scrub().noteChecksum(backstore, copy, checksum));
            copies.retries().succeeded(Job.of(Job.Kind.COPY, backstore, id));
            tables
                .events()
                .add(
                    new PendingEvent(
                        Event.Kind.COPIED,
                        generation.volser(),
                        backstore,
                        metered.size(),
                        (System.nanoTime() - start) / 1_000_000,
                        null));
            CopyReview.in(tables, currentPolicy).verified(id, backstore);
            placed
                .place()
                .ifPresent(
                    place ->
                        tables
                            .syncs()
                            .announce(
                                new FeedSource.Notice(
                                    VolserRange.of(generation.volser()), place.split(" ", 2)[0])));
          });
      LOG.info("Copied {} to {}: {}", generation.volser(), backstore, locator.value());
    } catch (RuntimeException e) {
      abandon.run();
      throw e;
    }
  }

  private record StoredAt(Locator locator, Optional<String> place, Optional<String> checksum) {}

  /** Asks for a shelved or archived copy, and then fails, so that it keeps no task for hours. */
  private static Progress withoutRetrieval(Waiting waiting) {
    return (step, done, total) -> {
      String reason = waiting.reason();
      if (reason != null) {
        throw new CapstanException(Reason.BUSY, reason);
      }
    };
  }

  /** A check that was asked for. A plain copy that should be encrypted is made anew instead. */
  void check(CopyRow copy, BackstoreQuota quota, TransferProgress transfer) throws IOException {
    if (!catalog.<Boolean>read(
        tables -> {
          CopyReview review = CopyReview.in(tables, currentPolicy);
          return tables.generations().find(copy.generation()).isPresent()
              && review.isToBeEncrypted(review.plan(copy.generation(), false), copy);
        })) {
      copies.scrubber().checkAsked(copy, quota::paced, transfer);
      return;
    }
    try {
      attempt(copy.generation(), copy.backstore(), quota, transfer);
    } catch (IOException | CapstanException e) {
      copies.checker().postpone(copy, "it has yet to be encrypted: " + e.getMessage(), e);
      throw e;
    }
  }

  /** The scrub's turn at a copy. False if its budget does not allow that. */
  boolean scrub(CopyRow copy, UnaryOperator<InputStream> pace, TransferProgress transfer)
      throws IOException {
    if (copies.scrubber().scrub(copy, pace, transfer) == Scrubber.Outcome.OVER_BUDGET) {
      return false;
    }
    if (catalog.<Boolean>read(tables -> mayReadVolume(tables, copy))) {
      recalls.scanner().completeDigest(copy.generation());
    }
    return true;
  }

  /**
   * A volume that has no digest yet is read whole for it, if that reads from a backstore whose
   * scrub reads everything anyway.
   */
  private boolean mayReadVolume(Tables tables, CopyRow copy) {
    ScrubPolicy.Terms terms = copies.scrubber().budget().terms(copy.backstore());
    if (terms.method() != SiteStatus.Scrub.Method.FULL
        || terms.hasBudget()
        || backstores.isRemovable(copy.backstore())
        || tables
            .generations()
            .find(copy.generation())
            .filter(row -> row.state() == GenerationRow.State.CURRENT)
            .isEmpty()) {
      return false;
    }
    CopyPlan plan = CopyReview.in(tables, currentPolicy).plan(copy.generation(), false);
    return CopySource.inOrder(plan.copies(), List.of(), plan.group()).stream()
        .limit(1)
        .anyMatch(first -> first.backstore().equals(copy.backstore()));
  }

  /** One that has no good copy is given up; its volume shows why. */
  void prestage(QueueTable.Prestage wanted) {
    GenerationId id = wanted.generation();
    Job job = Job.of(Job.Kind.PRESTAGE, wanted.backstore(), id);
    try (Cache.Pin pin = cache.pin(id, false)) {
      catalog.change(tables -> GenerationLifeCycle.in(tables).touch(id));
      Waiting waiting = new Waiting();
      recalls.generation(id, waiting).recall(List.of(), withoutRetrieval(waiting));
      copies.retries().succeeded(job);
    } catch (CapstanException e) {
      if (Thread.currentThread().isInterrupted()) {
        throw e;
      }
      if (e.reason() != Reason.DAMAGED) {
        catalog.change(
            tables ->
                tables
                    .queues()
                    .postponePrestage(id, copies.retries().failed(tables, job, e), e.getMessage()));
        return;
      }
      LOG.error("A prestage is given up: {}", e.getMessage());
    }
    catalog.change(tables -> tables.queues().dropPrestage(id));
  }
}
