package dev.capstan.api;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Ownership;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Replication between sites. The receiver keeps what a peer sends in one of its own backstores, the
 * inbox. Thread-safe.
 */
@ProviderType
public interface Peers {
  /**
   * What a backstore has yet to get.
   *
   * @param volumes those that it lacks any data of, mounted or not
   * @param bytes that data, with what hosts have synced on this node's drives
   * @param oldest when the oldest byte of it was written: the recovery point
   * @param changes volumes whose scratch, group or lock it has not been told of
   * @param segments with those that hosts are still filling
   * @param mounted the volumes among them that are still being written
   */
  record Backlog(
      String backstore,
      long volumes,
      long bytes,
      @Nullable Instant oldest,
      long changes,
      long segments,
      long mounted) {

    /** With one segment for each volume. */
    public Backlog(
        String backstore, long volumes, long bytes, @Nullable Instant oldest, long changes) {
      this(backstore, volumes, bytes, oldest, changes, volumes, 0);
    }
  }

  /** How much of a copy has arrived, and the CRC32C of that. */
  record Partial(long length, int crc) {}

  /** One inbox, as its peer sees it. A name is a {@link CopyId#path}. */
  interface Inbox {
    Optional<Ownership> mark();

    /** Null removes it. */
    void setMark(@Nullable Ownership mark);

    Partial partial(CopyId id);

    /** Drops all that follows {@code offset} first. */
    void append(CopyId id, long offset, InputStream bytes);

    /** Returns when the copy is verified, durable and in the catalog. */
    void commit(CopyId id, Partial whole);

    void read(CopyId id, long offset, long length, OutputStream out);

    void list(Consumer<Backstore.Listed> each);

    /** The peer no longer needs it. It is kept for this site's own hold. */
    void release(CopyId id);
  }

  Inbox inbox(String backstore);

  List<Backlog> backlogs();

  /**
   * Returns when that backstore has every current volume and every change, or fails by name. That
   * includes what hosts have written so far on this node's drives.
   */
  void catchUp(String backstore, Progress progress);

  /** Makes the chosen volumes read-only here, and lets that inbox's peer replace them. */
  Recovery.Handover yieldTo(String inbox, VolserFilter volumes, boolean dryRun);
}
