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
import org.jspecify.annotations.Nullable;

/** Reads a layout as one tape. A locate costs a binary search and one frame. */
final class TapeCursor implements Closeable {
  private final PieceFolder folder;
  private final LayoutFiles files;
  private final BlockMemory memory;
  private LayoutFiles.@Nullable Part part;
  private @Nullable FrameLoader loader;
  private int frame;
  private FrameLoader.@Nullable LoadedFrame loaded;
  private long block;
  private long file;
  private long bytes;

  TapeCursor(PieceFolder folder, LayoutFiles files, BlockMemory memory) {
    this.folder = folder;
    this.files = files;
    this.memory = memory;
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
    ByteBuffer plain = enter(Measure.BLOCK, target);
    while (block < target) {
      step(plain, null);
    }
  }

  /** Goes to a tape mark that exists, counted from 0. */
  void seekMark(long mark) throws IOException {
    ByteBuffer plain = enter(Measure.TAPE_MARK, mark);
    while (file < mark || (plain.get(plain.position() + 4) & AwsChunks.MARK) == 0) {
      step(plain, null);
    }
  }

  /** Reads an item that exists, as {@link Tape#read} does. */
  int read(ByteBuffer into) throws IOException {
    return step(current(), into);
  }

  /** Whether the item that was just read is the last of its frame. */
  boolean isAtFrameEnd() {
    return loaded != null && !loaded.plain().hasRemaining();
  }

  /** The whole frames before a block, which may be the tape's end. */
  OverwriteCut cut(long target) throws IOException {
    if (target == files.layout().end().block()) {
      release();
      FrameSource source = open(Measure.BLOCK, target - 1, false).file();
      int last = source.find(Measure.BLOCK, target - 1, requireNonNull(part).frames());
      return new OverwriteCut(files.layout(), source.entry(last).descriptor().lastChunk());
    }
    ByteBuffer plain = enter(Measure.BLOCK, target);
    return new OverwriteCut(
        files.before(requireNonNull(part), frame, requireNonNull(loaded).entry()),
        Short.toUnsignedInt(plain.getShort(2)));
  }

  /** The frame that contains the next item. */
  private ByteBuffer current() throws IOException {
    if (loaded != null && loaded.plain().hasRemaining()) {
      return loaded.plain();
    }
    if (loaded != null
        && block < requireNonNull(part).end().block()
        && requireNonNull(loader).file().isOpen()) {
      return load(frame + 1);
    }
    return enter(Measure.BLOCK, block);
  }

  /** Goes to the start of the first frame whose end lies beyond {@code value}. */
  private ByteBuffer enter(Measure measure, long value) throws IOException {
    if (loaded != null) {
      FrameDescriptor inMemory = loaded.entry().descriptor();
      if (measure.isBetween(value, inMemory.start(), inMemory.end())) {
        moveTo(inMemory.start());
        return loaded.plain().position(0);
      }
    }
    boolean streaming = measure == Measure.BLOCK && value == block && isAtFrameEnd();
    release();
    FrameSource source = open(measure, value, streaming).file();
    LayoutFiles.Part in = requireNonNull(part);
    ByteBuffer plain =
        load(
            measure == Measure.BLOCK && value == in.start().block()
                ? 0
                : source.find(measure, value, in.frames()));
    FrameDescriptor found = requireNonNull(loaded).entry().descriptor();
    if (!measure.isBetween(value, found.start(), found.end())) {
      throw new DamagedImageException(
          loaded.entry().offset(), "the frames do not match the catalog");
    }
    return plain;
  }

  private FrameLoader open(Measure measure, long value, boolean streaming) throws IOException {
    if (loader == null
        || part == null
        || !measure.isBetween(value, part.start(), part.end())
        || !loader.file().isOpen()) {
      close();
      part = files.open(measure, value, streaming);
      loader = new FrameLoader(part.source(), part.frames(), folder.frames(), memory);
    }
    return loader;
  }

  private ByteBuffer load(int wanted) throws IOException {
    boolean follows = loaded != null;
    release();
    FrameLoader.LoadedFrame next = requireNonNull(loader).load(wanted);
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
