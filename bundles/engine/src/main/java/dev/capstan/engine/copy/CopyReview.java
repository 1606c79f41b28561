package dev.capstan.engine.copy;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.VolumeLock;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.SegmentTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.tape.volume.Extent;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings the catalog in line with a segment's {@link CopyPlan}. The only way for a live copy to go:
 * a stored one goes only at the moment when one that stays has been read whole.
 */
public record CopyReview(Tables tables, Policy policy, Instant now) {
  private static final Logger LOG = LoggerFactory.getLogger(CopyReview.class);

  /** By the policy and the time of this transaction. */
  public static CopyReview in(Tables tables, CurrentPolicy policy) {
    return new CopyReview(tables, policy.in(tables), tables.now());
  }

  public CopyPlan plan(GenerationId id, boolean homeward) {
    SegmentTable.Terms terms = tables.segments().terms(id);
    return CopyPlan.of(
        terms.row(), terms.otherGroups(), tables.copies().of(id), policy, now, homeward);
  }

  /** Queues the copies that are missing, and returns the plan as it then stands. */
  public CopyPlan of(GenerationId id) {
    tables.lock(id);
    return apply(plan(id, false), null);
  }

  /**
   * Likewise, in the transaction which records that this backstore's copy has just been verified.
   */
  public void verified(GenerationId id, String backstore) {
    apply(plan(id, false), backstore);
  }

  /** Gives a generation that has just been written, or given its group, that group's lock. */
  public void lockByGroup(GenerationId id, VolumeLock inherited) {
    GenerationRow generation = tables.generations().get(id);
    VolumeLock lock =
        generation
            .lock()
            .and(inherited)
            .and(
                policy
                    .findGroup(generation.group())
                    .map(group -> group.lockAt(generation.sealed()))
                    .orElse(VolumeLock.NONE));
    if (!lock.equals(generation.lock())) {
      GenerationLifeCycle.in(tables).setLock(id, lock);
      CopyLifeCycle.in(tables).askForLocks(id);
      VolumeLifeCycle.in(tables).changed(generation.volser());
    }
  }

  /** Also has the unwanted copies removed, once those that stay have been read through. */
  public void reconcile(GenerationId id) {
    tables.lock(id);
    CopyPlan plan = plan(id, true);
    if (!plan.missing().isEmpty() || !plan.surplus().isEmpty()) {
      GenerationLifeCycle.in(tables).setReconciling(id, true);
      CopyLifeCycle.in(tables).resume(id, now);
      if (plan.surplus().stream().anyMatch(CopyRow::isGood)) {
        plan.wanted()
            .keySet()
            .forEach(backstore -> CopyLifeCycle.in(tables).askForCheck(id, backstore, now));
      }
      apply(plan(id, true), null);
    }
  }

  private CopyPlan apply(CopyPlan plan, @Nullable String justVerified) {
    GenerationRow generation = plan.generation();
    GenerationId id = generation.id();
    boolean copied = plan.isCopied();
    for (String backstore : plan.missing()) {
      if (!generation.cached()
          && !generation.reconciling()
          && plan.copyIn(backstore)
              .filter(copy -> CopyRow.ON_REQUEST.equals(copy.due()))
              .isPresent()) {
        continue;
      }
      // Held data is copied only if the cache needs its room; most of it simply expires.
      boolean deferred =
          generation.isHeld()
              && generation.cached()
              && !generation.reconciling()
              && plan.copies().stream().noneMatch(copy -> copy.stored() != null);
      Instant due =
          deferred
              ? CopyRow.WHEN_PRESSED
              : generation.sealed().plus(requireNonNull(plan.wanted().get(backstore)).delay());
      CopyLifeCycle.in(tables)
          .queue(
              id,
              backstore,
              due,
              generation.cached() && !copied ? plan.group().priority() : CopyRow.BACKGROUND);
    }
    for (CopyRow copy : plan.surplus()) {
      if (copy.stored() == null) {
        discard(generation, copy);
      } else if (!copy.isGood()) {
        CopyLifeCycle.in(tables).cancel(id, copy.backstore());
      }
    }
    SegmentLifeCycle.in(tables).follow(id, generation.group());
    plan.copies().stream()
        .filter(copy -> !copy.awaitsCheck() && isToBeEncrypted(plan, copy))
        .forEach(copy -> CopyLifeCycle.in(tables).askForCheck(id, copy.backstore(), now));
    boolean settled =
        plan.missing().isEmpty() && (plan.leaving().isEmpty() || removeLeaving(plan, justVerified));
    if (settled && generation.reconciling()) {
      GenerationLifeCycle.in(tables).setReconciling(id, false);
    }
    GenerationLifeCycle.in(tables)
        .setReviewed(id, copied, plan.tier(), plan.nextChange().orElse(null));
    return plan(id, false);
  }

  /**
   * Whether this is a plain copy of one of several segments, whose group is encrypted. No write
   * would ever replace it, so its next check does.
   */
  public boolean isToBeEncrypted(CopyPlan plan, CopyRow copy) {
    return plan.group().keystore() != null
        && copy.isGood()
        && requireNonNull(copy.stored()).key() == null
        && plan.wanted().containsKey(copy.backstore())
        && plan.generation().lock().binding(now).isEmpty()
        && !plan.generation().isHeld()
        && !(tables.segments().users(copy.generation()).isEmpty()
            && tables.segments().before(copy.generation()).isEmpty());
  }

  /** Brings the segments that a new generation shares up to its own terms. */
  public void ofShared(GenerationId id, boolean takenOver) {
    List<Extent> before = tables.segments().before(id);
    if (!before.isEmpty()) {
      CopyPlan first = plan(before.get(0).first(), false);
      if (takenOver || first.copies().stream().anyMatch(copy -> isToBeEncrypted(first, copy))) {
        SegmentLifeCycle.in(tables).reviewAll(id);
      }
      tables.segments().uncopied(id).forEach(SegmentLifeCycle.in(tables)::review);
    }
  }

  /**
   * Removes the copies that are to go if that is safe now, and otherwise asks for the checks that
   * make it so.
   */
  private boolean removeLeaving(CopyPlan plan, @Nullable String justVerified) {
    RemovalRules.Verdict verdict = RemovalRules.ofUnwantedCopies(plan, justVerified);
    if (verdict == RemovalRules.Verdict.GO) {
      plan.leaving().forEach(copy -> discard(plan.generation(), copy));
    } else if (verdict == RemovalRules.Verdict.STAY) {
      plan.staying().stream()
          .filter(copy -> !copy.awaitsCheck())
          .forEach(
              copy ->
                  CopyLifeCycle.in(tables).askForCheck(copy.generation(), copy.backstore(), now));
    }
    return verdict == RemovalRules.Verdict.GO;
  }

  private void discard(GenerationRow generation, CopyRow copy) {
    LOG.info(
        "The policy no longer wants a copy of {} in {}", generation.volser(), copy.backstore());
    CopyLifeCycle.in(tables).discard(copy);
  }
}
