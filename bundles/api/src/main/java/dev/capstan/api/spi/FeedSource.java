package dev.capstan.api.spi;

import dev.capstan.api.VolserRange;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Gets an adapter's feeds, and takes notices back to its TMS. The engine makes one call at a time.
 */
@ConsumerType
public interface FeedSource {
  /** Takes a feed. It throws {@link dev.capstan.api.CapstanException} if the feed is refused. */
  @ProviderType
  @FunctionalInterface
  interface Sink {
    /**
     * Reads the feed to its end and runs the sync, on the thread that called {@link
     * FeedSource#fetch}.
     *
     * @param asOf when the feed was made, if the source knows
     * @param origin where it came from, for the record
     */
    void accept(InputStream feed, @Nullable Instant asOf, String origin);
  }

  /**
   * Short texts that outlast a restart. They are in the catalog, so every source on every node sees
   * the same ones. They hold no secret. Thread-safe.
   */
  @ProviderType
  interface Notes {
    Optional<String> get(String key);

    /** Changes a note, durably, only if it still is {@code expected}. Null stands for no note. */
    boolean replace(String key, @Nullable String expected, @Nullable String value);
  }

  /**
   * Notices went to the TMS, or may have, and did not end well. They are not sent again, and the
   * message is shown until an operator resumes the source.
   */
  final class NotRepeatable extends IOException {
    public NotRepeatable(String message) {
      super(message);
    }
  }

  /** Something that the TMS should know: that volumes were defined, or which cartridge has one. */
  record Notice(VolserRange volumes, @Nullable String cartridge) {}

  /**
   * What it is set to do.
   *
   * @param tms the adapter that reads its feeds
   * @param every how often to fetch; zero means only when asked
   * @param apply whether those syncs are applied, or only planned
   */
  record Schedule(String tms, Duration every, boolean apply, boolean takesNotices) {}

  /**
   * Asked until it answers. Does not block.
   *
   * @throws dev.capstan.api.CapstanException with the remedy, if a setting is impossible. The
   *     source then shows as failing
   */
  Schedule schedule();

  /**
   * Hands over each feed that is ready. With {@code consume}, one that was dealt with does not come
   * again. It gives up when interrupted; a failure is shown, and tried again at the next time.
   */
  void fetch(Sink sink, boolean consume) throws IOException;

  /**
   * Returns once they are safe with the TMS. After a crash some may be sent again, as they are
   * after a failure.
   */
  void send(List<Notice> notices) throws IOException;

  /**
   * What the engine calls. Until this returns or throws {@link NotRepeatable}, each call has the
   * same notices and the same {@code batch}, also after a restart and on another node.
   *
   * @param batch one word, which no other notices have
   */
  default void send(List<Notice> notices, String batch) throws IOException {
    send(notices);
  }

  /** Comes before every other call. Does not block. */
  default void keepNotesIn(Notes notes) {}

  /**
   * When it last started a job for a feed. A restart, or another node, then does not fetch before
   * the next is due. Empty if that job's feed has yet to be fetched.
   */
  default Optional<Instant> lastJob() {
    return Optional.empty();
  }

  /** An operator has mended what it stopped for, such as a refused password. Contacts nothing. */
  default void resume() throws IOException {}
}
