package dev.capstan.tape.volume;

import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads a generation, fetching it when first needed and repairing it when it proves damaged. */
public final class VolumeReader implements TapeSource, AutoCloseable {
  private final PieceFolder folder;
  private final Origin origin;
  private final BlockMemory memory;
  private @Nullable List<Piece> pieces;
  private @Nullable Arrival arrival;
  private @Nullable PieceCursor cursor;
  private ByteBuffer scratch = ByteBuffer.allocate(0);
  private long block;
  private long bytesPassed;

  @FunctionalInterface
  private interface ReadOperation<T> {
    T run(PieceCursor cursor) throws IOException;
  }

  public VolumeReader(PieceFolder folder, Origin origin) {
    this(folder, origin, BlockMemory.UNCOUNTED);
  }

  public VolumeReader(PieceFolder folder, Origin origin, BlockMemory memory) {
    this.memory = memory;
    this.folder = folder;
    this.origin = origin;
  }

  /** Waits until all of it is in the cache. */
  List<Piece> pieces() {
    if (pieces == null) {
      close();
      pieces = origin.load();
    }
    return pieces;
  }

  /** Like {@link #pieces}, but a recall that is under way will do. */
  List<Piece> readable() {
    if (pieces == null && arrival == null) {
      arrival = origin.arrival().orElse(null);
    }
    return arrival == null || arrival.isOver() ? pieces() : List.of(arrival.piece());
  }

  public TapePosition end() {
    return Piece.endOf(readable());
  }

  /** The position of a block that exists. */
  TapePosition positionOf(long target) {
    return run(
        cursor -> {
          cursor.seek(target);
          return cursor.position();
        });
  }

  /** The position just before a tape mark that exists, counted from 0. */
  TapePosition positionOfMark(long mark) {
    return run(
        cursor -> {
          cursor.seekMark(mark);
          return cursor.position();
        });
  }

  OverwriteCut cut(TapePosition at) {
    pieces();
    return run(cursor -> cursor.cut(at));
  }

  boolean isInMemory(long id) {
    return cursor != null && cursor.isAt(id);
  }

  /** Reads the item with this block id, as {@link Tape#read} does. Allocates nothing. */
  int read(long id, ByteBuffer into) {
    if (id >= end().block()) {
      return Tape.END_OF_DATA;
    }
    for (boolean repaired = false; ; repaired = true) {
      try {
        PieceCursor at = cursor();
        at.seek(id);
        return at.read(into);
      } catch (IOException e) {
        recover(e, repaired);
      }
    }
  }

  @Override
  public boolean next(TapeSink sink) throws IOException {
    int length = read(block, scratch.clear());
    if (length > scratch.capacity()) {
      scratch = ByteBuffer.allocate(Math.min(2 * length, Tape.MAX_BLOCK));
      return next(sink);
    }
    if (length == Tape.END_OF_DATA) {
      return false;
    }
    block++;
    bytesPassed += length;
    if (length == Tape.TAPE_MARK) {
      sink.mark();
    } else {
      sink.block(scratch.flip());
    }
    return true;
  }

  /** Has {@link #next} go on from this block id. */
  public void skipTo(long id) {
    block = id;
  }

  /** The data bytes that {@link #next} has given. */
  public long bytesPassed() {
    return bytesPassed;
  }

  private <T> T run(ReadOperation<T> step) {
    for (boolean repaired = false; ; repaired = true) {
      try {
        return step.run(cursor());
      } catch (IOException e) {
        recover(e, repaired);
      }
    }
  }

  private PieceCursor cursor() {
    List<Piece> readable = readable();
    if (cursor == null) {
      cursor = new PieceCursor(folder, readable, arrival, memory);
    }
    return cursor;
  }

  private void recover(IOException failure, boolean repaired) {
    // What went wrong ahead of a recall is the recall's to find and to mend.
    boolean early = arrival != null;
    List<Piece> damaged = pieces();
    if (early) {
      return;
    }
    close();
    if (!(failure instanceof DamagedImageException) || repaired) {
      throw folder.failure("read", failure);
    }
    pieces = origin.repair(damaged, String.valueOf(failure.getMessage()));
  }

  /** Gives back files and buffers. A later read loads the generation again. */
  @Override
  public void close() {
    PieceCursor open = cursor;
    cursor = null;
    pieces = null;
    arrival = null;
    try {
      if (open != null) {
        open.close();
      }
    } catch (IOException e) {
      throw folder.failure("read", e);
    }
  }
}
