package dev.capstan.engine.dataset;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.DataSet;
import dev.capstan.api.DataSets;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.DataSetTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.tape.dataset.MultiVolumeRules;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a data set, as far as the catalog's labels lead.
 *
 * @param problem why they are not the whole of it
 */
record DataSetChain(List<DataSetTable.Part> parts, @Nullable String problem) {
  /** Takes each next part from {@code given} while there is one, and then by the labels. */
  static DataSetChain from(Tables tables, DataSetTable.Part first, List<DataSetTable.Part> given) {
    List<DataSetTable.Part> parts = new ArrayList<>(List.of(first));
    List<String> problems = new ArrayList<>();
    MultiVolumeRules.badStart(first.labels().describe())
        .ifPresent(why -> problems.add(at(first, why)));
    while (true) {
      DataSetTable.Part last = parts.get(parts.size() - 1);
      DataSet set = last.labels().describe();
      MultiVolumeRules.badEnd(set).ifPresent(why -> problems.add(at(last, why)));
      if (set.trailer() != DataSet.Trailer.EOV) {
        break;
      }
      List<DataSetTable.Part> next =
          parts.size() <= given.size()
              ? List.of(given.get(parts.size() - 1))
              : sequels(tables, last);
      Optional<String> why =
          next.isEmpty()
              ? Optional.of(at(last, MultiVolumeRules.missing(set)))
              : next.size() > 1
                  ? Optional.of(
                      at(
                          last,
                          "any of "
                              + next.stream().map(DataSetTable.Part::volser).toList()
                              + " could come next; name the volumes in order"))
                  : MultiVolumeRules.badSequel(set, next.get(0).labels().describe())
                      .map(wrong -> at(next.get(0), wrong));
      if (why.isEmpty()
          && parts.size() > given.size()
          && mayBeOfAnEarlierRun(tables, last, next.get(0))) {
        why =
            Optional.of(
                at(
                    last,
                    "it is newer than "
                        + next.get(0).volser()
                        + ", which may be from an earlier run; if they belong together, name the volumes in order"));
      }
      if (why.isPresent()) {
        problems.add(why.get());
        break;
      }
      parts.add(next.get(0));
    }
    return new DataSetChain(parts, problems.isEmpty() ? null : problems.get(0));
  }

  /**
   * Imports come in any order, so an older sequel is in doubt only if the volser was used before.
   */
  private static boolean mayBeOfAnEarlierRun(
      Tables tables, DataSetTable.Part part, DataSetTable.Part next) {
    return next.written().isBefore(part.written())
        && tables.generations().get(part.generation()).identity().serial() > 1;
  }

  private static String at(DataSetTable.Part part, String why) {
    return "on " + part.volser() + ": " + why;
  }

  /**
   * Once a first volser is reused, two sets can carry it. The labels' dates and the times tell them
   * apart.
   */
  private static List<DataSetTable.Part> sequels(Tables tables, DataSetTable.Part part) {
    DataSet set = part.labels().describe();
    List<DataSetTable.Part> found =
        tables
            .dataSets()
            .at(set.firstVolser(), requireNonNullElse(set.volumeSequence(), 1) + 1)
            .stream()
            .filter(next -> next.labels().number() == 1 && follows(set, next.labels().describe()))
            .toList();
    List<DataSetTable.Part> later =
        found.stream().filter(next -> !next.written().isBefore(part.written())).toList();
    return later.isEmpty() ? found : later;
  }

  private static boolean follows(DataSet set, DataSet next) {
    return MultiVolumeRules.badSequel(set, next).isEmpty()
        && Objects.equals(set.job(), next.job())
        && (set.created() == null
            || next.created() == null
            || !next.created().isBefore(set.created()));
  }

  /** Whether a private volume has the part before this one. */
  static boolean hasForerunner(Tables tables, DataSetTable.Part part) {
    DataSet set = part.labels().describe();
    return set.continues()
        && tables
            .dataSets()
            .at(set.firstVolser(), requireNonNull(set.volumeSequence()) - 1)
            .stream()
            .anyMatch(
                before ->
                    before.labels().trailer().startsWith("EOV")
                        && sequels(tables, before).contains(part));
  }

  List<Volser> volsers() {
    return parts.stream().map(DataSetTable.Part::volser).toList();
  }

  DataSets.Found found() {
    DataSetTable.Part first = parts.get(0);
    DataSet set = first.labels().describe();
    return new DataSets.Found(
        first.labels().dsn(),
        volsers(),
        set,
        set.job() == null ? first.job() : set.job(),
        parts.stream().mapToLong(part -> part.labels().blocks()).sum(),
        parts.stream().mapToLong(part -> part.labels().bytes()).sum(),
        problem);
  }
}
