package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.Content;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * A segment as one whole stream: a header, its pieces' frames as they are, and an index. Frames are
 * checked on the way out; the cache's failures surface as {@link CapstanException}s.
 */
public final class CopyContent implements Content {
  /** The offset of the index, the number of frames, and the index's CRC. */
  static final int FOOTER = 20;

  private final PieceFolder folder;
  private final List<Source> pieces;
  private final VolumeFileHeader header;
  private final ByteBuffer facts;
  private final String group;
  private final long frameCount;
  private final long indexOffset;

  @FunctionalInterface
  private interface Opener {
    FrameSource open() throws IOException;
  }

  private record Source(Piece piece, Opener opener) {}

  /** Of a segment in the cache. */
  public static CopyContent of(
      PieceFolder folder, GenerationIdentity identity, List<Piece> pieces, VolumeFacts facts) {
    return new CopyContent(
        folder,
        identity,
        pieces.stream()
            .map(piece -> new Source(piece, () -> new PieceFile(folder, piece.file())))
            .toList(),
        facts);
  }

  /** Of a segment that is read from its other copies. */
  public static CopyContent of(
      PieceFolder folder,
      GenerationIdentity identity,
      Segment segment,
      SegmentAccess access,
      VolumeFacts facts) {
    Piece whole =
        new Piece(segment.id().toString(), segment.frames(), segment.end(), segment.storedBytes());
    return new CopyContent(
        folder,
        identity,
        List.of(new Source(whole, () -> new StoredFrames(folder, segment, access))),
        facts);
  }

  private CopyContent(
      PieceFolder folder, GenerationIdentity identity, List<Source> all, VolumeFacts facts) {
    this.folder = folder;
    this.pieces = all.stream().filter(each -> each.piece().frames() > 0).toList();
    long storedBytes = all.stream().mapToLong(each -> each.piece().storedBytes()).sum();
    List<Extent> before;
    try (FrameSource first = all.get(0).opener().open()) {
      before = first.header().before();
    } catch (IOException e) {
      throw cacheFailure(all.get(0).piece(), e);
    }
    this.header =
        VolumeFileHeader.of(
            identity,
            Extent.endOf(before),
            VolumeFileHeader.NO_PIECE,
            0,
            writers(identity),
            new SegmentText(before, storedBytes));
    this.facts = facts.encode();
    this.group = facts.group();
    this.frameCount = all.stream().mapToLong(each -> each.piece().frames()).sum();
    this.indexOffset = header.length() + storedBytes;
  }

  private List<VolumeFileHeader.Writer> writers(GenerationIdentity identity) {
    List<VolumeFileHeader.Writer> writers = new ArrayList<>();
    for (Source source : pieces) {
      Piece piece = source.piece();
      try (FrameSource file = source.opener().open()) {
        for (VolumeFileHeader.Writer writer : file.header().writers()) {
          boolean changes =
              writers.isEmpty()
                  || !writers.get(writers.size() - 1).generation().equals(writer.generation());
          if (changes && writer.firstBlock() < piece.end().block()) {
            writers.add(writer);
          }
        }
      } catch (IOException e) {
        throw cacheFailure(piece, e);
      }
    }
    return writers.isEmpty()
        ? List.of(new VolumeFileHeader.Writer(0, identity.generation()))
        : List.copyOf(writers);
  }

  private CapstanException cacheFailure(Piece piece, IOException cause) {
    return cause instanceof DamagedImageException
        ? new CapstanException(
            CapstanException.Reason.DAMAGED,
            "the cache's file " + piece.file() + " is " + cause.getMessage(),
            cause)
        : folder.failure("read", cause);
  }

  @Override
  public String group() {
    return group;
  }

  private long indexLength() {
    return 4L + facts.remaining() + frameCount * FrameDescriptor.LENGTH + FOOTER;
  }

  @Override
  public long size() {
    return indexOffset + FrameFields.PREFIX + indexLength();
  }

  @Override
  public InputStream open() {
    return new CopyStream();
  }

  /** Walks the frames twice: for their bytes, and then for their index entries. */
  private final class CopyStream extends InputStream {
    private final CRC32C indexCrc = new CRC32C();
    private ByteBuffer part = header.encode();
    private @Nullable FrameSource file;
    private int piece;
    private int frame;
    private long offset = header.length();
    private boolean indexing;
    private boolean ended;

    @Override
    public int read() throws IOException {
      return fill() ? Byte.toUnsignedInt(part.get()) : -1;
    }

    @Override
    public int read(byte[] into, int at, int length) throws IOException {
      if (length == 0) {
        return 0;
      }
      if (!fill()) {
        return -1;
      }
      int count = Math.min(length, part.remaining());
      part.get(into, at, count);
      return count;
    }

    private boolean fill() {
      if (!part.hasRemaining() && !ended) {
        dropPart();
        part = piece < pieces.size() ? nextOfPiece() : indexing ? footer() : startIndex();
      }
      return part.hasRemaining();
    }

    private ByteBuffer nextOfPiece() {
      Piece current = pieces.get(piece).piece();
      try {
        if (file == null) {
          file = pieces.get(piece).opener().open();
        }
        PieceFile.Entry entry = file.entry(frame);
        ByteBuffer next = indexing ? indexEntry(entry.descriptor()) : file.readStored(entry);
        if (++frame == current.frames()) {
          closeFile();
          frame = 0;
          piece++;
        }
        return next;
      } catch (IOException e) {
        throw cacheFailure(current, e);
      }
    }

    private ByteBuffer startIndex() {
      indexing = true;
      piece = 0;
      ByteBuffer start = FrameFields.allocate(FrameFields.PREFIX + 4 + facts.remaining());
      return summed(
          start
              .putInt(FrameFields.INDEX_MAGIC)
              .putInt((int) indexLength())
              .putInt(facts.remaining())
              .put(facts.duplicate()));
    }

    private ByteBuffer indexEntry(FrameDescriptor descriptor) {
      ByteBuffer entry = FrameFields.allocate(FrameDescriptor.LENGTH);
      descriptor.putInIndex(entry, offset);
      offset += descriptor.span();
      return summed(entry);
    }

    private ByteBuffer footer() {
      ended = true;
      ByteBuffer footer =
          summed(FrameFields.allocate(FOOTER).putLong(indexOffset).putLong(frameCount));
      return footer.clear().putInt(FOOTER - 4, (int) indexCrc.getValue());
    }

    private ByteBuffer summed(ByteBuffer filled) {
      indexCrc.update(filled.array(), 0, filled.position());
      return filled.flip();
    }

    private void dropPart() {
      if (part.isDirect()) {
        folder.frames().giveBack(part);
      }
      part = ByteBuffer.allocate(0);
    }

    private void closeFile() throws IOException {
      FrameSource open = file;
      file = null;
      if (open != null) {
        open.close();
      }
    }

    @Override
    public void close() throws IOException {
      ended = true;
      dropPart();
      closeFile();
    }
  }
}
