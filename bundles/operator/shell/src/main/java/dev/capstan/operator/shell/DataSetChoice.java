package dev.capstan.operator.shell;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The data set that a command's arguments name.
 *
 * @param warnings those of finding it by name
 */
record DataSetChoice(DataSets.Source source, List<String> warnings) {
  static final String ARGUMENT = "The data set's first volume, or its name.";
  static final String WHICH =
      "The data set's number on the volume, counted from 1, or its name. The default is 1.";
  static final String UNLABELLED = "Ignores labels, so that --dataset counts tape files.";
  static final String NEXT = "Names a following volume, for when the labels do not tell.";

  /** The options that say where on a volume it is. */
  record Place(@Nullable String which, boolean unlabelled, @Nullable List<String> next) {}

  /**
   * A word that could be either is a volser, unless that volume has no data and a data set has the
   * name.
   */
  static DataSetChoice of(
      DataSets dataSets, Volumes volumes, String word, Place place, Dcb dcb, boolean salvage) {
    if (place.equals(new Place(null, false, null))
        && !(Volser.isValid(word) && hasData(volumes, new Volser(word)))) {
      try {
        DataSets.Located located = dataSets.locate(word);
        return new DataSetChoice(located.source(dcb, salvage), located.warnings());
      } catch (CapstanException e) {
        if (!Volser.isValid(word) || e.reason() == CapstanException.Reason.CONFLICT) {
          throw e;
        }
      }
    }
    List<Volser> volsers =
        Stream.concat(Stream.of(word), Stream.ofNullable(place.next()).flatMap(List::stream))
            .map(Volser::new)
            .toList();
    return new DataSetChoice(
        new DataSets.Source(
            volsers, requireNonNullElse(place.which(), "1"), place.unlabelled(), dcb, salvage),
        List.of());
  }

  private static boolean hasData(Volumes volumes, Volser volser) {
    try {
      return volumes.get(volser).state() == Volume.State.PRIVATE;
    } catch (CapstanException e) {
      if (e.reason() != CapstanException.Reason.NOT_FOUND) {
        throw e;
      }
      return false;
    }
  }
}
