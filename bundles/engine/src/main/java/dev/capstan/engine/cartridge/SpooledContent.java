package dev.capstan.engine.cartridge;

import dev.capstan.api.Expiry;
import dev.capstan.api.spi.Content;
import dev.capstan.engine.node.SpoolFolder;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.Optional;

/** A copy that waits in the home's spool. */
record SpooledContent(
    SpoolFolder.TempFile spooled, long size, String group, Optional<Expiry> expiry)
    implements Content, Closeable {
  static SpooledContent of(SpoolFolder spool, Content content) throws IOException {
    SpoolFolder.TempFile file = spool.newFile();
    try (InputStream in = content.open()) {
      Files.copy(in, file.file());
      return new SpooledContent(file, content.size(), content.group(), content.expiry());
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  @Override
  public InputStream open() throws IOException {
    return Files.newInputStream(spooled.file());
  }

  @Override
  public void close() throws IOException {
    spooled.close();
  }
}
