package dev.capstan.engine.task;

import java.time.Duration;

/** When to try again: after a second, and then after twice as long each time. */
public final class Backoff {
  public static final Duration LONGEST = Duration.ofSeconds(30);
  private static final Duration LONGEST_BETWEEN_TRIES = Duration.ofMinutes(5);

  private Backoff() {}

  /** For what has to notice soon that it can go on. Up to half a minute. */
  public static Duration after(int earlierFailures) {
    return doubled(earlierFailures, LONGEST);
  }

  /** For one item of work, whose tries are few. Up to five minutes. */
  public static Duration betweenTries(int earlierFailures) {
    return doubled(earlierFailures, LONGEST_BETWEEN_TRIES);
  }

  private static Duration doubled(int times, Duration limit) {
    return Duration.ofSeconds(Math.min(limit.toSeconds(), 1L << Math.min(times, 10)));
  }
}
