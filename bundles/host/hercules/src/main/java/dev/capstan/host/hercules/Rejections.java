package dev.capstan.host.hercules;

import java.time.Duration;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Counts how often in a row the guest gives a volume back unwritten, and asks for it again. */
final class Rejections {
  static final Duration PAUSE = Duration.ofMinutes(5);
  private static final int LIMIT = 3;

  /** A guest that says nothing of a rejection may just be reading the volume several times. */
  private static final int LIMIT_IF_SILENT = 10;

  private static final Duration AT_ONCE = Duration.ofSeconds(10);

  private final LongSupplier nanoTime;
  private @Nullable GuestMountRequest answered;
  private @Nullable GuestMountRequest counted;
  private long loadedAt;
  private int count;

  Rejections(LongSupplier nanoTime) {
    this.nanoTime = nanoTime;
  }

  /** A volume was loaded, for this request or for none. */
  void loaded(@Nullable GuestMountRequest request) {
    answered = request;
    counted = null;
    loadedAt = nanoTime.getAsLong();
  }

  /** The guest has written on it, so it was not rejected. */
  void written() {
    answered = null;
    count = 0;
  }

  /** Takes what the guest now wants on its empty device. Says why that must wait, if it must. */
  Optional<String> objection(@Nullable GuestMountRequest request, boolean afterRejection) {
    long since = nanoTime.getAsLong() - loadedAt;
    if (request == null) {
      counted = null;
      return Optional.empty();
    }
    if (!request.equals(counted)) {
      boolean again =
          answered != null
              && (afterRejection
                  ? request.isForSameVolume(answered)
                  : request.equals(answered) && since < AT_ONCE.toNanos());
      count = again ? count + 1 : 0;
      counted = request;
      answered = null;
    }
    return count >= (afterRejection ? LIMIT : LIMIT_IF_SILENT) && since < PAUSE.toNanos()
        ? Optional.of("the guest has rejected it " + count + " times in a row")
        : Optional.empty();
  }
}
