package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.AwsChunks;
import dev.capstan.tape.image.TapeSink;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A volume with a position, to be read and written. Its first write starts a new generation. One
 * thread at a time may use it; any may ask for the position.
 */
public final class MountedVolume implements TapeSink {
  /** Records the intent to write, durably, and names the new generation. */
  @FunctionalInterface
  public interface FirstWrite {
    Identity begin(TapePosition at);
  }

  private final PieceFolder folder;

  private final FirstWrite firstWrite;
  private final Compression compression;
  private final Space space;
  private final ByteBuffer[] onePart = new ByteBuffer[1];
  private VolumeReader reader;
  private @Nullable GenerationDraft draft;
  private boolean unsynced;
  private long losses;
  private volatile boolean writeOnce;
  private volatile long block;
  private volatile long file;
  private volatile long bytes;
  private volatile long syncedBytes;

  public MountedVolume(
      PieceFolder folder,
      Origin origin,
      FirstWrite firstWrite,
      Compression compression,
      Space space) {
    this.folder = folder;

    this.firstWrite = firstWrite;
    this.compression = compression;
    this.space = space;
    this.reader = new VolumeReader(folder, origin);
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
  public List<Piece> synced() {
    return draft == null ? reader.readable() : requireNonNullElse(draft.synced(), List.of());
  }

  /** What has been written and synced since the mount, in bytes on disk. Any thread may ask. */
  public long syncedBytes() {
    return syncedBytes;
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
    boolean written = open != null && open.tryBlock(parts, length);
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
    if (open != null && (unsynced || block == reader.end().block())) {
      open.reserve(length);
      if (!unsynced) {
        reader.close();
        unsynced = true;
      }
      return open;
    }
    if (writeOnce && bytes < reader.end().bytes()) {
      throw new CapstanException(
          CapstanException.Reason.WRITE_ONCE,
          "the volume is write-once, and has data after block "
              + block
              + "; go to its end, or use another volume");
    }
    if (block > 0) {
      reader.pieces();
    }
    space.claim(length);
    try {
      if (draft == null) {
        draft = new GenerationDraft(folder, firstWrite.begin(position()), compression, space);
      }
      FrameAppender spliced =
          draft.splice(block == 0 ? OverwriteCut.atStart() : reader.cut(position()));
      spliced.grant(length);
      unsynced = true;
      return spliced;
    } finally {
      if (!unsynced) {
        space.adjust(-length);
      }
      reader.close();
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
      syncedBytes = writing.syncedBytes();
      reader = new VolumeReader(folder, writing);
    }
  }

  private CapstanException lose(IOException cause) {
    losses++;
    unsynced = false;
    List<Piece> kept = null;
    if (draft != null) {
      draft.rollBack();
      kept = draft.synced();
    }
    moveTo(kept == null ? TapePosition.START : Piece.endOf(kept));
    return folder.failure("write to", cause);
  }

  /**
   * Drops what is not synced, and gives back files and buffers.
   *
   * @return the new generation's pieces, if anything was written and synced
   */
  public Optional<List<Piece>> close() {
    unsynced = false;
    reader.close();
    if (draft == null) {
      return Optional.empty();
    }
    draft.rollBack();
    return Optional.ofNullable(draft.synced());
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
