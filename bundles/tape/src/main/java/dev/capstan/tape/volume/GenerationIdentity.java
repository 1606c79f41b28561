package dev.capstan.tape.volume;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import java.time.Instant;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Which generation of which volume a file belongs to.
 *
 * @param volser the volser under which it was written
 * @param parent the generation that it replaced, if any
 * @param epoch the site's ownership epoch
 * @param serial counts the generations of this volser, from 1
 */
public record GenerationIdentity(
    Volser volser,
    GenerationId generation,
    @Nullable GenerationId parent,
    UUID site,
    long epoch,
    long serial,
    Instant created) {
  /** That of a numbered segment which this generation wrote, and whose parent it counts as. */
  public GenerationIdentity ofSegment(GenerationId id, Instant begun) {
    return new GenerationIdentity(volser, id, generation, site, epoch, serial, begun);
  }
}
