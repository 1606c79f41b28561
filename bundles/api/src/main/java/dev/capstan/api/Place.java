package dev.capstan.api;

import java.util.Locale;
import org.osgi.annotation.versioning.ConsumerType;

/** Where a library can keep a volume. Each kind is numbered from 1. */
@ConsumerType
public record Place(Kind kind, int number) {
  /** A mail slot is where volumes pass between the operator and the hosts. */
  public enum Kind {
    DRIVE,
    SLOT,
    MAIL
  }

  @Override
  public String toString() {
    return (kind == Kind.MAIL ? "mail slot" : kind.name().toLowerCase(Locale.ROOT)) + " " + number;
  }
}
