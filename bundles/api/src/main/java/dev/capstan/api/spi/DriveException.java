package dev.capstan.api.spi;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;

/** A drive or its cartridge failed. The engine finds out which, by trying others. */
@ConsumerType
public final class DriveException extends IOException {
  /** How the fault showed. */
  public enum Kind {
    /** The drive itself reported it. */
    REPORTED,
    /** The robot answers, and could not put the cartridge in the drive. */
    NOT_LOADED,
    /** The connection broke, or time ran out. That is never held against a cartridge. */
    NO_ANSWER
  }

  private final Kind kind;

  public DriveException(Kind kind, String message) {
    this(kind, message, null);
  }

  public DriveException(Kind kind, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.kind = kind;
  }

  public Kind kind() {
    return kind;
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }
}
