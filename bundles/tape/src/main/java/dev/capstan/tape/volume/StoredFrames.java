package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.Channels;
import java.nio.channels.ReadableByteChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The frames of a segment that is not in the cache: from a recall as they land, or else by ranged
 * reads of its copies.
 */
final class StoredFrames implements FrameSource {
  private static final int INDEX_PAGE = 1024;

  private final PieceFolder folder;
  private final Segment segment;
  private final SegmentAccess access;
  private @Nullable VolumeFileHeader header;
  private volatile @Nullable PieceFile file;

  /** How many frames {@link #file} is known to have. Other threads ask only for those. */
  private volatile int landed;

  private volatile long landedBlocks;
  private List<PieceFile.Entry> page = List.of();
  private int pageStart = -1;

  /** Once fetching ahead has failed, frames are fetched only in their turn. */
  private boolean hindered;

  StoredFrames(PieceFolder folder, Segment segment, SegmentAccess access) {
    this.folder = folder;
    this.segment = segment;
    this.access = access;
  }

  @Override
  public VolumeFileHeader header() {
    if (header == null) {
      header = access.read(0, Long.MAX_VALUE, new CopyCheck(segment.id(), null)::header);
    }
    return header;
  }

  @Override
  public boolean isOpen() {
    PieceFile open = file;
    return open == null || open.isOpen();
  }

  @Override
  public boolean isLocal(int frame) {
    return file != null && access.expect(frame) > frame && hasLanded(frame);
  }

  private boolean hasLanded(int frame) {
    if (frame >= landed) {
      access.awaitFrame(frame).ifPresent(this::follow);
    }
    return frame < landed;
  }

  private void follow(Piece arrived) {
    try {
      if (file == null) {
        PieceFile opened = new PieceFile(folder, arrived.file());
        header = opened.header();
        file = opened;
      }
      landedBlocks = arrived.end().block();
      landed = arrived.frames();
    } catch (IOException givenUpMeanwhile) {
      landed = 0;
    }
  }

  @Override
  public int find(Measure measure, long value, int frames) throws IOException {
    while (access.isReadWhole() && landed < frames && !hasLanded(measure, value)) {
      if (!hasLanded(landed)) {
        break;
      }
    }
    return hasLanded(measure, value)
        ? requireNonNull(file).find(measure, value, landed)
        : FrameSource.search(this::indexed, measure, value, frames);
  }

  private boolean hasLanded(Measure measure, long value) throws IOException {
    return landed > 0
        && measure.of(requireNonNull(file).entry(landed - 1).descriptor().end()) > value;
  }

  @Override
  public PieceFile.Entry entry(int frame) throws IOException {
    return hasLanded(frame) ? requireNonNull(file).entry(frame) : indexed(frame);
  }

  private PieceFile.Entry indexed(int frame) {
    int start = frame - frame % INDEX_PAGE;
    if (start != pageStart) {
      long firstOffset = header().length();
      int following = segment.frames() - start;
      int count = Math.min(following, INDEX_PAGE);
      page =
          access.read(
              -CopyContent.FOOTER - (long) following * FrameDescriptor.LENGTH,
              (long) count * FrameDescriptor.LENGTH,
              in -> readPage(in, start, count, firstOffset));
      pageStart = start;
    }
    return page.get(frame - start);
  }

  /** An entry's own check does not cover its offset, so each is checked against its neighbours. */
  private List<PieceFile.Entry> readPage(InputStream in, int start, int count, long firstOffset)
      throws IOException {
    List<PieceFile.Entry> entries = new ArrayList<>();
    long offset = firstOffset;
    TapePosition at = segment.start();
    for (int i = 0; i < count; i++) {
      ByteBuffer bytes =
          ByteBuffer.wrap(in.readNBytes(FrameDescriptor.LENGTH)).order(ByteOrder.LITTLE_ENDIAN);
      FrameDescriptor descriptor = FrameDescriptor.fromIndex(bytes);
      if (descriptor == null
          || ((start == 0 || i > 0)
              && (bytes.getLong(0) != offset || !descriptor.start().equals(at)))) {
        throw badIndex(firstOffset);
      }
      entries.add(new PieceFile.Entry(bytes.getLong(0), descriptor));
      offset = bytes.getLong(0) + descriptor.span();
      at = descriptor.end();
    }
    if (start + count == segment.frames()
        && (offset != firstOffset + segment.storedBytes() || !at.equals(segment.end()))) {
      throw badIndex(firstOffset);
    }
    return entries;
  }

  private DamagedImageException badIndex(long firstOffset) {
    return new DamagedImageException(
        firstOffset + segment.storedBytes(), "the index fails its check");
  }

  @Override
  public ByteBuffer readStored(PieceFile.Entry entry) throws IOException {
    FrameDescriptor descriptor = entry.descriptor();
    if (landed > 0 && descriptor.end().block() <= landedBlocks) {
      return requireNonNull(file).readStored(entry);
    }
    GenerationId writer = header().writerOf(descriptor.start().block());
    ByteBuffer stored = folder.frames().take(descriptor.span());
    return access.read(
        entry.offset(),
        header().length() + segment.storedBytes() - entry.offset(),
        in -> {
          stored.clear().limit(descriptor.span());
          ReadableByteChannel from =
              in instanceof ReadableByteChannel direct ? direct : Channels.newChannel(in);
          while (stored.hasRemaining()) {
            if (from.read(stored) < 0) {
              throw new DamagedImageException(entry.offset(), "the file is cut short");
            }
          }
          if (!descriptor.equals(FrameDescriptor.fromStream(stored.flip()))
              || !descriptor.vouchesFor(writer, stored.position(FrameDescriptor.LENGTH))) {
            throw new DamagedImageException(entry.offset(), "a frame fails its check");
          }
          return stored.position(0);
        });
  }

  @Override
  public Optional<Fetched> fetch(int frame) {
    if (access.expect(frame) > 0 || hindered) {
      return Optional.empty();
    }
    try {
      PieceFile.Entry entry = indexed(frame);
      return Optional.of(new Fetched(entry, readStored(entry)));
    } catch (IOException | CapstanException e) {
      hindered = true;
      return Optional.empty();
    }
  }

  @Override
  public ByteBuffer readPlain(PieceFile.Entry entry) throws IOException {
    return folder.frames().unpack(entry, readStored(entry).position(FrameDescriptor.LENGTH));
  }

  @Override
  public void close() throws IOException {
    PieceFile open = file;
    if (open != null) {
      open.close();
    }
  }
}
