package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads a generation, fetching what is needed and repairing what proves damaged. */
public final class VolumeReader implements TapeSource, AutoCloseable {
  private final PieceFolder folder;
  private final BaseGeneration origin;
  private final BlockMemory memory;
  private @Nullable Layout layout;
  private @Nullable LayoutFiles files;
  private @Nullable TapeCursor cursor;
  private ByteBuffer scratch = ByteBuffer.allocate(0);
  private long block;
  private long bytesPassed;

  @FunctionalInterface
  private interface ReadOperation<T> {
    T run(TapeCursor cursor) throws IOException;
  }

  public VolumeReader(PieceFolder folder, BaseGeneration origin) {
    this(folder, origin, BlockMemory.UNCOUNTED);
  }

  public VolumeReader(PieceFolder folder, BaseGeneration origin, BlockMemory memory) {
    this.memory = memory;
    this.folder = folder;
    this.origin = origin;
  }

  /** Reads this layout in place of the origin's own. */
  public VolumeReader(PieceFolder folder, BaseGeneration origin, Layout layout) {
    this(folder, origin);
    this.layout = layout;
  }

  Layout layout() {
    if (layout == null) {
      layout = new Layout(origin.extents(), List.of());
    }
    return layout;
  }

  public TapePosition end() {
    return layout().end();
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

  /** The whole frames before a block, which may be the tape's end. */
  OverwriteCut cut(long target) {
    return target == 0 ? OverwriteCut.AT_START : run(cursor -> cursor.cut(target));
  }

  /** The segment that has this block; empty if it is in the one that is being written. */
  Optional<Segment> segmentOf(long target) {
    return files().segmentOf(target);
  }

  /** Whether the segment that has this block is in the cache. */
  boolean isCached(long target) {
    try (SegmentAccess access = origin.open(segmentOf(target).orElseThrow())) {
      return !access.pieces().isEmpty();
    }
  }

  boolean isInMemory(long id) {
    return cursor != null && cursor.isAt(id);
  }

  /** Whether the item that was just read is the last of its frame. */
  public boolean isAtFrameEnd() {
    return cursor != null && cursor.isAtFrameEnd();
  }

  /** Reads the item with this block id, as {@link Tape#read} does. Allocates nothing. */
  int read(long id, ByteBuffer into) {
    if (id >= end().block()) {
      return Tape.END_OF_DATA;
    }
    for (boolean repaired = false; ; repaired = true) {
      try {
        TapeCursor at = cursor();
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

  private LayoutFiles files() {
    if (files == null) {
      files = new LayoutFiles(folder, origin, layout());
    }
    return files;
  }

  private TapeCursor cursor() {
    if (cursor == null) {
      cursor = new TapeCursor(folder, files(), memory);
    }
    return cursor;
  }

  private void recover(IOException failure, boolean repaired) {
    closeCursor();
    if (!(failure instanceof DamagedImageException) || repaired) {
      throw folder.failure("read", failure);
    }
    String problem = String.valueOf(failure.getMessage());
    if (!files().repair(problem)) {
      throw new CapstanException(
          CapstanException.Reason.DAMAGED,
          "what this mount wrote is "
              + problem
              + " in the cache, and has no copy yet; check the cache's disk");
    }
  }

  private void closeCursor() {
    TapeCursor open = cursor;
    cursor = null;
    try {
      if (open != null) {
        open.close();
      }
    } catch (IOException e) {
      throw folder.failure("read", e);
    }
  }

  /** Gives back files and buffers, and stops what reads ahead. It can be used again. */
  @Override
  public void close() {
    try (LayoutFiles open = files) {
      closeCursor();
    }
  }
}
