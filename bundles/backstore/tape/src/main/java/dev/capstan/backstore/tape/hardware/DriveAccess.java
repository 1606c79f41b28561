package dev.capstan.backstore.tape.hardware;

import dev.capstan.api.spi.DriveException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/**
 * How to reach the machine that has the drives.
 *
 * @param via empty, or a command such as ssh that takes a shell's command line last
 * @param transferLimit for a read, a write or a question
 * @param motionLimit for a mount, a rewind, a locate or a flush
 */
public record DriveAccess(
    List<String> via, String rmt, Duration transferLimit, Duration motionLimit) {
  // The Linux driver allows 900 s and 14,000 s. These let it give up first, and say why.
  private static final Duration TRANSFER = Duration.ofSeconds(1_000);
  private static final Duration MOTION = Duration.ofHours(4);

  /** {@code via} is split at blanks. With 0 {@code seconds}, the driver's own limits apply. */
  public static DriveAccess of(String via, String rmt, int seconds) {
    Duration given = Duration.ofSeconds(seconds);
    return new DriveAccess(
        Stream.of(via.split("\\s+")).filter(word -> !word.isEmpty()).toList(),
        rmt.strip(),
        seconds == 0 ? TRANSFER : given,
        seconds == 0 ? MOTION : given);
  }

  /** Between two tries of something that a drive is not ready for. */
  static void pause() throws DriveException {
    LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(1));
    if (Thread.currentThread().isInterrupted()) {
      throw new DriveException(
          DriveException.Kind.NO_ANSWER, "the wait for a drive was interrupted");
    }
  }
}
