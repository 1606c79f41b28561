package dev.capstan.api.spi;

import java.io.IOException;
import java.io.StringReader;
import java.util.Properties;
import java.util.UUID;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * The mark by which a store is recognised.
 *
 * @param site the only site that may write or delete there
 * @param store tells the stores of one site apart
 */
@ConsumerType
public record Ownership(UUID site, UUID store) {
  /** The usual name for a file that contains {@link #text}. */
  public static final String FILE = "capstan-store.properties";

  public String text() {
    return "# Tells Capstan that this is its store. Keep it with the copies.\nsite = "
        + site
        + "\nstore = "
        + store
        + "\n";
  }

  /** The inverse of {@link #text}. {@code where} names the mark if it is damaged. */
  public static Ownership parse(String text, String where) throws BackstoreException {
    Properties mark = new Properties();
    try {
      mark.load(new StringReader(text));
      return new Ownership(
          UUID.fromString(mark.getProperty("site", "")),
          UUID.fromString(mark.getProperty("store", "")));
    } catch (IOException | IllegalArgumentException e) {
      throw new BackstoreException(
          BackstoreException.Failure.DENIED, where + " is damaged; restore it", e);
    }
  }
}
