package dev.capstan.engine.volume;

import static dev.capstan.api.Volume.State.PRIVATE;
import static dev.capstan.api.Volume.State.SCRATCH;

import dev.capstan.api.Volume;
import java.util.Set;

/** The steps of a volume. Each begins as scratch, and none is ever deleted. */
@SuppressWarnings("ImmutableEnumChecker") // The sets are unmodifiable.
enum VolumeStep implements Step<Volume.State> {
  /** A mount, an import or an unscratch takes it, or writes it again. */
  TAKE(Set.of(SCRATCH, PRIVATE), PRIVATE),
  /** Nothing was written after it was taken. */
  GIVE_BACK(Set.of(PRIVATE), SCRATCH),
  /** Its data is held, and its volser is free. */
  FREE(Set.of(PRIVATE), SCRATCH),
  /** A rebuild or a peer has found its data. */
  ADOPT(Set.of(SCRATCH, PRIVATE), PRIVATE),
  /** A rebuild or a peer has found that it has none. */
  ADOPT_AS_SCRATCH(Set.of(SCRATCH, PRIVATE), SCRATCH);

  private final Set<Volume.State> from;
  private final Volume.State to;

  VolumeStep(Set<Volume.State> from, Volume.State to) {
    this.from = from;
    this.to = to;
  }

  @Override
  public Set<Volume.State> from() {
    return from;
  }

  @Override
  public Volume.State to() {
    return to;
  }
}
