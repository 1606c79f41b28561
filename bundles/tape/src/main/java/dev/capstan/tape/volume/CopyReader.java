package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ReadErrors;
import java.io.IOException;
import java.io.InputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** Reads a stored copy from start to end, checking every byte, without decompressing. */
final class CopyReader {
  private InputStream in;
  private final VolumeFileHeader header;
  private final ByteBuffer small = FrameFields.allocate(FrameDescriptor.LENGTH);

  /** Sums the entries that the index must have, so that they need not be remembered. */
  private final CRC32C expectedEntries = new CRC32C();

  private ByteBuffer stored = FrameFields.allocate(0);
  private TapePosition position;
  private long offset;
  private long frames;
  private @Nullable VolumeFacts facts;

  CopyReader(InputStream in) throws IOException {
    this.in = in;
    header = VolumeFileHeader.read(in);
    offset = header.length();
    position = header.start();
    if (!header.start().equals(Extent.endOf(header.before()))) {
      throw new DamagedImageException(
          0,
          "this is a later piece of a volume in a cache, not a whole copy; export the volume instead");
    }
  }

  VolumeFileHeader header() {
    return header;
  }

  /** Where what it has not yet accepted starts. A failure does not move it. */
  long offset() {
    return offset;
  }

  /** Goes on with a stream that starts at {@link #offset}. */
  CopyReader from(InputStream rest) {
    in = rest;
    facts = null;
    return this;
  }

  /** The Zstandard frame that {@link #next} last returned. */
  ByteBuffer stored() {
    return stored;
  }

  /** Known once {@link #next} has returned null. */
  /** None until the index has been read. */
  ReadErrors readErrors() {
    return facts == null ? ReadErrors.NONE : facts.readErrors();
  }

  VolumeFacts facts() {
    return requireNonNull(facts);
  }

  /** The next frame; null once the index has been read and checked. */
  PieceFile.@Nullable Entry next() throws IOException {
    if (facts != null) {
      return null;
    }
    fill(small.clear().limit(FrameFields.PREFIX));
    if (small.getInt(0) == FrameFields.INDEX_MAGIC) {
      facts = readIndex();
      return null;
    }
    FrameDescriptor descriptor =
        FrameDescriptor.fromStream(
            fill(small.limit(FrameDescriptor.LENGTH).position(FrameFields.PREFIX)));
    if (descriptor == null || !descriptor.start().equals(position)) {
      throw damage("a frame's descriptor fails its check, or is out of sequence");
    }
    if (stored.capacity() < descriptor.storedLength()) {
      stored = FrameFields.allocate(FrameWorkers.storedBound(descriptor.plainLength()));
    }
    fill(stored.clear().limit(descriptor.storedLength()));
    if (!descriptor.vouchesFor(header.writerOf(position.block()), stored)) {
      throw damage("a frame fails its check");
    }
    PieceFile.Entry entry = new PieceFile.Entry(offset, descriptor);
    descriptor.putInIndex(small.clear(), offset);
    expectedEntries.update(small.flip());
    position = descriptor.end();
    offset += descriptor.span();
    frames++;
    return entry;
  }

  private VolumeFacts readIndex() throws IOException {
    CRC32C whole = new CRC32C();
    long length = Integer.toUnsignedLong(small.getInt(4));
    whole.update(small);
    int factsLength = fill(small.clear().limit(4)).getInt(0);
    whole.update(small);
    if (factsLength < 0
        || factsLength > VolumeFacts.MAX_LENGTH
        || length != 4L + factsLength + frames * FrameDescriptor.LENGTH + CopyContent.FOOTER) {
      throw damage("the index does not have the length that the frames call for");
    }
    ByteBuffer encoded = fill(FrameFields.allocate(factsLength));
    whole.update(encoded.array());
    CRC32C entries = new CRC32C();
    for (long left = frames; left > 0; left--) {
      whole.update(fill(small.clear()).array());
      entries.update(small);
    }
    whole.update(fill(small.clear().limit(CopyContent.FOOTER)).array(), 0, CopyContent.FOOTER - 4);
    if (small.getLong() != offset
        || small.getLong() != frames
        || small.getInt() != (int) whole.getValue()
        || entries.getValue() != expectedEntries.getValue()) {
      throw damage("the index fails its check");
    }
    if (in.read() >= 0) {
      throw new DamagedImageException(
          offset + FrameFields.PREFIX + length, "bytes follow the closing index");
    }
    try {
      VolumeFacts read = VolumeFacts.decode(encoded);
      if (!read.end().equals(position)) {
        throw damage("the index counts other blocks than the frames contain");
      }
      return read;
    } catch (BufferUnderflowException | CapstanException e) {
      throw damage("the index is malformed");
    }
  }

  private ByteBuffer fill(ByteBuffer buffer) throws IOException {
    if (in.readNBytes(buffer.array(), buffer.position(), buffer.remaining()) < buffer.remaining()) {
      throw damage("the file is cut short");
    }
    return buffer.position(0);
  }

  private DamagedImageException damage(String problem) {
    return new DamagedImageException(offset, problem);
  }
}
