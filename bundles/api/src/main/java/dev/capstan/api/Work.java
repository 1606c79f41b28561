package dev.capstan.api;

import java.time.Instant;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * One item in the queues of copies and recalls.
 *
 * @param backstore where it goes to or comes from; null for a recall that has not reached one
 * @param reason why it does not run, or what it is doing
 * @param due when it may next start
 * @param done the bytes moved in its present step, of {@code bytes}
 */
@ProviderType
public record Work(
    Kind kind,
    Volser volser,
    @Nullable String backstore,
    State state,
    @Nullable String reason,
    @Nullable Instant due,
    long done,
    long bytes) {
  /** What it does. */
  public enum Kind {
    RECALL,
    COPY
  }

  /** How it stands. */
  public enum State {
    RUNNING,
    WAITING,
    HELD,
    CANCELLED,
    /** It has failed too often, and waits for {@link Queues#retry}. */
    SET_ASIDE
  }
}
