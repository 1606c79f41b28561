package dev.capstan.api;

import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * The site at a glance.
 *
 * @param warnings what needs an operator, each with its remedy
 * @param recoveryPoint null while all that was written has a copy
 */
@ProviderType
public record SiteStatus(
    UUID site,
    Cache cache,
    List<DriveStatus> drives,
    Queues queues,
    List<Pool> pools,
    List<String> groups,
    List<Backstore> backstores,
    List<PluginInstance> plugins,
    List<String> warnings,
    AtRisk atRisk,
    List<Disk> disks,
    @Nullable RecoveryPoint recoveryPoint) {

  /** With no recovery point. */
  public SiteStatus(
      UUID site,
      Cache cache,
      List<DriveStatus> drives,
      Queues queues,
      List<Pool> pools,
      List<String> groups,
      List<Backstore> backstores,
      List<PluginInstance> plugins,
      List<String> warnings,
      AtRisk atRisk,
      List<Disk> disks) {
    this(
        site,
        cache,
        drives,
        queues,
        pools,
        groups,
        backstores,
        plugins,
        warnings,
        atRisk,
        disks,
        null);
  }

  /** With nothing at risk, and no disks. */
  public SiteStatus(
      UUID site,
      Cache cache,
      List<DriveStatus> drives,
      Queues queues,
      List<Pool> pools,
      List<String> groups,
      List<Backstore> backstores,
      List<PluginInstance> plugins,
      List<String> warnings) {
    this(
        site,
        cache,
        drives,
        queues,
        pools,
        groups,
        backstores,
        plugins,
        warnings,
        AtRisk.NONE,
        List.of());
  }

  /**
   * The site's volumes that are not safe, by their {@link Volume.Safety}.
   *
   * @param lostVolumes the first ten of those that are lost
   * @param since when the oldest data was written that lacks a copy which its policy demands
   */
  public record AtRisk(
      long shortOfPolicy,
      long unstored,
      long lost,
      List<Volser> lostVolumes,
      @Nullable Instant since) {
    public static final AtRisk NONE = new AtRisk(0, 0, 0, List.of(), null);
  }

  /**
   * When the oldest byte was written that should have a copy and has none, on a mounted volume too.
   * Losing the caches now would lose no older data.
   */
  public record RecoveryPoint(Instant time, long ageSeconds) {}

  /**
   * The file system under this node's {@code cache}, {@code catalog} or {@code spool}, in bytes.
   *
   * @param reserve what should stay free
   */
  public record Disk(String name, String path, long size, long free, long reserve) {}

  /**
   * The cache, in bytes on disk.
   *
   * @param inUse what mounts, imports and recalls pin
   * @param uncopied what cannot leave until it is copied, with what hosts have synced on mounted
   *     volumes
   */
  public record Cache(
      long size, long used, long inUse, long uncopied, long volumes, int pausedWriters) {}

  /**
   * Work that waits or runs, counted by the segment, and the volumes that a reconcile or a drain
   * has yet to finish.
   */
  public record Queues(long copies, long recalls, long deletions, long reconciling) {}

  /**
   * A pool and its counts.
   *
   * @param scratch what a scratch mount could be given
   * @param resting those of them still within the reuse delay
   */
  public record Pool(
      String name,
      List<VolserRange> ranges,
      long capacity,
      long volumes,
      long scratch,
      long resting,
      boolean low) {}

  /**
   * A backstore that is running, has copies, or is named by the policy. Its copies are counted by
   * the segment.
   *
   * @param detail its place, or what is wrong
   * @param setAside the items of its background work that wait for a retry by an operator
   * @param requests like the bytes sent and received, the total of all nodes since counting began
   * @param scrub null only from the shorter constructor
   */
  public record Backstore(
      String name,
      PluginInstance.State state,
      String detail,
      long stored,
      long bytes,
      long pending,
      long damaged,
      long setAside,
      long requests,
      long bytesSent,
      long bytesReceived,
      @Nullable Scrub scrub) {
    /** With no traffic, and nothing set aside. */
    public Backstore(
        String name,
        PluginInstance.State state,
        String detail,
        long stored,
        long bytes,
        long pending,
        long damaged) {
      this(name, state, detail, stored, bytes, pending, damaged, 0, 0, 0, 0, null);
    }
  }

  /**
   * How the scrub checks one backstore's copies.
   *
   * @param budget the bytes that it may read in a period; null for no limit
   * @param spent what it has read of the budget in the present period
   * @param behind the budget keeps it from copies whose check is due
   */
  public record Scrub(Method method, @Nullable Long budget, long spent, boolean behind) {
    /** Only {@code FULL} proves that a copy is good. */
    public enum Method {
      /** The copy is read through. */
      FULL,
      /** Its header, its index and one of its frames are read. */
      SAMPLE,
      /** The store's own checksum is compared with the one that it gave before. */
      CHECKSUM;

      @Override
      public String toString() {
        return name().toLowerCase(Locale.ROOT);
      }
    }
  }
}
