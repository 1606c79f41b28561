package dev.capstan.api.spi;

import dev.capstan.api.VolserRange;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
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
}
