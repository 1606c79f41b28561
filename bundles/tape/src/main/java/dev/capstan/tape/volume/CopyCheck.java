package dev.capstan.tape.volume;

import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.io.InputStream;

/**
 * Checks a stored copy against the generation that it should be. A bad copy gives {@link
 * DamagedImageException}, and a failing source its own {@link IOException}.
 */
public record CopyCheck(GenerationId generation, Digest digest) {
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
    Identity found = reader.header().identity();
    if (!found.generation().equals(generation)) {
      throw new DamagedImageException(
          0, "it contains generation " + found.generation() + " of " + found.volser());
    }
    return reader;
  }

  void checkEnd(CopyReader reader) throws DamagedImageException {
    if (!reader.facts().digest().equals(digest)) {
      throw new DamagedImageException(reader.offset(), "its digest is not the catalog's");
    }
  }
}
