package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A volser's own state.
 *
 * @param generation null when scratch, and from a scratch mount until its unload
 * @param serial how many generations it has had
 * @param changed the site's count of changes at its latest
 * @param owner the backstore through which another site's volume came
 * @param inherited the generation that it had when this site took it over
 */
public record VolumeRow(
    Volser volser,
    Volume.State state,
    @Nullable String pool,
    boolean writeProtected,
    @Nullable GenerationId generation,
    long serial,
    Instant scratchedAt,
    @Nullable Instant lastUsed,
    long changed,
    @Nullable String owner,
    @Nullable GenerationId inherited,
    @Nullable String library) {
  public boolean isPrivate() {
    return state == Volume.State.PRIVATE;
  }
}
