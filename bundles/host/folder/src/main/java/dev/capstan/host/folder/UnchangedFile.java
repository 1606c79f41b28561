package dev.capstan.host.folder;

import dev.capstan.support.folder.Inbox;
import java.io.FilterInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;

/** A file that fails, in place of ending, if its sender turns out not to have finished. */
final class UnchangedFile extends FilterInputStream {
  private final Path file;
  private final Inbox inbox;

  UnchangedFile(Path file, Inbox inbox) throws IOException {
    super(Files.newInputStream(file, LinkOption.NOFOLLOW_LINKS));
    this.file = file;
    this.inbox = inbox;
  }

  @Override
  public int read() throws IOException {
    return checked(in.read());
  }

  @Override
  public int read(byte[] into, int at, int length) throws IOException {
    return checked(in.read(into, at, length));
  }

  private int checked(int result) throws IOException {
    if (result < 0 && inbox.hasChanged(file)) {
      throw new IOException("the file changed while it was read");
    }
    return result;
  }
}
