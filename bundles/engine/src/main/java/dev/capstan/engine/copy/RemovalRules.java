package dev.capstan.engine.copy;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The one answer to "may this go?", from what is known now. A copy that was not read has not been
 * checked, and a backstore that does not answer proves nothing. {@link CopyPlan} says which copies
 * are wanted at all.
 */
public final class RemovalRules {
  /** The answer. */
  public enum Verdict {
    GO,
    /** It is not known yet; ask again later. */
    WAIT,
    /** Nothing is known to take its place. */
    STAY
  }

  private RemovalRules() {}

  /** For what one cache has of a generation, in an eviction or the removal of a node. */
  public static Verdict ofCachedData(CopyProbe.Result copies) {
    return copies.found() ? Verdict.GO : copies.doubts().isEmpty() ? Verdict.STAY : Verdict.WAIT;
  }

  /**
   * For a file that the catalog does not count among a generation's copies: an orphan, or one whose
   * deletion has waited.
   *
   * @param restsOnCopies the catalog has the generation, and no cache has it whole
   */
  static Verdict ofSpareFile(boolean restsOnCopies, Supplier<CopyProbe.Result> copies) {
    return restsOnCopies ? ofCachedData(copies.get()) : Verdict.GO;
  }

  /** For a replaced generation whose hold has ended. It may be all that is left of its volume. */
  static Verdict ofReplacedGeneration(CopyProbe.Result ofSuccessor, boolean successorIsLost) {
    Verdict verdict = ofCachedData(ofSuccessor);
    return verdict == Verdict.STAY && !successorIsLost ? Verdict.GO : verdict;
  }

  /**
   * For the copies that a plan no longer wants. They go only at the moment when one that stays has
   * been read whole.
   */
  static Verdict ofUnwantedCopies(CopyPlan plan, @Nullable String justVerified) {
    // One that cannot be read now, as on a shelf, proves nothing, and is not waited for either.
    if (!plan.missing().isEmpty()
        || plan.staying().stream().anyMatch(copy -> copy.awaitsCheck() && copy.problem() == null)) {
      return Verdict.WAIT;
    }
    return plan.staying().stream().anyMatch(copy -> copy.backstore().equals(justVerified))
        ? Verdict.GO
        : Verdict.STAY;
  }
}
