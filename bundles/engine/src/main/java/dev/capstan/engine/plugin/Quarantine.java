package dev.capstan.engine.plugin;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentSkipListMap;

/** Rests an instance from a kind of call at which it keeps failing. Thread-safe. */
final class Quarantine {
  private static final int FAULTS = 5;
  private static final Duration REST = Duration.ofMinutes(1);

  private record Streak(int faults, Instant last, String cause) {}

  private final Map<CallPurpose, Streak> streaks = new ConcurrentSkipListMap<>();
  private final Clock clock;

  Quarantine(Clock clock) {
    this.clock = clock;
  }

  /** Returns whether this fault began the quarantine. */
  boolean fault(CallPurpose purpose, String cause) {
    return streaks
            .compute(
                purpose,
                (key, old) ->
                    new Streak(old == null ? 1 : old.faults() + 1, clock.instant(), cause))
            .faults()
        == FAULTS;
  }

  void clear(CallPurpose purpose) {
    streaks.remove(purpose);
  }

  /**
   * Why a call may not be made now. After the rest it is let through, and a good one ends the
   * matter.
   */
  Optional<String> refusal(CallPurpose purpose) {
    return Optional.ofNullable(streaks.get(purpose))
        .filter(
            streak ->
                streak.faults() >= FAULTS && clock.instant().isBefore(streak.last().plus(REST)))
        .map(streak -> describe(purpose, streak));
  }

  Optional<String> message() {
    return streaks.entrySet().stream()
        .filter(each -> each.getValue().faults() >= FAULTS)
        .findFirst()
        .map(each -> describe(each.getKey(), each.getValue()));
  }

  private static String describe(CallPurpose purpose, Streak streak) {
    return "it is quarantined from "
        + purpose
        + " after "
        + streak.faults()
        + " faults in a row, and is tried once a minute; upgrade or restart its plug-in. The last fault: "
        + streak.cause();
  }
}
