package dev.capstan.tms.source;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.support.folder.Inbox;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** Takes the complete files of a folder, the oldest first, and moves each to done or refused. */
final class WatchedFolder {
  private final Inbox inbox;
  private final SourceConfig config;

  WatchedFolder(Path home, SourceConfig config) {
    this.config = config;
    inbox = new Inbox(home, config.folder());
  }

  void check() throws IOException {
    inbox.check();
  }

  void fetch(FeedSource.Sink sink, boolean consume) throws IOException {
    for (Path file : inbox.files()) {
      if (inbox.isComplete(file, config.marker(), config.settleSeconds())) {
        take(file, sink, consume);
      }
    }
  }

  private void take(Path file, FeedSource.Sink sink, boolean consume) throws IOException {
    try (InputStream feed = Files.newInputStream(file)) {
      sink.accept(feed, Files.getLastModifiedTime(file).toInstant(), file.toString());
    } catch (CapstanException e) {
      if (consume && (e.reason() == Reason.BAD_FEED || e.reason() == Reason.CONFLICT)) {
        throw new CapstanException(
            e.reason(), inbox.putAway(file, Inbox.REFUSED) + ": " + e.getMessage(), e);
      }
      throw e;
    }
    if (consume) {
      inbox.putAway(file, Inbox.DONE);
    }
  }
}
