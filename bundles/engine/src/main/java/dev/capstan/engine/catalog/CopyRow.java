package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.api.spi.Locator;
import dev.capstan.tape.cipher.Envelope;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A copy that a generation has, or should have.
 *
 * @param stored what is in the backstore, good or damaged; null while pending
 * @param due when it may be made; null if that was cancelled
 */
public record CopyRow(
    GenerationId generation,
    String backstore,
    Volume.CopyState state,
    @Nullable Stored stored,
    @Nullable Instant due,
    int priority,
    boolean awaitsCheck,
    int failures,
    @Nullable String problem) {
  /** Below every group's priority: the volume is as safe as it was, with or without this copy. */
  public static final int BACKGROUND = -1;

  /** Above every group's priority: somebody waits for it. */
  public static final int URGENT = 10;

  /** The due time of a copy that is made only if the cache needs the room. */
  public static final Instant WHEN_PRESSED = Instant.parse("9999-01-01T00:00:00Z");

  /** The due time of a copy that waits for a reconcile, or for its segment to be recalled. */
  public static final Instant ON_REQUEST = Instant.parse("9998-01-01T00:00:00Z");

  /** Where a verified copy was put, and its data key if it is encrypted. */
  public record Stored(CopyId id, Locator locator, long bytes, Keystore.@Nullable Wrapped key) {
    public long plainBytes() {
      return key == null ? bytes : Envelope.plainSize(bytes);
    }
  }

  public boolean isGood() {
    return state == Volume.CopyState.STORED;
  }
}
