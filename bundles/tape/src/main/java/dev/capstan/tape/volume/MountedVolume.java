package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.AwsChunks;
import dev.capstan.tape.image.TapeSink;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A volume with a position, to be read and written. Its first write starts a new generation. One
 * thread at a time may use it; any may ask for the position.
 */
public final class MountedVolume implements TapeSink {
  /**
   * A write shares no segment of which it would use only so much. It writes that again, which
   * merges small appends.
   */
  public static final long MERGED = 2 << 20;

  /** How often a writer asks how large its segment may grow, in bytes. */
  private static final long ASK_EVERY = 256 << 10;

  private final PieceFolder folder;
  private final BaseGeneration origin;
  private final DraftOwner owner;
  private final Compression compression;
  private final CacheAccount space;
  private final ByteBuffer[] onePart = new ByteBuffer[1];
  private VolumeReader reader;
  private @Nullable GenerationDraft draft;
  private @Nullable Layout followed;
  private boolean unsynced;
  private long losses;

  /** Up to this length of the tape, the segment that is being written has room. */
  private long roomUntil;

  private boolean onlyAppended = true;

  /** The length of the AWS chunk with which the tape ends, where that is known without a read. */
  private OptionalInt lastChunk = OptionalInt.empty();

  private volatile boolean writeOnce;
  private volatile long block;
  private volatile long file;
  private volatile long bytes;
  private volatile long syncedBytes;

  public MountedVolume(
      PieceFolder folder,
      BaseGeneration origin,
      DraftOwner owner,
      Compression compression,
      CacheAccount space) {
    this.folder = folder;

    this.origin = origin;
    this.owner = owner;
    this.compression = compression;
    this.space = space;
    this.reader = new VolumeReader(folder, origin);
  }

  /**
   * Goes on where a volume that was closed had come to, with its new generation as the origin. At
   * the end of the tape it can then write even if no backstore answers.
   */
  public void continueAfter(MountedVolume closed) {
    seek(closed.block);
    lastChunk = closed.lastChunk;
  }

  /** From now on a write is refused unless only tape marks follow it. */
  public void makeWriteOnce() {
    writeOnce = true;
  }

  public boolean isWriteOnce() {
    return writeOnce;
  }

  public TapePosition position() {
    return new TapePosition(block, file, bytes);
  }

  /** The data bytes before the position. */
  public long bytes() {
    return bytes;
  }

  public TapePosition end() {
    return unsynced ? position() : reader.end();
  }

  /** The tape at its last sync point. */
  public Layout synced() {
    return reader.layout();
  }

  /** Whether the tape still has every block that it had when it was mounted. */
  public boolean isOnlyAppendedTo() {
    return onlyAppended;
  }

  /** What is synced of the segment that is being written, in bytes on disk. Any thread may ask. */
  public long syncedBytes() {
    return syncedBytes;
  }

  /** Gives back files and buffers until the next read. */
  public void rest() {
    reader.close();
  }

  public boolean cacheNearlyFull() {
    return space.nearlyFull();
  }

  /** How often a failure has sent the volume back to its last sync point. */
  public long losses() {
    return losses;
  }

  /** As {@link Tape#read}. */
  public int read(ByteBuffer into) {
    sync();
    int length = reader.read(block, into);
    if (length != Tape.END_OF_DATA) {
      advance(length);
    }
    return length;
  }

  /** Whether {@link #read} would neither wait nor fail. */
  public boolean isNextInMemory() {
    return !unsynced && reader.isInMemory(block);
  }

  /** Writes a block if it only has to be copied into the frame that is being filled. */
  public boolean tryBlock(ByteBuffer[] parts, int length) {
    FrameAppender open = unsynced && draft != null ? draft.appender() : null;
    boolean written =
        open != null
            && lengthTo(block + 1, bytes + length) <= roomUntil
            && open.tryBlock(parts, length);
    if (written) {
      advance(length);
    }
    return written;
  }

  /** Goes to a block id, or to the end if that comes first. */
  public void seek(long target) {
    sync();
    if (target == 0) {
      moveTo(TapePosition.START);
    } else {
      moveTo(target >= end().block() ? end() : reader.positionOf(target));
    }
  }

  /** The position just before a tape mark that exists, counted from 0. */
  public TapePosition positionOfMark(long mark) {
    sync();
    return reader.positionOfMark(mark);
  }

  @Override
  public void block(ByteBuffer data) {
    onePart[0] = data;
    try {
      block(onePart, data.remaining());
    } finally {
      onePart[0] = null;
    }
  }

  /** Writes one block, whose parts have {@code length} bytes in all. */
  public void block(ByteBuffer[] parts, int length) {
    try {
      appender(AwsChunks.encodedLength(length)).block(parts, length);
    } catch (IOException e) {
      throw lose(e);
    }
    advance(length);
  }

  @Override
  public void mark() {
    try {
      appender(AwsChunks.HEADER).mark();
    } catch (IOException e) {
      throw lose(e);
    }
    advance(Tape.TAPE_MARK);
  }

  /** Ends the tape at the position. */
  public void truncate() {
    try {
      appender(0);
    } catch (IOException e) {
      throw lose(e);
    }
  }

  /** Ends the tape at the position, with room for an item; without room, changes nothing. */
  private FrameAppender appender(int length) throws IOException {
    FrameAppender open = draft == null ? null : draft.appender();
    if (open == null || !(unsynced || block == reader.end().block())) {
      open = splice(length);
    } else if (!unsynced) {
      reader.close();
    }
    if (isSegmentFull(length)) {
      GenerationDraft writing = requireNonNull(draft);
      sync();
      writing.endSegment();
      handOver();
      open = writing.startSegment();
    }
    open.reserve(length);
    unsynced = true;
    return open;
  }

  /** About the length of a tape's AWS content. */
  private static long lengthTo(long blocks, long data) {
    return data + AwsChunks.HEADER * blocks;
  }

  /** About the length of the AWS content between two positions, by which segments are measured. */
  public static long lengthBetween(TapePosition from, TapePosition to) {
    return lengthTo(to.block() - from.block(), to.bytes() - from.bytes());
  }

  private boolean isSegmentFull(int length) {
    long wanted = lengthTo(block, bytes) + length;
    if (wanted <= roomUntil) {
      return false;
    }
    TapePosition start = requireNonNull(draft).segmentStart();
    long left =
        owner.segmentSize().orElse(Long.MAX_VALUE)
            - (wanted - lengthTo(start.block(), start.bytes()));
    roomUntil = wanted + Math.min(left, ASK_EVERY);
    return left < 0 && length > 0 && block > start.block();
  }

  private void handOver() throws IOException {
    if (draft != null) {
      draft.handOver();
      follow(draft);
    }
  }

  /** Reads from the draft's last sync point on. */
  private void follow(GenerationDraft writing) {
    Layout now = writing.synced();
    if (now != null && !now.equals(followed)) {
      reader.close();
      reader = new VolumeReader(folder, origin, now);
      followed = now;
      syncedBytes = now.pieces().stream().mapToLong(Piece::storedBytes).sum();
    }
  }

  /** Starts a piece at the position, with room for an item. A failure changes nothing. */
  private FrameAppender splice(int length) throws IOException {
    boolean cutsData = bytes < reader.end().bytes();
    if (writeOnce && cutsData) {
      throw new CapstanException(
          CapstanException.Reason.WRITE_ONCE,
          "the volume is write-once, and has data after block "
              + block
              + "; go to its end, or use another volume");
    }
    handOver();
    try (VolumeReader old = reader) {
      long shared = sharedUpTo();
      boolean needsNoRead =
          draft == null
              && lastChunk.isPresent()
              && block == old.end().block()
              && owner.segmentSize().isPresent()
              && (shared == block || !old.isCached(block - 1));
      OverwriteCut cut =
          needsNoRead ? new OverwriteCut(old.layout(), lastChunk.getAsInt()) : old.cut(shared);
      space.claim(length);
      try {
        if (draft == null) {
          draft = new GenerationDraft(folder, owner.begin(position()), compression, space, owner);
        }
        FrameAppender spliced = draft.splice(cut, block);
        writeAgain(draft, spliced, cut.before().end().block());
        spliced.grant(length);
        unsynced = true;
        roomUntil = 0;
        onlyAppended &= !cutsData;
        return spliced;
      } finally {
        if (!unsynced) {
          space.adjust(-length);
        }
      }
    }
  }

  /** The block up to which a write at the position may share frames. */
  private long sharedUpTo() {
    OptionalLong size = owner.segmentSize();
    if (block == 0) {
      return 0;
    }
    return reader
        .segmentOf(block - 1)
        .map(
            last ->
                size.isEmpty()
                    ? 0
                    : lengthBetween(last.start(), position())
                            <= Math.min(MERGED, size.getAsLong() / 2)
                        ? last.start().block()
                        : block)
        .orElse(block);
  }

  /** Copies the items from a block up to the position into the piece that replaces theirs. */
  private void writeAgain(GenerationDraft writing, FrameAppender into, long from)
      throws IOException {
    TapeSink sink =
        new TapeSink() {
          @Override
          public void block(ByteBuffer data) throws IOException {
            into.block(new ByteBuffer[] {data}, data.remaining());
          }

          @Override
          public void mark() throws IOException {
            into.mark();
          }
        };
    try {
      reader.skipTo(from);
      for (long next = from; next < block; next++) {
        reader.next(sink);
      }
    } catch (CapstanException e) {
      writing.rollBack();
      throw e;
    }
  }

  /** Returns when all that was written is durable. Costs nothing when nothing was. */
  public void sync() {
    if (unsynced) {
      GenerationDraft writing = requireNonNull(draft);
      try {
        writing.sync();
      } catch (IOException e) {
        throw lose(e);
      }
      unsynced = false;
      follow(writing);
    }
  }

  private CapstanException lose(IOException cause) {
    losses++;
    unsynced = false;
    Layout kept = null;
    if (draft != null) {
      draft.rollBack();
      kept = draft.synced();
    }
    moveTo(kept == null ? TapePosition.START : kept.end());
    return folder.failure("write to", cause);
  }

  /**
   * Drops what is not synced, and gives back files and buffers.
   *
   * @return the new generation's layout, if anything was written and synced
   */
  public Optional<Layout> close() {
    FrameAppender open = draft == null || unsynced ? null : draft.appender();
    lastChunk = open == null ? OptionalInt.empty() : OptionalInt.of(open.lastChunk());
    unsynced = false;
    reader.close();
    return draft == null ? Optional.empty() : draft.close();
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only one thread moves the tape.
  private void advance(int length) {
    block++;
    bytes += length;
    if (length == Tape.TAPE_MARK) {
      file++;
    }
  }

  private void moveTo(TapePosition position) {
    block = position.block();
    file = position.file();
    bytes = position.bytes();
  }
}
