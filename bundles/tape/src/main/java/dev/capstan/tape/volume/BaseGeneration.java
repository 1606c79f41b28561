package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import java.util.List;
import java.util.Optional;

/** The generation from which a mounted volume starts. Failures are {@link CapstanException}s. */
public interface BaseGeneration {
  /** A tape that was never written. */
  BaseGeneration BLANK =
      new BaseGeneration() {
        @Override
        public List<Piece> load() {
          return List.of();
        }

        @Override
        public List<Piece> repair(List<Piece> damaged, String problem) {
          throw new IllegalStateException("a blank tape has nothing to damage");
        }
      };

  /** Its pieces, recalled first if they are not in the cache. */
  List<Piece> load();

  /** Its recall, if one is under way that can be read from. */
  default Optional<RunningRecall> arrival() {
    return Optional.empty();
  }

  /** Replaces damaged pieces from a stored copy, or fails by name. */
  List<Piece> repair(List<Piece> damaged, String problem);
}
