package dev.capstan.engine.queue;

import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.engine.task.FailureStreak;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * Rests a backstore whose copies fail. A copy that fails again delays only those that have failed
 * too, so one that can never be stored holds up no other. Not thread-safe.
 */
final class CopyRest {
  private @Nullable FailureStreak ofFirstTries;
  private @Nullable FailureStreak ofAll;

  /** Trouble with one volume's own data, or a refusal of it, is no reason to rest the backstore. */
  void copyEnded(boolean hadFailed, @Nullable Throwable failure, Instant now) {
    if (failure == null) {
      clear();
    } else if (!(failure instanceof CapstanException)
        && !(failure instanceof BackstoreException refusal && refusal.concernsOnlyThisCopy())) {
      ofAll = FailureStreak.after(ofAll, failure, now);
      ofFirstTries = hadFailed ? ofFirstTries : FailureStreak.after(ofFirstTries, failure, now);
    }
  }

  void clear() {
    ofFirstTries = null;
    ofAll = null;
  }

  /** Lets the next copy be tried at once. */
  void cutShort() {
    ofFirstTries = ofFirstTries == null ? null : ofFirstTries.cutShort();
    ofAll = ofAll == null ? null : ofAll.cutShort();
  }

  /** Whether its latest copy did not fail. */
  boolean isWorking() {
    return ofAll == null;
  }

  private @Nullable FailureStreak streak(boolean hasFailed) {
    return hasFailed ? ofAll : ofFirstTries;
  }

  /** For a copy that has failed before, or for one that has not. */
  boolean isOver(boolean hasFailed, Instant now) {
    return FailureStreak.isOver(streak(hasFailed), now);
  }

  /** Whether it rests such a copy because it is full, or has been failing since before then. */
  boolean isOut(boolean hasFailed, Instant now, Instant patientUntil) {
    FailureStreak failures = streak(hasFailed);
    return failures != null
        && !isOver(hasFailed, now)
        && (failures.isForWantOfRoom() || failures.since().isBefore(patientUntil));
  }
}
