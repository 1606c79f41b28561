package dev.capstan.api;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * What the catalog knows of a volume. While a host writes, the figures are those of the last
 * unload.
 *
 * @param pool null for a volume imported outside every pool
 * @param bytes data bytes, before compression
 * @param storedBytes the size of its whole tape, after compression
 * @param digest null while a host writes and for a moment after, and when it has no data. After an
 *     append that could not resume it, it is null until the whole tape has been read
 * @param cached every segment is in this node's cache
 * @param drives where it is mounted on this node
 * @param held earlier generations that can still be brought back, the latest 100 first
 * @param tms what the last applied sync said of it
 * @param owner the backstore through which another site's volume came; null for this site's own
 * @param safety null when it has no data
 * @param otherNodes the other nodes of a complex that have it in their caches or in use
 * @param cachedBytes how much of {@code storedBytes} is in this node's cache
 * @param readErrors the blocks that its imported image flagged as read with errors, in sentences
 */
@ProviderType
public record Volume(
    Volser volser,
    State state,
    @Nullable String pool,
    @Nullable String group,
    @Nullable GenerationId generation,
    @Nullable VolumeName name,
    @Nullable String job,
    @Nullable String dataClass,
    boolean cached,
    boolean writeProtected,
    long blocks,
    long tapeMarks,
    long bytes,
    long storedBytes,
    @Nullable Digest digest,
    @Nullable Instant written,
    @Nullable Instant lastUsed,
    List<DriveAddress> drives,
    List<DataSet> datasets,
    List<Copy> copies,
    List<Held> held,
    @Nullable TmsFacts tms,
    VolumeLock lock,
    @Nullable String owner,
    @Nullable Safety safety,
    List<OnNode> otherNodes,
    long segments,
    long cachedBytes,
    List<String> readErrors) {

  /** Of one segment. */
  public Volume(
      Volser volser,
      State state,
      @Nullable String pool,
      @Nullable String group,
      @Nullable GenerationId generation,
      @Nullable VolumeName name,
      @Nullable String job,
      @Nullable String dataClass,
      boolean cached,
      boolean writeProtected,
      long blocks,
      long tapeMarks,
      long bytes,
      long storedBytes,
      @Nullable Digest digest,
      @Nullable Instant written,
      @Nullable Instant lastUsed,
      List<DriveAddress> drives,
      List<DataSet> datasets,
      List<Copy> copies,
      List<Held> held,
      @Nullable TmsFacts tms,
      VolumeLock lock,
      @Nullable String owner,
      @Nullable Safety safety,
      List<OnNode> otherNodes) {
    this(
        volser,
        state,
        pool,
        group,
        generation,
        name,
        job,
        dataClass,
        cached,
        writeProtected,
        blocks,
        tapeMarks,
        bytes,
        storedBytes,
        digest,
        written,
        lastUsed,
        drives,
        datasets,
        copies,
        held,
        tms,
        lock,
        owner,
        safety,
        otherNodes,
        generation == null ? 0 : 1,
        cached ? storedBytes : 0,
        List.of());
  }

  /** Without its safety and the other nodes. */
  public Volume(
      Volser volser,
      State state,
      @Nullable String pool,
      @Nullable String group,
      @Nullable GenerationId generation,
      @Nullable VolumeName name,
      @Nullable String job,
      @Nullable String dataClass,
      boolean cached,
      boolean writeProtected,
      long blocks,
      long tapeMarks,
      long bytes,
      long storedBytes,
      @Nullable Digest digest,
      @Nullable Instant written,
      @Nullable Instant lastUsed,
      List<DriveAddress> drives,
      List<DataSet> datasets,
      List<Copy> copies,
      List<Held> held,
      @Nullable TmsFacts tms,
      VolumeLock lock,
      @Nullable String owner) {
    this(
        volser,
        state,
        pool,
        group,
        generation,
        name,
        job,
        dataClass,
        cached,
        writeProtected,
        blocks,
        tapeMarks,
        bytes,
        storedBytes,
        digest,
        written,
        lastUsed,
        drives,
        datasets,
        copies,
        held,
        tms,
        lock,
        owner,
        null,
        List.of());
  }

  /**
   * What another node has of a volume.
   *
   * @param cached every segment is in its cache
   * @param usedBy the drives and tasks that have reserved it there
   */
  public record OnNode(String node, boolean cached, List<String> usedBy) {}

  /** How safe a volume's data is, by all that is known now. */
  public enum Safety {
    /** It has every copy that its policy demands. */
    SAFE,
    /** It has a good copy, but not every one that its policy demands. */
    SHORT,
    /** Some of its data is only in a cache, whether it is mounted or not. */
    UNSTORED,
    /** Neither a cache nor a backstore has it whole. */
    LOST
  }

  /** Whether a volume is free for reuse. */
  public enum State {
    SCRATCH,
    PRIVATE;

    public static State parse(String text) {
      for (State state : values()) {
        if (state.name().equalsIgnoreCase(text)) {
          return state;
        }
      }
      throw new CapstanException(
          CapstanException.Reason.INVALID, "'" + text + "' is not a state: use scratch or private");
    }
  }

  /** Only a verified copy is {@code STORED}. */
  public enum CopyState {
    PENDING,
    STORED,
    DAMAGED
  }

  /**
   * A volume's copy in one backstore. It is stored if that of every segment is, and damaged if that
   * of any is.
   *
   * @param locator that of the segment which the problem names, or else of the last. A pending copy
   *     has one only if the backstore has some segments and no more are queued
   * @param problem why it is not stored yet, how it is damaged, or why it has to be read again
   */
  public record Copy(
      String backstore, CopyState state, @Nullable String locator, @Nullable String problem) {}

  /**
   * A generation that was scratched or replaced.
   *
   * @param until the earliest time at which it is deleted
   * @param storedBytes what it keeps that is in no private volume, and in none that comes before it
   *     in the list
   * @param lost some of it is good in no cache and no backstore
   */
  public record Held(
      GenerationId generation,
      boolean replaced,
      Instant since,
      Instant until,
      long bytes,
      @Nullable Digest digest,
      VolumeLock lock,
      long storedBytes,
      boolean lost) {

    /** Without its stored size. */
    public Held(
        GenerationId generation,
        boolean replaced,
        Instant since,
        Instant until,
        long bytes,
        @Nullable Digest digest,
        VolumeLock lock) {
      this(generation, replaced, since, until, bytes, digest, lock, 0, false);
    }
  }
}
