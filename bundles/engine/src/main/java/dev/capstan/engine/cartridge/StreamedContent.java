package dev.capstan.engine.cartridge;

import dev.capstan.api.Expiry;
import dev.capstan.api.spi.Content;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;

/** A copy that is read from somewhere else when it is opened. */
record StreamedContent(long size, String group, Optional<Expiry> expiry, Source source)
    implements Content {
  @FunctionalInterface
  interface Source {
    InputStream open() throws IOException;
  }

  @Override
  public InputStream open() throws IOException {
    return source.open();
  }
}
