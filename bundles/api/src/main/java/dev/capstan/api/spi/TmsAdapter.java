package dev.capstan.api.spi;

import dev.capstan.api.TmsVolume;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;
import org.osgi.annotation.versioning.ProviderType;

/** Says what a TMS's feed says. It decides nothing. Several threads may call it at once. */
@ConsumerType
public interface TmsAdapter {

  /** A whole feed, as it arrived. */
  @ProviderType
  @FunctionalInterface
  interface Feed {
    /** Reads it from the start, for the caller to close. May be called again. */
    InputStream open() throws IOException;
  }

  /**
   * What a feed says of itself.
   *
   * @param made when it was made; the start of the day if {@code dateOnly}
   * @param layout how it was understood, for an integrator
   */
  record Summary(
      @Nullable Instant made, boolean dateOnly, List<String> layout, List<String> warnings) {}

  /**
   * Settings with which a refused feed would be read.
   *
   * @param settings lines for the adapter's file, as in {@code volser = 2-7}
   * @param remarks what they would give, and what the reader must check
   */
  record Proposal(List<String> settings, List<String> remarks) {}

  /**
   * The feed is cut short, is another product's, or is not understood. Name the record and the
   * remedy.
   */
  final class BadFeed extends IOException {
    public BadFeed(String message) {
      super(message);
    }
  }

  /**
   * Looks at its settings, and contacts nothing. It is asked when the adapter starts, and before
   * each feed.
   *
   * @throws IOException with the key and the remedy, if no feed could be read rightly. The adapter
   *     then shows as failing, and is given no feed
   */
  default void check() throws IOException {}

  /**
   * Hands over each volume, on the calling thread. It changes nothing, so it can be repeated. If it
   * throws, all that it handed over is dropped. It lets through whatever {@code feed} and {@code
   * each} throw. Handing over a volume is what shows progress.
   *
   * @throws BadFeed if the feed is cut short or not understood; never guess that a volume is
   *     scratch
   * @throws IOException if the feed cannot be read. Anything else counts towards a quarantine
   */
  Summary read(Feed feed, Consumer<TmsVolume> each) throws IOException;

  /**
   * Asked only for the preview of a feed that it has refused. The answer is shown, and never
   * applied. Opening the feed is what shows progress.
   */
  default Optional<Proposal> propose(Feed feed) throws IOException {
    return Optional.empty();
  }
}
