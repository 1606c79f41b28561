package dev.capstan.engine;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Checksummed;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Metered;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;

/** A stand-in for a service that charges by use, and keeps a checksum of each copy. */
final class CloudBackstore extends FailingBackstore implements Metered, Checksummed {
  final AtomicInteger checksums = new AtomicInteger();

  /** What its checksums start with, as after a move to another service. */
  volatile String algorithm = "a";

  /** Figures that the engine's own count could not come to. */
  @Override
  public Traffic traffic() {
    return new Traffic(1000L * stores.get(), 2 * sent.get(), 3 * fetched.get());
  }

  @Override
  public Optional<Checksum> checksumOf(Locator at) throws BackstoreException {
    checksums.incrementAndGet();
    byte[] bytes =
        copies.entrySet().stream()
            .filter(each -> each.getKey().attempt().toString().equals(at.value()))
            .map(Map.Entry::getValue)
            .findFirst()
            .orElseThrow(
                () ->
                    new BackstoreException(
                        BackstoreException.Failure.MISSING, "the copy is missing"));
    return Optional.of(new Checksum(bytes.length, algorithm + Arrays.hashCode(bytes)));
  }
}
