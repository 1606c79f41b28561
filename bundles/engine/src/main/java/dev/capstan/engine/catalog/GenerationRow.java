package dev.capstan.engine.catalog;

import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.tape.volume.GenerationIdentity;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One written state of a volume, or a segment of one. The row of a generation also stands for its
 * last segment, and the fields about frames, the cache and copies are those of that segment alone.
 *
 * @param volser whose it is now; an unscratch can give it to another than it was written as
 * @param digest of the tape up to {@code end}; null until it has been surveyed, and where that
 *     could not go on from what lies before it
 * @param sealed when its writing ended
 * @param copied it has as many good copies as its group demands
 * @param reconciling the copies that the policy does not want are to go
 * @param cached on any node
 * @param guest its copies are another site's business
 * @param node the one that wrote it
 */
public record GenerationRow(
    GenerationIdentity identity,
    Volser volser,
    State state,
    String group,
    HostTags tags,
    TapePosition end,
    long storedBytes,
    int frames,
    Instant sealed,
    @Nullable Digest digest,
    boolean surveyed,
    boolean cached,
    boolean copied,
    boolean reconciling,
    @Nullable Instant heldSince,
    VolumeLock lock,
    boolean guest,
    int node) {

  /** A generation is written as a draft, becomes current at unload, and is held when that ends. */
  public enum State {
    DRAFT,
    /**
     * A full volume of a data set that is still being written. It counts as held until that ends.
     */
    STAGED,
    /** Adopted from a backstore or a cache, and not yet given its place in its volume. */
    FOUND,
    CURRENT,
    SCRATCHED,
    REPLACED,
    /** Only a part of generations. It is held once none of them uses it. */
    SEGMENT
  }

  public GenerationId id() {
    return identity.generation();
  }

  /** False for a draft, and for one that was set aside with a lost node. */
  public boolean isSealed() {
    return !sealed.equals(Instant.EPOCH);
  }

  /**
   * Whether this stands for a segment that a generation names, and of which nothing has been found.
   */
  public boolean isMissing() {
    return state == State.SEGMENT && frames == 0;
  }

  /** The same, on the terms of the generations that use its segment. */
  public GenerationRow keptAs(String inGroup, @Nullable Instant held, VolumeLock locked) {
    return new GenerationRow(
        identity,
        volser,
        state,
        inGroup,
        tags,
        end,
        storedBytes,
        frames,
        sealed,
        digest,
        surveyed,
        cached,
        copied,
        reconciling,
        held,
        locked,
        guest,
        node);
  }

  public boolean isHeld() {
    return heldSince != null;
  }
}
