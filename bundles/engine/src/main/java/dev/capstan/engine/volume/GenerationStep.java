package dev.capstan.engine.volume;

import static dev.capstan.engine.catalog.GenerationRow.State.CURRENT;
import static dev.capstan.engine.catalog.GenerationRow.State.DRAFT;
import static dev.capstan.engine.catalog.GenerationRow.State.FOUND;
import static dev.capstan.engine.catalog.GenerationRow.State.REPLACED;
import static dev.capstan.engine.catalog.GenerationRow.State.SCRATCHED;
import static dev.capstan.engine.catalog.GenerationRow.State.STAGED;

import dev.capstan.engine.catalog.GenerationRow;
import java.util.Set;

/**
 * The steps of a generation. Each begins as a draft, and only a draft, held data or a segment that
 * nothing uses is ever deleted.
 */
@SuppressWarnings("ImmutableEnumChecker") // The sets are unmodifiable.
enum GenerationStep implements Step<GenerationRow.State> {
  /** An import or a data set has filled it, and it waits for the rest of that. */
  STAGE(Set.of(DRAFT), STAGED),
  /** That import or data set has failed. */
  DROP(Set.of(STAGED), REPLACED),
  /** Its writing has ended, and it is its volume's data. */
  PUBLISH(Set.of(DRAFT, STAGED), CURRENT),
  /** A newer one has been published. */
  REPLACE(Set.of(CURRENT), REPLACED),
  /** Its volume is scratched. */
  SCRATCH(Set.of(CURRENT), SCRATCHED),
  /** Held data is brought back. */
  UNSCRATCH(Set.of(SCRATCHED, REPLACED), CURRENT),
  /**
   * A rebuild or a peer has its whole data. It may be a removed node's draft, or one that an old
   * catalog saw begin.
   */
  FIND(Set.of(DRAFT, STAGED, REPLACED, SCRATCHED), FOUND),
  /** A rebuild or a peer shows it to be its volume's newest. */
  ADOPT(Set.of(STAGED, FOUND, SCRATCHED, REPLACED), CURRENT),
  /** A rebuild, a peer or the removal of a node shows another to be the newest. */
  SET_ASIDE(Set.of(DRAFT, STAGED, FOUND, CURRENT, SCRATCHED, REPLACED), REPLACED),
  /** A rebuild or a peer shows that it was scratched. */
  SET_ASIDE_AS_SCRATCHED(Set.of(STAGED, FOUND, CURRENT, SCRATCHED, REPLACED), SCRATCHED),
  /** Its hold has ended, and later generations still use its last segment. */
  RETIRE(Set.of(SCRATCHED, REPLACED), GenerationRow.State.SEGMENT);

  static final Set<GenerationRow.State> DELETABLE =
      Set.of(DRAFT, SCRATCHED, REPLACED, GenerationRow.State.SEGMENT);
  private final Set<GenerationRow.State> from;
  private final GenerationRow.State to;

  GenerationStep(Set<GenerationRow.State> from, GenerationRow.State to) {
    this.from = from;
    this.to = to;
  }

  @Override
  public Set<GenerationRow.State> from() {
    return from;
  }

  @Override
  public GenerationRow.State to() {
    return to;
  }
}
