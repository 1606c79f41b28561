package dev.capstan.engine.copy;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.util.Optional;

/** Tells a bad copy from a backstore that merely failed to deliver it. */
public final class CopyDamage {
  private CopyDamage() {}

  /** How the copy is bad; empty if the failure proves nothing about it. */
  public static Optional<String> of(CopyRow.Stored stored, IOException failure) {
    if (failure instanceof DamagedImageException) {
      return Optional.of("the copy " + stored.locator().value() + " is " + failure.getMessage());
    }
    boolean proven =
        failure instanceof BackstoreException known
            && (known.failure() == Failure.MISSING || known.failure() == Failure.DAMAGED);
    return proven ? Optional.of(String.valueOf(failure.getMessage())) : Optional.empty();
  }
}
