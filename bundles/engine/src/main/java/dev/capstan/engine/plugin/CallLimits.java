package dev.capstan.engine.plugin;

import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * How long a call is waited for.
 *
 * @param limit the longest that {@code progress} may stand still
 * @param cleanUp runs once after a call that failed or was given up, when the plug-in has let go of
 *     it
 */
public record CallLimits(
    CallPurpose purpose, Duration limit, LongSupplier progress, Runnable cleanUp) {
  public static CallLimits of(CallPurpose purpose, Duration limit) {
    return new CallLimits(purpose, limit, () -> 0, () -> {});
  }

  public CallLimits watching(LongSupplier counter) {
    return new CallLimits(purpose, limit, counter, cleanUp);
  }

  public CallLimits cleaningUp(Runnable action) {
    return new CallLimits(purpose, limit, progress, action);
  }
}
