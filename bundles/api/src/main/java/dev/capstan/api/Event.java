package dev.capstan.api;

import java.time.Instant;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Something that happened.
 *
 * @param subject the drive, backstore, check or schedule that it concerns
 * @param millis how long it took
 */
@ProviderType
public record Event(
    Instant time,
    Kind kind,
    @Nullable Volser volser,
    @Nullable String subject,
    long bytes,
    long millis,
    @Nullable String detail) {
  /** What it was. */
  public enum Kind {
    STARTED,
    STOPPED,
    /** A mount of a blank volume. */
    MOUNT_SCRATCH,
    /** A mount that needed no recall. */
    MOUNT_HIT,
    MOUNT_MISS,
    MOUNT_FAILED,
    /** Its bytes are those that the host moved, and its time is how long the volume was mounted. */
    UNLOADED,
    /** A new generation, from a host or an import. */
    WRITTEN,
    EXPORTED,
    /** Of one segment, as are the next three. */
    COPIED,
    COPY_FAILED,
    RECALLED,
    EVICTED,
    SCRATCHED,
    UNSCRATCHED,
    ALERT,
    CLEARED,
    SCHEDULE,
    /** The cache had no more room for a mounted volume, so its host was told that the tape ends. */
    CUT_SHORT
  }
}
