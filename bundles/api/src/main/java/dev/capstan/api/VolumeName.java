package dev.capstan.api;

import java.util.Locale;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * The name by which a host finds a volume again.
 *
 * @param dsn up to 44 characters, kept in upper case
 * @param sequence the volume's place in the set of that name, from 1
 */
@ConsumerType
public record VolumeName(String dsn, int sequence) {
  public VolumeName {
    if (!dsn.matches("[A-Za-z0-9@#$._+-]{1,44}")) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "'" + dsn + "' is not a data set name: use up to 44 letters, digits or . @ # $ _ + -");
    }
    if (sequence < 1) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "the volumes of a set count from 1");
    }
    dsn = dsn.toUpperCase(Locale.ROOT);
  }

  @Override
  public String toString() {
    return sequence == 1 ? dsn : dsn + "/" + sequence;
  }
}
