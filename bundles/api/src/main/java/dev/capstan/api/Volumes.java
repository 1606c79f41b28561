package dev.capstan.api;

import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Volumes, and what an operator does to them. Thread-safe. A change is durable when the call
 * returns. Failures are {@link CapstanException}s, and calls that wait stop when interrupted.
 */
@ProviderType
public interface Volumes {
  /** A volser in a pool's range exists, as scratch, even if it was never used. */
  Volume get(Volser volser);

  /** Without a state, lists the volumes that have been used; {@code SCRATCH} lists unused too. */
  Page list(VolserFilter filter, Volume.@Nullable State state, @Nullable Volser after, int limit);

  /** The volume that last took this name. A later volume must be as new as its set's first. */
  Optional<Volser> find(VolumeName name);

  /** Stores an image, told by its content. A failure leaves nothing behind. Takes no drive. */
  Imported importImage(InputStream image, ImportOptions options);

  /** Recalls if needed. A large volume is written to {@code out} while its recall runs. */
  void export(Volser volser, ImageFormat format, OutputStream out, Progress progress);

  /**
   * Returns when every copy that policy demands is stored, whatever its delay or window, and has
   * been found in its backstore. Of a mounted volume it copies what has been written so far, and
   * leaves it mounted.
   */
  Volume migrate(Volser volser, Progress progress);

  /**
   * Drops the volume from the cache. Refused while a copy is missing, or none is found to be there
   * now.
   */
  Volume evict(Volser volser);

  /** Likewise. With {@code force} it takes the catalog's word that the copies are there. */
  Volume evict(Volser volser, boolean force);

  /**
   * Brings as much of the volume from its start as the cache has room for; the answer's {@code
   * cached} says whether that is all. Tries the backstores in {@code from} first, and then the rest
   * in the policy's order.
   */
  Volume recall(Volser volser, List<String> from, Progress progress);

  /** Frees the volser and holds its data. A dry run makes the same checks and changes nothing. */
  Volume scratch(Volser volser, boolean dryRun);

  /**
   * Brings held data back.
   *
   * @param generation which; null means what the volume had when last scratched
   * @param as a volser that is not private; null means the same one
   */
  Volume unscratch(Volser volser, @Nullable GenerationId generation, @Nullable Volser as);

  /** Protected volumes cannot be written, scratched or handed out as scratch. */
  void protect(VolserRange range, boolean writeProtected);

  List<VolserRange> protectedRanges();

  /**
   * How to import.
   *
   * @param volser null means the label's, else the next scratch volume
   * @param group null means {@code default}
   * @param salvage keep what precedes the damage in a damaged image
   * @param mayBeCut the stream would end in the same way if its sender had failed, so an image that
   *     ends among the blocks of a labelled data set is refused
   */
  record ImportOptions(
      @Nullable Volser volser, @Nullable String group, boolean salvage, boolean mayBeCut) {
    /** For a stream that is known to be whole. */
    public ImportOptions(@Nullable Volser volser, @Nullable String group, boolean salvage) {
      this(volser, group, salvage, false);
    }
  }

  /** The new volume, and what was odd about its image. */
  record Imported(Volume volume, List<String> warnings) {}
}
