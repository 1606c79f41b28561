package dev.capstan.tape.volume;

import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.io.InputStream;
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
    Digest found = reader.facts().digest();
    if (digest != null && found != null && !found.equals(digest)) {
      throw new DamagedImageException(reader.offset(), "its digest is not the catalog's");
    }
  }
}
