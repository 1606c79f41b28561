package dev.capstan.engine.task;

import java.time.Duration;

/** When to try again: after a second, then twice as long each time, up to half a minute. */
public final class Backoff {
  public static final Duration LONGEST = Duration.ofSeconds(30);

  private Backoff() {}

  public static Duration after(int earlierFailures) {
    return Duration.ofSeconds(Math.min(LONGEST.toSeconds(), 1L << Math.min(earlierFailures, 10)));
  }
}
