package dev.capstan.tape.volume;

import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.AwsChunks;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Gathers blocks and tape marks into frames at the end of a piece. A block costs one copy. */
final class FrameAppender implements Closeable {
  /** How much room is claimed at a time. */
  private static final int CLAIM = 256 << 10;

  /** After so many full frames, room is claimed a frame at a time. */
  private static final int STREAMING = 16;

  private final PieceWriter writer;
  private final FrameWorkers frames;
  private final CacheAccount space;
  private final Runnable onFrame;
  private @Nullable ByteBuffer frame;
  private TapePosition frameStart;
  private long block;
  private long file;
  private long bytes;
  private int lastChunk;
  private long credit;
  private long fullFrames;

  FrameAppender(
      PieceWriter writer,
      FrameWorkers frames,
      CacheAccount space,
      OverwriteCut cut,
      Runnable onFrame) {
    this.writer = writer;
    this.frames = frames;
    this.space = space;
    this.onFrame = onFrame;
    frameStart = cut.before().end();
    block = frameStart.block();
    file = frameStart.file();
    bytes = frameStart.bytes();
    lastChunk = cut.lastChunk();
  }

  /** The length of the AWS chunk that was written last. */
  int lastChunk() {
    return lastChunk;
  }

  /** Claims room for an item of this encoded length. If that fails, nothing has changed. */
  void reserve(int length) {
    if (credit < length) {
      int wanted = Math.max(length, CLAIM);
      if (!space.tryClaim(wanted)) {
        // Frames still on their way are charged at their uncompressed size.
        writer.drain();
        wanted = (int) (length - credit);
        space.claim(wanted);
      }
      credit += wanted;
    }
  }

  /** Takes over room that the caller has claimed. */
  void grant(int length) {
    credit += length;
  }

  void block(ByteBuffer[] parts, int length) throws IOException {
    put(room(AwsChunks.encodedLength(length)), parts, length);
  }

  /** False, with nothing changed, unless the open frame and the room claimed take the block. */
  boolean tryBlock(ByteBuffer[] parts, int length) {
    int encoded = AwsChunks.encodedLength(length);
    if (frame == null
        || frame.position() + encoded > FrameWorkers.TARGET_PLAIN
        || credit < encoded) {
      return false;
    }
    credit -= encoded;
    put(frame, parts, length);
    return true;
  }

  private void put(ByteBuffer into, ByteBuffer[] parts, int length) {
    lastChunk = AwsChunks.putBlock(into, parts, length, lastChunk, 0);
    block++;
    bytes += length;
  }

  void mark() throws IOException {
    AwsChunks.putMark(room(AwsChunks.HEADER), lastChunk);
    lastChunk = 0;
    block++;
    file++;
  }

  private ByteBuffer room(int length) throws IOException {
    writer.check();
    reserve(length);
    credit -= length;
    if (frame != null && frame.position() + length > FrameWorkers.TARGET_PLAIN) {
      closeFrame(false);
      // A writer that streams will fill the next frame too, and need not ask again until then.
      long rest = FrameWorkers.TARGET_PLAIN - length - credit;
      credit += ++fullFrames > STREAMING && rest > 0 && space.tryClaim(rest) ? rest : 0;
    }
    if (frame == null) {
      frame = frames.take(length);
    }
    return frame;
  }

  private void closeFrame(boolean awaited) {
    if (frame != null) {
      TapePosition end = new TapePosition(block, file, bytes);
      writer.submit(frame.flip(), frameStart, end, lastChunk, awaited);
      frameStart = end;
      frame = null;
      onFrame.run();
    }
  }

  Piece sync() throws IOException {
    closeFrame(true);
    refund();
    return writer.sync();
  }

  private void refund() {
    space.adjust(-credit);
    credit = 0;
  }

  /** Drops the frame that is being filled. */
  @Override
  public void close() throws IOException {
    if (frame != null) {
      credit += frame.position();
      frames.giveBack(frame);
      frame = null;
    }
    refund();
    writer.close();
  }
}
