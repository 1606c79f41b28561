package dev.capstan.api;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/** Retention locks, legal holds and purges. Thread-safe. Failures are {@link CapstanException}s. */
@ProviderType
public interface Locks {
  /** A volume after a change of its lock, and the backstores that have yet to hear of it. */
  record Locked(Volume volume, List<String> warnings) {}

  /**
   * What a purge deleted.
   *
   * @param cartridges those that carry its bytes until they are recycled and written again
   * @param warnings where a deletion still waits, and what stays because another volume shares it
   */
  record Purge(
      Volser volser,
      List<GenerationId> generations,
      List<String> cartridges,
      List<String> warnings) {}

  /**
   * Cannot be undone.
   *
   * @param until a date, a time, or a span such as {@code 365d}; never earlier than the present
   *     lock
   */
  Locked lock(Volser volser, @Nullable String until, boolean writeOnce, boolean dryRun);

  /**
   * Keeps all of a volser's generations until further notice. A null reason lifts the legal hold.
   */
  Locked legalHold(Volser volser, @Nullable String reason);

  /** Deletes every held generation of a scratch volume now. Refused whole if one is locked. */
  Purge purge(Volser volser, boolean dryRun);
}
