package dev.capstan.tape.dataset;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataSet;
import dev.capstan.tape.image.DataSetLabels;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** The rules by which the parts of a data set, one on each volume, belong together. */
public final class MultiVolumeRules {
  private MultiVolumeRules() {}

  /** Why a data set cannot be read from this part on. */
  public static Optional<String> badStart(DataSet part) {
    return part.continues()
        ? Optional.of(
            "this is volume "
                + part.volumeSequence()
                + " of its set; start with "
                + part.firstVolser())
        : Optional.empty();
  }

  /** Why {@code next} is not what follows {@code part}. */
  public static Optional<String> badSequel(DataSet part, DataSet next) {
    int wanted = requireNonNullElse(part.volumeSequence(), 1) + 1;
    if (!next.name().equals(part.name())
        || !next.firstVolser().equals(part.firstVolser())
        || !Objects.equals(next.sequence(), part.sequence())) {
      return Optional.of(
          "it starts with "
              + next.name()
              + " of the set "
              + next.firstVolser()
              + ", and not with the rest of this one");
    }
    return Objects.equals(next.volumeSequence(), wanted)
        ? Optional.empty()
        : Optional.of(
            "it is volume "
                + next.volumeSequence()
                + " of the set, where volume "
                + wanted
                + " must come");
  }

  /** Why this part is not all that was written to its volume. */
  public static Optional<String> badEnd(DataSet part) {
    Long claimed = part.trailerBlocks();
    if (part.trailer() == DataSet.Trailer.MISSING) {
      return Optional.of(
          "no trailer label follows block " + part.blocks() + ", so it may be cut short");
    }
    // Older systems keep only the low six digits of the count.
    return claimed != null && claimed != part.blocks() && claimed != part.blocks() % 1_000_000
        ? Optional.of("it has " + part.blocks() + " blocks, but its trailer says " + claimed)
        : Optional.empty();
  }

  public static String missing(DataSet part) {
    return "it goes on after block "
        + part.blocks()
        + ", and volume "
        + (requireNonNullElse(part.volumeSequence(), 1) + 1)
        + " of the set "
        + part.firstVolser()
        + " is missing";
  }

  /** The one that a number from 1, or a name, means. */
  public static DataSetLabels choose(List<DataSetLabels> all, String which, String volume) {
    List<DataSetLabels> found =
        all.stream()
            .filter(
                set ->
                    which.matches("\\d{1,9}")
                        ? set.number() == Integer.parseInt(which)
                        : set.mayBe(which))
            .toList();
    if (found.size() > 1 && found.stream().anyMatch(set -> set.dsn().equalsIgnoreCase(which))) {
      found = found.stream().filter(set -> set.dsn().equalsIgnoreCase(which)).toList();
    }
    if (found.size() > 1) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          volume
              + " has "
              + found.size()
              + " data sets named "
              + which
              + "; give one of the numbers "
              + found.stream().map(DataSetLabels::number).limit(20).toList());
    }
    if (found.isEmpty()) {
      throw absent(which, volume, all.size());
    }
    return found.get(0);
  }

  static CapstanException absent(String which, String volume, int count) {
    return new CapstanException(
        CapstanException.Reason.NOT_FOUND,
        volume
            + " has no data set "
            + which
            + ": "
            + (count == 0
                ? "it has no labelled ones, so read it by tape file, as unlabelled"
                : "it has " + count));
  }
}
