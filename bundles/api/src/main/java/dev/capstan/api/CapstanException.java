package dev.capstan.api;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;

/** A refusal or failure whose message names the cause, and the remedy where there is one. */
@ConsumerType
public class CapstanException extends RuntimeException {
  /** What the caller can do about it. */
  public enum Reason {
    /** The request is malformed. */
    INVALID,
    /** What it names does not exist. */
    NOT_FOUND,
    /** The present state forbids it. */
    CONFLICT,
    /** Someone else has reserved what it needs; it may work later. */
    BUSY,
    /** The image that the caller supplied is damaged. */
    BAD_IMAGE,
    /** The feed that the caller supplied is cut short, or is not understood. */
    BAD_FEED,
    /** Records, labels or text break the rules of their format. */
    BAD_DATA,
    /** Stored data failed its check, and no good copy was found. */
    DAMAGED,
    /** A backstore or the site is away; it may work later. */
    UNAVAILABLE,
    /** A disk, the cache or a pool has no room. */
    NO_SPACE,
    /** The volume may not be written. */
    WRITE_PROTECTED,
    /** The write would overwrite data on a write-once volume. */
    WRITE_ONCE,
    /** The caller's role or confinement does not allow it. */
    FORBIDDEN,
    /** The drive has no volume, or no longer the caller's. */
    NOT_READY,
    /** The block does not fit on the volume, and was not written. */
    END_OF_TAPE,
    /** The calling thread was interrupted. */
    CANCELLED,
    /** A disk or the catalog failed. */
    IO
  }

  private static final Pattern LONG_WORD = Pattern.compile("(?<!\\S)(\\S{60})\\S{320,}(\\S{20})");

  private final Reason reason;

  public CapstanException(Reason reason, String message) {
    this(reason, message, null);
  }

  public CapstanException(Reason reason, String message, @Nullable Throwable cause) {
    super(shortened(message), cause);
    this.reason = reason;
  }

  /** A message often quotes what was typed, which may be of any length. */
  public static String shortened(String message) {
    return LONG_WORD.matcher(message).replaceAll("$1...$2");
  }

  public Reason reason() {
    return reason;
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }
}
