package dev.capstan.api;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A volume in one line, as reports need it.
 *
 * @param dsn its name, or else its first data set's
 * @param cached every segment is in the cache of some node
 * @param copied it has every copy that its group demands
 * @param backstores those with a good copy of every segment
 * @param missing those whose copy is pending, damaged, or only of some segments
 * @param safety null when it has no data
 * @param cachedBytes how much of {@code storedBytes} is in the cache of some node
 * @param usage for each backstore that has a good copy of any segment
 * @param expiry as the TMS last said, like {@code vault}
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
    Volume.@Nullable Safety safety,
    long segments,
    long cachedBytes,
    List<Usage> usage,
    @Nullable Expiry expiry,
    @Nullable String vault) {

  /**
   * What a volume takes in a backstore. What two private volumes share counts for the one that was
   * written first.
   */
  public record Usage(String backstore, long bytes) {}

  /** Of one segment. */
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
      List<String> missing,
      Volume.@Nullable Safety safety) {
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
        safety,
        written == null ? 0 : 1,
        cached ? storedBytes : 0,
        backstores.stream().map(name -> new Usage(name, storedBytes)).toList(),
        null,
        null);
  }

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
