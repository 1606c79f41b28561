package dev.capstan.tape.volume;

import dev.capstan.api.TapePosition;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Optional;
import java.util.function.ToLongFunction;

/**
 * The frames of a recall: from the cache as they land, and by ranged reads where the host is far
 * ahead.
 */
final class ArrivingFrames implements FrameSource {
  /** So many bytes are waited for rather than fetched twice. */
  private static final long NEAR = 8 << 20;

  private static final int INDEX_PAGE = 4096;

  /** The copy's own index cannot be had, so the frames are waited for. */
  private static final class NoIndex extends IOException {}

  private final PieceFolder folder;
  private final Arrival arrival;
  private final PieceFile file;
  private ByteBuffer page = ByteBuffer.allocate(0);
  private int pageStart = -1;

  ArrivingFrames(PieceFolder folder, Arrival arrival) throws IOException {
    this.folder = folder;
    this.arrival = arrival;
    arrival.await(1);
    file = new PieceFile(folder, arrival.piece().file());
  }

  private Piece landed() {
    return arrival.landing().landed();
  }

  @Override
  public VolumeFileHeader header() {
    return file.header();
  }

  @Override
  public boolean isOpen() {
    return file.isOpen();
  }

  @Override
  public boolean isLocal(int frame) {
    return frame < landed().frames();
  }

  @Override
  public int find(ToLongFunction<TapePosition> measure, long value, int frames) throws IOException {
    if (measure.applyAsLong(landed().end()) <= value) {
      try {
        return FrameSource.search(this::indexed, measure, value, frames);
      } catch (NoIndex e) {
        for (Piece now = landed();
            measure.applyAsLong(now.end()) <= value && now.frames() < frames;
            now = landed()) {
          arrival.await(now.frames() + 1);
        }
      }
    }
    return file.find(measure, value, landed().frames());
  }

  @Override
  public PieceFile.Entry entry(int frame) throws IOException {
    if (frame > landed().frames()) {
      try {
        return indexed(frame);
      } catch (NoIndex e) {
        arrival.await(frame);
      }
    }
    arrival.await(frame + 1);
    return file.entry(frame);
  }

  private PieceFile.Entry indexed(int frame) throws NoIndex {
    int start = frame - frame % INDEX_PAGE;
    if (start != pageStart) {
      int following = arrival.piece().frames() - start;
      page =
          arrival
              .fetch(
                  -CopyContent.FOOTER - (long) following * FrameDescriptor.LENGTH,
                  Math.min(following, INDEX_PAGE) * FrameDescriptor.LENGTH)
              .orElseThrow(NoIndex::new);
      pageStart = start;
    }
    ByteBuffer bytes =
        page.slice((frame - start) * FrameDescriptor.LENGTH, FrameDescriptor.LENGTH)
            .order(ByteOrder.LITTLE_ENDIAN);
    FrameDescriptor descriptor = FrameDescriptor.fromIndex(bytes);
    if (descriptor == null || bytes.getLong(0) < 0) {
      throw new NoIndex();
    }
    return new PieceFile.Entry(bytes.getLong(0), descriptor);
  }

  @Override
  public ByteBuffer readPlain(PieceFile.Entry entry) throws IOException {
    FrameDescriptor descriptor = entry.descriptor();
    if (entry.offset() > header().length() + landed().storedBytes() + NEAR) {
      Optional<ByteBuffer> fetched =
          arrival
              .fetch(entry.offset() + FrameDescriptor.LENGTH, descriptor.storedLength())
              .filter(
                  stored ->
                      descriptor.vouchesFor(header().writerOf(descriptor.start().block()), stored));
      if (fetched.isPresent()) {
        return folder
            .frames()
            .unpack(entry, folder.frames().take(descriptor.span()).put(fetched.get()).flip());
      }
    }
    for (Piece now = landed();
        now.end().block() <= descriptor.start().block() && now.frames() < arrival.piece().frames();
        now = landed()) {
      arrival.await(now.frames() + 1);
    }
    return file.readPlain(entry);
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
