package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Tape;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.AwsChunks;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** Reads a list of pieces as one tape. A locate costs a binary search and one frame. */
final class PieceCursor implements Closeable {
  private final PieceFolder folder;
  private final List<Piece> pieces;
  private final @Nullable Arrival arrival;
  private final BlockMemory memory;
  private int piece = -1;
  private @Nullable FrameLoader loader;
  private int frame;
  private FrameLoader.@Nullable LoadedFrame loaded;
  private long block;
  private long file;
  private long bytes;

  /** With an arrival, its piece is the only one. */
  PieceCursor(
      PieceFolder folder, List<Piece> pieces, @Nullable Arrival arrival, BlockMemory memory) {
    this.memory = memory;
    this.arrival = arrival;
    this.folder = folder;
    this.pieces = pieces;
  }

  TapePosition position() {
    return new TapePosition(block, file, bytes);
  }

  /** Whether that block is next, and in the frame that is loaded. */
  boolean isAt(long id) {
    return id == block && loaded != null && loaded.plain().hasRemaining();
  }

  /** Goes to a block that exists. */
  void seek(long target) throws IOException {
    if (target == block && loaded != null) {
      return;
    }
    ByteBuffer plain = enter(TapePosition::block, target);
    while (block < target) {
      step(plain, null);
    }
  }

  /** Goes to a tape mark that exists, counted from 0. */
  void seekMark(long mark) throws IOException {
    ByteBuffer plain = enter(TapePosition::file, mark);
    while (file < mark || (plain.get(plain.position() + 4) & AwsChunks.MARK) == 0) {
      step(plain, null);
    }
  }

  /** Reads an item that exists, as {@link Tape#read} does. */
  int read(ByteBuffer into) throws IOException {
    return step(current(), into);
  }

  /** What a write at {@code at} would keep. Its buffer is valid until the cursor moves. */
  OverwriteCut cut(TapePosition at) throws IOException {
    boolean append = at.equals(Piece.endOf(pieces));
    if (append) {
      int last = firstPieceBeyond(TapePosition::block, at.block() - 1);
      FrameDescriptor descriptor =
          open(last).file().entry(pieces.get(last).frames() - 1).descriptor();
      return new OverwriteCut(
          List.copyOf(pieces.subList(0, last + 1)),
          at,
          ByteBuffer.allocate(0),
          at,
          descriptor.lastChunk());
    }
    seek(at.block());
    ByteBuffer plain = current();
    PieceFile.Entry entry = requireNonNull(loaded).entry();
    TapePosition frameStart = entry.descriptor().start();
    List<Piece> before = new ArrayList<>(pieces.subList(0, piece));
    if (frame > 0) {
      long stored = entry.offset() - open(piece).file().header().length();
      before.add(new Piece(pieces.get(piece).file(), frame, frameStart, stored));
    }
    int lastChunk = Short.toUnsignedInt(plain.getShort(plain.position() + 2));
    return new OverwriteCut(
        List.copyOf(before), frameStart, plain.slice(0, plain.position()), at, lastChunk);
  }

  /** The frame that contains the next item. */
  private ByteBuffer current() throws IOException {
    if (loaded != null && loaded.plain().hasRemaining()) {
      return loaded.plain();
    }
    if (loaded != null && frame + 1 < pieces.get(piece).frames()) {
      return load(frame + 1);
    }
    return enter(TapePosition::block, block);
  }

  /** Goes to the start of the first frame whose end lies beyond {@code value}. */
  private ByteBuffer enter(ToLongFunction<TapePosition> measure, long value) throws IOException {
    if (loaded != null) {
      FrameDescriptor inMemory = loaded.entry().descriptor();
      if (measure.applyAsLong(inMemory.start()) <= value
          && value < measure.applyAsLong(inMemory.end())) {
        moveTo(inMemory.start());
        return loaded.plain().position(0);
      }
    }
    FrameSource source = open(firstPieceBeyond(measure, value)).file();
    int containing = source.find(measure, value, pieces.get(piece).frames());
    release();
    ByteBuffer plain = load(containing);
    FrameDescriptor found = requireNonNull(loaded).entry().descriptor();
    if (measure.applyAsLong(found.start()) > value || value >= measure.applyAsLong(found.end())) {
      throw new DamagedImageException(
          loaded.entry().offset(), "the frames do not match the catalog");
    }
    return plain;
  }

  private int firstPieceBeyond(ToLongFunction<TapePosition> measure, long value) {
    int low = 0;
    int high = pieces.size() - 1;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (measure.applyAsLong(pieces.get(middle).end()) > value) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  private FrameLoader open(int wanted) throws IOException {
    if (loader == null || piece != wanted || !loader.file().isOpen()) {
      close();
      FrameSource source =
          arrival != null
              ? new ArrivingFrames(folder, arrival)
              : new PieceFile(folder, pieces.get(wanted).file());
      loader = new FrameLoader(source, pieces.get(wanted), folder.frames(), memory);
      piece = wanted;
    }
    return loader;
  }

  private ByteBuffer load(int wanted) throws IOException {
    boolean follows = loaded != null;
    release();
    FrameLoader.LoadedFrame next = open(piece).load(wanted);
    if (follows && next.entry().descriptor().start().block() != block) {
      throw new DamagedImageException(next.entry().offset(), "a frame is out of sequence");
    }
    loaded = next;
    frame = wanted;
    moveTo(next.entry().descriptor().start());
    return next.plain();
  }

  private void moveTo(TapePosition position) {
    block = position.block();
    file = position.file();
    bytes = position.bytes();
  }

  /** Passes one item, copying as much of it as fits; returns its length. */
  private int step(ByteBuffer plain, @Nullable ByteBuffer into) {
    int length = 0;
    int flags;
    do {
      int data = plain.position() + AwsChunks.HEADER;
      int chunk = Short.toUnsignedInt(plain.getShort(plain.position()));
      flags = plain.get(plain.position() + 4);
      if (into != null) {
        int fits = Math.min(chunk, into.remaining());
        into.put(into.position(), plain, data, fits).position(into.position() + fits);
      }
      plain.position(data + chunk);
      length += chunk;
    } while ((flags & (AwsChunks.LAST | AwsChunks.MARK)) == 0);
    block++;
    file += length == 0 ? 1 : 0;
    bytes += length;
    return length;
  }

  private void release() {
    if (loaded != null) {
      folder.frames().giveBack(loaded.plain());
      loaded = null;
    }
  }

  /** Gives back files and buffers. The cursor can be used again, after a seek. */
  @Override
  public void close() throws IOException {
    release();
    FrameLoader open = loader;
    loader = null;
    if (open != null) {
      open.close();
    }
  }
}
