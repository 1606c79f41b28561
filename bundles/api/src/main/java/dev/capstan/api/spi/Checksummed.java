package dev.capstan.api.spi;

import java.util.Optional;
import org.osgi.annotation.versioning.ConsumerType;

/** A backstore whose service keeps a checksum of each copy, so a scrub need not download it. */
@ConsumerType
public interface Checksummed extends Backstore {
  /**
   * What the service says of a copy.
   *
   * @param value in any form; it stays the same for as long as the copy's bytes do
   */
  record Checksum(long size, String value) {}

  /**
   * Asks the service, and reads none of the copy. It works for an archived copy too.
   *
   * @return empty if the service keeps none for this copy
   * @throws BackstoreException {@code MISSING} only if the store is there and the copy is not
   */
  Optional<Checksum> checksumOf(Locator at) throws BackstoreException;
}
