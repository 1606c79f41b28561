package dev.capstan.operator.cli;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.Images;
import dev.capstan.tape.cipher.Envelope;
import dev.capstan.tape.cipher.KeyFile;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.volume.SegmentFiles;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** An open image file. If it is a stored segment, those before it are found beside it. */
final class ImageFile implements Closeable {
  private final Path file;
  private final SegmentFiles others;
  private final InputStream in;

  /** {@code keys} is the file of site keys for an encrypted copy. */
  ImageFile(Path file, Path keys) throws IOException {
    if (Files.isDirectory(file)) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, file + " is a folder; name an image file");
    }
    this.file = file;
    others = SegmentFiles.beside(file, unwrapping("it", keys));
    in = Envelope.open(file, unwrapping(file.toString(), keys));
  }

  private static Envelope.Unwrapping unwrapping(String name, Path keys) {
    return wrapped ->
        new KeyFile(keys)
            .unwrap(wrapped)
            .orElseThrow(
                () ->
                    new IOException(
                        name
                            + " is encrypted with the site key "
                            + wrapped.key()
                            + ", which is not in "
                            + keys
                            + "; give its export with --keys"));
  }

  /** To be called once. A tape that is known to be cut is refused, unless it is to be salvaged. */
  ImageReader read(boolean salvage) throws IOException {
    ImageReader reader = Images.open(in, BlockMemory.UNCOUNTED, others);
    String cut = salvage ? null : reader.cut().orElse(null);
    if (cut != null) {
      throw new CapstanException(
          CapstanException.Reason.BAD_IMAGE,
          file + ": " + cut + "; 'capstan image convert --salvage' keeps the start of the tape");
    }
    return reader;
  }

  @Override
  public void close() throws IOException {
    try (in) {
      others.close();
    }
  }
}
