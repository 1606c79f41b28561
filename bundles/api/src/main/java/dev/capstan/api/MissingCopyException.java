package dev.capstan.api;

import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Data has been taken and is in the cache, but lacks a copy that its group marks {@code
 * beforeUnload}. The copy stays queued, so sending the data again would only store it twice.
 */
@ProviderType
public final class MissingCopyException extends CapstanException {
  private final List<Volser> volsers;

  public MissingCopyException(List<Volser> volsers, String message, CapstanException cause) {
    super(cause.reason(), message, cause);
    this.volsers = List.copyOf(volsers);
  }

  /** Where the data is. */
  public List<Volser> volsers() {
    return volsers;
  }
}
