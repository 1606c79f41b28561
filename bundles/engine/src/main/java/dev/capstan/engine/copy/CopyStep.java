package dev.capstan.engine.copy;

import static dev.capstan.api.Volume.CopyState.DAMAGED;
import static dev.capstan.api.Volume.CopyState.PENDING;
import static dev.capstan.api.Volume.CopyState.STORED;

import dev.capstan.api.Volume;
import dev.capstan.engine.volume.Step;
import java.util.Set;

/**
 * The steps of a copy. Each begins as pending, and {@link RemovalRules} says when a stored one may
 * go.
 */
@SuppressWarnings("ImmutableEnumChecker") // The sets are unmodifiable.
enum CopyStep implements Step<Volume.CopyState> {
  /** A new attempt has been stored and verified. What it replaces is deleted. */
  CONFIRM(Set.of(PENDING, STORED, DAMAGED), STORED),
  /** It has been read whole. A damaged one may have been put right. */
  PASS_CHECK(Set.of(STORED, DAMAGED), STORED),
  /** Reading it has shown that it is bad, or gone. */
  FAIL_CHECK(Set.of(STORED, DAMAGED), DAMAGED);

  private final Set<Volume.CopyState> from;
  private final Volume.CopyState to;

  CopyStep(Set<Volume.CopyState> from, Volume.CopyState to) {
    this.from = from;
    this.to = to;
  }

  @Override
  public Set<Volume.CopyState> from() {
    return from;
  }

  @Override
  public Volume.CopyState to() {
    return to;
  }
}
