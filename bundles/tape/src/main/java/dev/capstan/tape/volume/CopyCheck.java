package dev.capstan.tape.volume;

import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.tape.cipher.Envelope;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Checks a stored copy against the segment that it should be. A bad copy gives {@link
 * DamagedImageException}, and a failing source its own {@link IOException}.
 *
 * @param digest of the tape up to the segment's end; null if that is not known
 */
public record CopyCheck(GenerationId generation, @Nullable Digest digest) {
  /** Reads the copy through. */
  public void verify(InputStream copy) throws IOException {
    CopyReader reader = open(copy);
    PieceFile.Entry entry;
    do {
      entry = reader.next();
    } while (entry != null);
    checkEnd(reader);
  }

  /**
   * Reads the header and the index of a copy of this size, and one frame that {@code random}
   * chooses. That proves nothing about its other frames.
   */
  public void sample(Envelope.Source copy, long size, RandomGenerator random) throws IOException {
    VolumeFileHeader header = checkIdentity(CopySummary.header(copy, size));
    CopySummary summary = CopySummary.read(copy, size, header);
    checkDigest(summary.facts(), size);
    if (summary.frames() == 0) {
      return;
    }
    long entryAt =
        size
            - CopyContent.FOOTER
            - (1L + random.nextInt(summary.frames())) * FrameDescriptor.LENGTH;
    ByteBuffer entry = range(copy, entryAt, FrameDescriptor.LENGTH);
    FrameDescriptor frame = FrameDescriptor.fromIndex(entry);
    long frameAt = entry.getLong(0);
    if (frame == null || frameAt < header.length() || frameAt > entryAt) {
      throw new DamagedImageException(entryAt, "the index fails its check");
    }
    ByteBuffer stored = range(copy, frameAt, frame.span());
    if (!frame.equals(FrameDescriptor.fromStream(stored))
        || !frame.vouchesFor(
            header.writerOf(frame.start().block()), stored.position(FrameDescriptor.LENGTH))) {
      throw new DamagedImageException(frameAt, "a frame fails its check");
    }
  }

  private static ByteBuffer range(Envelope.Source copy, long offset, int length)
      throws IOException {
    try (InputStream in = copy.from(offset, length)) {
      return CopySummary.take(in, length, offset);
    }
  }

  CopyReader open(InputStream copy) throws IOException {
    CopyReader reader = new CopyReader(copy);
    checkIdentity(reader.header());
    return reader;
  }

  /** Reads only as far as it takes to tell that the copy is of this segment. */
  public boolean identify(InputStream copy) throws IOException {
    header(copy);
    return true;
  }

  VolumeFileHeader header(InputStream copy) throws IOException {
    return checkIdentity(VolumeFileHeader.read(copy));
  }

  private VolumeFileHeader checkIdentity(VolumeFileHeader header) throws DamagedImageException {
    GenerationIdentity found = header.identity();
    if (!found.generation().equals(generation)) {
      throw new DamagedImageException(
          0,
          "it contains "
              + (SegmentIds.isNumbered(found.generation()) ? "segment " : "generation ")
              + found.generation()
              + " of "
              + found.volser());
    }
    return header;
  }

  void checkEnd(CopyReader reader) throws DamagedImageException {
    checkDigest(reader.facts(), reader.offset());
  }

  private void checkDigest(VolumeFacts facts, long offset) throws DamagedImageException {
    Digest found = facts.digest();
    if (digest != null && found != null && !found.equals(digest)) {
      throw new DamagedImageException(offset, "its digest is not the catalog's");
    }
  }
}
