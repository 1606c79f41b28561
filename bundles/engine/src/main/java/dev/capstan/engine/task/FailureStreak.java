package dev.capstan.engine.task;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A run of failures, and when to try again. It keeps no exception, which would keep a plug-in's
 * classes.
 */
public record FailureStreak(
    int failures, Instant since, Instant retryAt, String cause, boolean isForWantOfRoom) {
  public static FailureStreak after(@Nullable FailureStreak earlier, Throwable cause, Instant now) {
    int failures = earlier == null ? 0 : earlier.failures;
    return new FailureStreak(
        failures + 1,
        earlier == null ? now : earlier.since,
        now.plus(Backoff.after(failures)),
        String.valueOf(cause.getMessage()),
        cause instanceof BackstoreException known && known.failure() == Failure.FULL);
  }

  public static boolean isOver(@Nullable FailureStreak failures, Instant now) {
    return failures == null || !now.isBefore(failures.retryAt);
  }

  public FailureStreak cutShort() {
    return new FailureStreak(failures, since, Instant.EPOCH, cause, isForWantOfRoom);
  }
}
