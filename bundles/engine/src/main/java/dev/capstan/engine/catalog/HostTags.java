package dev.capstan.engine.catalog;

import dev.capstan.api.VolumeName;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What a host said about a generation.
 *
 * @param namedAt when it took its name; orders the volumes of one name
 */
public record HostTags(
    @Nullable VolumeName name,
    @Nullable Instant namedAt,
    @Nullable String job,
    @Nullable String dataClass) {
  public static final HostTags NONE = new HostTags(null, null, null, null);
}
