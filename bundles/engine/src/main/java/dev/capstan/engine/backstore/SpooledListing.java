package dev.capstan.engine.backstore;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.task.Waiting;
import java.io.BufferedReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.util.function.Predicate;

/** A backstore's listing, kept in the spool, so that the store is not called while it lists. */
public final class SpooledListing implements Closeable {
  /** Takes one listed file. */
  @FunctionalInterface
  public interface Visitor {
    void visit(Backstore.Listed copy) throws IOException;
  }

  private final SpoolFolder.TempFile spooled;

  public SpooledListing(SpoolFolder spool, Backstores backstores, String backstore)
      throws IOException {
    spooled = spool.newFile();
    try (PrintWriter out = new PrintWriter(Files.newBufferedWriter(spooled.file()))) {
      backstores.list(
          backstore,
          copy ->
              out.println(
                  copy.id().path()
                      + " "
                      + copy.size()
                      + " "
                      + URLEncoder.encode(copy.locator().value(), UTF_8)));
      if (out.checkError()) {
        throw new IOException(
            "its listing does not fit in " + spooled.file().getParent() + "; free some space");
      }
    } catch (IOException | RuntimeException e) {
      spooled.close();
      throw e;
    }
  }

  public void forEach(Predicate<CopyId.Kind> kinds, Visitor visitor) throws IOException {
    try (BufferedReader lines = Files.newBufferedReader(spooled.file())) {
      for (String line = lines.readLine(); line != null; line = lines.readLine()) {
        new Waiting().check();
        String[] words = line.split(" ", -1);
        CopyId id = CopyId.ofPath(words[0]).orElseThrow();
        if (kinds.test(id.kind())) {
          visitor.visit(
              new Backstore.Listed(
                  id, new Locator(URLDecoder.decode(words[2], UTF_8)), Long.parseLong(words[1])));
        }
      }
    }
  }

  @Override
  public void close() throws IOException {
    spooled.close();
  }
}
