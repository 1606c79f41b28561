package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.TapePosition;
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
 * A generation as one whole stream: a header, its pieces' frames as they are, and an index. Frames
 * are checked on the way out; the cache's failures surface as {@link CapstanException}s.
 */
public final class CopyContent implements Content {
  /** The offset of the index, the number of frames, and the index's CRC. */
  static final int FOOTER = 20;

  private final PieceFolder folder;
  private final List<Piece> pieces;
  private final VolumeFileHeader header;
  private final ByteBuffer facts;
  private final String group;
  private final long frameCount;
  private final long indexOffset;

  public CopyContent(PieceFolder folder, Identity identity, List<Piece> pieces, Facts facts) {
    this.folder = folder;
    this.pieces = pieces.stream().filter(piece -> piece.frames() > 0).toList();
    this.header =
        new VolumeFileHeader(
            identity, TapePosition.START, VolumeFileHeader.NO_PIECE, 0, writers(identity));
    this.facts = facts.encode();
    this.group = facts.group();
    this.frameCount = pieces.stream().mapToLong(Piece::frames).sum();
    this.indexOffset = header.length() + pieces.stream().mapToLong(Piece::storedBytes).sum();
  }

  private List<VolumeFileHeader.Writer> writers(Identity identity) {
    List<VolumeFileHeader.Writer> writers = new ArrayList<>();
    for (Piece piece : pieces) {
      try (PieceFile file = new PieceFile(folder, piece.file())) {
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
    private @Nullable PieceFile file;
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
      Piece current = pieces.get(piece);
      try {
        if (file == null) {
          file = new PieceFile(folder, current.file());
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
      PieceFile open = file;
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
