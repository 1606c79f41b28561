package dev.capstan.tape.volume;

import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.StandardOpenOption;
import org.jspecify.annotations.Nullable;

/**
 * Reads one file of the cache. Its frames are found through an index file beside it, so that memory
 * does not grow with the volume. The index is never synced: when it is wrong, a scan remakes it.
 */
final class PieceFile implements FrameSource {
  /** A frame, and where its descriptor is. */
  record Entry(long offset, FrameDescriptor descriptor) {}

  private final PieceFolder folder;
  private final String name;
  private final FileChannel data;
  private final FileChannel index;
  private final VolumeFileHeader header;

  /** Throws {@link DamagedImageException} if the file is missing or has no sound header. */
  PieceFile(PieceFolder folder, String name) throws IOException {
    this.folder = folder;
    this.name = name;
    try {
      data = folder.openData(name, StandardOpenOption.READ);
    } catch (NoSuchFileException e) {
      throw new DamagedImageException(0, "the file is missing");
    }
    try {
      header = VolumeFileHeader.read(Channels.newInputStream(data));
      index =
          folder.openIndex(
              name, StandardOpenOption.READ, StandardOpenOption.WRITE, StandardOpenOption.CREATE);
    } catch (IOException e) {
      data.close();
      throw e;
    }
  }

  @Override
  public VolumeFileHeader header() {
    return header;
  }

  @Override
  public boolean isOpen() {
    return data.isOpen() && index.isOpen();
  }

  @Override
  public Entry entry(int frame) throws IOException {
    Entry entry = indexed(frame);
    if (entry == null) {
      Piece sound = scan(Long.MAX_VALUE);
      entry = frame < sound.frames() ? indexed(frame) : null;
      if (entry == null) {
        throw new DamagedImageException(
            header.length() + sound.storedBytes(), "a frame is missing or fails its check");
      }
    }
    return entry;
  }

  /** The index's entry, if the data file has the same descriptor at that offset. */
  private @Nullable Entry indexed(int frame) throws IOException {
    ByteBuffer bytes =
        PieceFolder.readAt(
            index,
            FrameFields.allocate(FrameDescriptor.LENGTH),
            (long) frame * FrameDescriptor.LENGTH);
    FrameDescriptor descriptor = FrameDescriptor.fromIndex(bytes);
    if (descriptor == null) {
      return null;
    }
    long offset = bytes.getLong(0);
    return offset >= 0 && descriptor.equals(descriptorAt(offset))
        ? new Entry(offset, descriptor)
        : null;
  }

  private @Nullable FrameDescriptor descriptorAt(long offset) throws IOException {
    return FrameDescriptor.fromStream(
        PieceFolder.readAt(data, FrameFields.allocate(FrameDescriptor.LENGTH), offset));
  }

  /** Checks and indexes frames until one fails or {@code untilBlock} is reached. */
  Piece scan(long untilBlock) throws IOException {
    TapePosition at = header.start();
    long offset = header.length();
    int frames = 0;
    while (at.block() < untilBlock) {
      FrameDescriptor descriptor = descriptorAt(offset);
      if (descriptor == null || !descriptor.start().equals(at)) {
        break;
      }
      ByteBuffer stored = readIfSound(new Entry(offset, descriptor));
      if (stored == null) {
        break;
      }
      folder.frames().giveBack(stored);
      writeEntry(index, frames++, new Entry(offset, descriptor));
      offset += descriptor.span();
      at = descriptor.end();
    }
    return new Piece(name, frames, at, offset - header.length());
  }

  /** Whether nothing follows these frames. */
  boolean endsWith(Piece piece) throws IOException {
    return data.size() == header.length() + piece.storedBytes();
  }

  static void writeEntry(FileChannel index, int frame, Entry entry) throws IOException {
    ByteBuffer bytes = FrameFields.allocate(FrameDescriptor.LENGTH);
    entry.descriptor().putInIndex(bytes, entry.offset());
    PieceFolder.writeFully(index, bytes.flip(), (long) frame * FrameDescriptor.LENGTH);
  }

  /** Thread-safe. */
  @Override
  public ByteBuffer readStored(Entry entry) throws IOException {
    ByteBuffer stored = readIfSound(entry);
    if (stored == null) {
      throw new DamagedImageException(entry.offset(), "a frame fails its check");
    }
    return stored;
  }

  private @Nullable ByteBuffer readIfSound(Entry entry) throws IOException {
    FrameDescriptor descriptor = entry.descriptor();
    ByteBuffer bytes = folder.frames().take(descriptor.span());
    PieceFolder.readAt(data, bytes.limit(descriptor.span()), entry.offset());
    if (bytes.limit() == descriptor.span()
        && descriptor.vouchesFor(
            header.writerOf(descriptor.start().block()), bytes.position(FrameDescriptor.LENGTH))) {
      return bytes.position(0);
    }
    folder.frames().giveBack(bytes);
    return null;
  }

  @Override
  public ByteBuffer readPlain(Entry entry) throws IOException {
    return folder.frames().unpack(entry, readStored(entry).position(FrameDescriptor.LENGTH));
  }

  @Override
  public void close() throws IOException {
    try (data) {
      index.close();
    }
  }
}
