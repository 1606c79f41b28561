package dev.capstan.engine.copy;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.VolumeLock;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings the catalog in line with a generation's {@link CopyPlan}. The only way for a live copy to
 * go: a stored one goes only at the moment when one that stays has been read whole.
 */
public record CopyReview(Tables tables, Policy policy, Instant now) {
  private static final Logger LOG = LoggerFactory.getLogger(CopyReview.class);

  /** By the policy and the time of this transaction. */
  public static CopyReview in(Tables tables, CurrentPolicy policy) {
    return new CopyReview(tables, policy.in(tables), tables.now());
  }

  public CopyPlan plan(GenerationId id, boolean homeward) {
    return CopyPlan.of(tables.generations().get(id), tables.copies().of(id), policy, now, homeward);
  }

  /** Queues the copies that are missing, and returns the plan as it then stands. */
  public CopyPlan of(GenerationId id) {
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
      tables.generations().setLock(id, lock);
      tables.storedCopies().askForLocks(id);
      tables.volumes().changed(generation.volser());
    }
  }

  /** Also has the unwanted copies removed, once those that stay have been read through. */
  public void reconcile(GenerationId id) {
    CopyPlan plan = plan(id, true);
    if (!plan.missing().isEmpty() || !plan.surplus().isEmpty()) {
      tables.generations().setReconciling(id, true);
      tables.copies().resume(id, now);
      if (plan.surplus().stream().anyMatch(CopyRow::isGood)) {
        plan.wanted()
            .keySet()
            .forEach(backstore -> tables.copies().askForCheck(id, backstore, now));
      }
      apply(plan(id, true), null);
    }
  }

  private CopyPlan apply(CopyPlan plan, @Nullable String justVerified) {
    GenerationRow generation = plan.generation();
    GenerationId id = generation.id();
    boolean copied = plan.isCopied();
    for (String backstore : plan.missing()) {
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
      tables
          .copies()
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
        tables.copies().cancel(id, copy.backstore());
      }
    }
    boolean settled =
        plan.missing().isEmpty() && (plan.leaving().isEmpty() || removeLeaving(plan, justVerified));
    if (settled && generation.reconciling()) {
      tables.generations().setReconciling(id, false);
    }
    tables.generations().setReviewed(id, copied, plan.tier(), plan.nextChange().orElse(null));
    return plan(id, false);
  }

  /**
   * Removes the copies that are to go if that is safe now, and otherwise asks for the checks that
   * make it so.
   */
  private boolean removeLeaving(CopyPlan plan, @Nullable String justVerified) {
    List<CopyRow> staying = plan.staying();
    // One that cannot be read now, as on a shelf, proves nothing, and is not waited for either.
    if (staying.stream().anyMatch(copy -> copy.awaitsCheck() && copy.problem() == null)) {
      return false;
    }
    if (staying.stream().anyMatch(copy -> copy.backstore().equals(justVerified))) {
      plan.leaving().forEach(copy -> discard(plan.generation(), copy));
      return true;
    }
    staying.stream()
        .filter(copy -> !copy.awaitsCheck())
        .forEach(copy -> tables.copies().askForCheck(copy.generation(), copy.backstore(), now));
    return false;
  }

  private void discard(GenerationRow generation, CopyRow copy) {
    LOG.info(
        "The policy no longer wants a copy of {} in {}", generation.volser(), copy.backstore());
    tables.copies().discard(generation.id(), copy.backstore());
  }
}
