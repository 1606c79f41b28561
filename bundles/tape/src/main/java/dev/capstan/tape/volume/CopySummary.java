package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.cipher.Envelope;
import dev.capstan.tape.image.DamagedImageException;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

/** What a stored copy says of itself in its header and its closing index. */
public record CopySummary(
    GenerationIdentity identity,
    VolumeFacts facts,
    long storedBytes,
    int frames,
    List<Extent> before) {
  private static final int USUAL_HEADER = 4096;

  public Segment segment() {
    return new Segment(
        identity.generation(),
        Extent.endOf(before),
        facts.end(),
        frames,
        storedBytes,
        Extent.storedBytesOf(before));
  }

  /** Reads only the two ends of a copy of this size. */
  public static CopySummary read(Envelope.Source copy, long size) throws IOException {
    return read(copy, size, header(copy, size));
  }

  /** Asks for little more than the header, because a store may send all that it is asked for. */
  static VolumeFileHeader header(Envelope.Source copy, long size) throws IOException {
    byte[] start;
    try (InputStream in = copy.from(0, Math.min(size, USUAL_HEADER))) {
      start = in.readAllBytes();
    }
    long length = Math.min(size, VolumeFileHeader.lengthOf(start));
    try (InputStream in =
        length <= start.length ? new ByteArrayInputStream(start) : copy.from(0, length)) {
      return VolumeFileHeader.read(in);
    }
  }

  static CopySummary read(Envelope.Source copy, long size, VolumeFileHeader header)
      throws IOException {
    long footerAt = size - CopyContent.FOOTER;
    if (footerAt < header.length()) {
      throw new DamagedImageException(size, "the file is cut short");
    }
    ByteBuffer footer;
    try (InputStream in = copy.from(footerAt, CopyContent.FOOTER)) {
      footer = take(in, CopyContent.FOOTER, footerAt);
    }
    long indexAt = footer.getLong(0);
    long frames = footer.getLong(8);
    long factsLength =
        footerAt - indexAt - FrameFields.PREFIX - 4 - frames * FrameDescriptor.LENGTH;
    if (indexAt < header.length()
        || indexAt > footerAt
        || frames < 0
        || frames > Integer.MAX_VALUE
        || factsLength < 0
        || factsLength > VolumeFacts.MAX_LENGTH) {
      throw new DamagedImageException(footerAt, "it has no closing index");
    }
    try (CheckedInputStream in =
        new CheckedInputStream(copy.from(indexAt, size - indexAt), new CRC32C())) {
      ByteBuffer facts =
          take(in, FrameFields.PREFIX + 4 + (int) factsLength, indexAt)
              .position(FrameFields.PREFIX + 4);
      in.skipNBytes(frames * FrameDescriptor.LENGTH + CopyContent.FOOTER - 4);
      if ((int) in.getChecksum().getValue() != footer.getInt(CopyContent.FOOTER - 4)) {
        throw new DamagedImageException(indexAt, "the index fails its check");
      }
      return new CopySummary(
          header.identity(),
          VolumeFacts.decode(facts),
          indexAt - header.length(),
          (int) frames,
          header.before());
    } catch (EOFException | BufferUnderflowException | CapstanException e) {
      throw new DamagedImageException(indexAt, "the index is malformed");
    }
  }

  static ByteBuffer take(InputStream in, int length, long offset) throws IOException {
    ByteBuffer bytes = FrameFields.allocate(length);
    if (in.readNBytes(bytes.array(), 0, length) < length) {
      throw new DamagedImageException(offset, "the file is cut short");
    }
    return bytes;
  }
}
