package dev.capstan.api.spi;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;

/** A backstore's failure. Its message is shown to operators, so it names cause and remedy. */
@ConsumerType
public final class BackstoreException extends IOException {
  /** What the engine should do. */
  public enum Failure {
    /** Try again later. */
    TRANSIENT,
    /** The store is certainly there, and the copy certainly is not. */
    MISSING,
    /** The copy is there, and cannot be read. */
    DAMAGED,
    /** The copy is being fetched, by an operator or from an archive; ask again. */
    RETRIEVING,
    /** Try again when there is room. */
    FULL,
    /** A setting or a permission must change first. */
    DENIED
  }

  private final Failure failure;
  private final boolean onlyThisCopy;

  public BackstoreException(Failure failure, String message) {
    this(failure, message, null);
  }

  public BackstoreException(Failure failure, String message, @Nullable Throwable cause) {
    this(failure, message, cause, false);
  }

  private BackstoreException(
      Failure failure, String message, @Nullable Throwable cause, boolean onlyThisCopy) {
    super(message, cause);
    this.failure = failure;
    this.onlyThisCopy = onlyThisCopy;
  }

  /** Denies the storing of one copy, as for its size. Other copies do not wait for that. */
  public static BackstoreException refusing(String message) {
    return new BackstoreException(Failure.DENIED, message, null, true);
  }

  /** Whether it came from {@link #refusing}. */
  public boolean concernsOnlyThisCopy() {
    return onlyThisCopy;
  }

  public Failure failure() {
    return failure;
  }
}
