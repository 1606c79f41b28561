package dev.capstan.api;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A volume in one line, as reports need it.
 *
 * @param dsn its name, or else its first data set's
 * @param copied it has every copy that its group demands
 * @param backstores those with a good copy
 * @param missing those whose copy is pending or damaged
 * @param safety null when it has no data
 */
@ProviderType
public record VolumeLine(
    Volser volser,
    Volume.State state,
    @Nullable String pool,
    @Nullable String group,
    @Nullable String dsn,
    @Nullable String job,
    boolean cached,
    boolean copied,
    long bytes,
    long storedBytes,
    @Nullable Instant written,
    @Nullable Instant lastUsed,
    List<String> backstores,
    List<String> missing,
    Volume.@Nullable Safety safety) {

  /** Without its safety. */
  public VolumeLine(
      Volser volser,
      Volume.State state,
      @Nullable String pool,
      @Nullable String group,
      @Nullable String dsn,
      @Nullable String job,
      boolean cached,
      boolean copied,
      long bytes,
      long storedBytes,
      @Nullable Instant written,
      @Nullable Instant lastUsed,
      List<String> backstores,
      List<String> missing) {
    this(
        volser,
        state,
        pool,
        group,
        dsn,
        job,
        cached,
        copied,
        bytes,
        storedBytes,
        written,
        lastUsed,
        backstores,
        missing,
        null);
  }
}
