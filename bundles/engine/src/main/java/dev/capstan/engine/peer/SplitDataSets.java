package dev.capstan.engine.peer;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.DataSet;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.tape.image.DataSetLabels;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Finds the data sets that go on beyond some volumes, going by their labels. */
final class SplitDataSets {
  private static final int MOST_NAMED = 20;

  private SplitDataSets() {}

  /** The place between a volume of a set and the next. */
  private record Boundary(String dsn, String firstVolser, int after) {}

  /** A sentence for each, up to a limit. */
  static List<String> among(Tables tables, List<GenerationRow> volumes) {
    Map<Boundary, Volser> ends = new LinkedHashMap<>();
    Map<Boundary, Volser> starts = new LinkedHashMap<>();
    for (GenerationRow volume : volumes) {
      for (DataSetLabels labels : tables.dataSets().of(volume.id())) {
        DataSet set = labels.describe();
        int place = requireNonNullElse(set.volumeSequence(), 1);
        if (set.trailer() == DataSet.Trailer.EOV) {
          ends.put(new Boundary(set.name(), set.firstVolser(), place), volume.volser());
        }
        if (set.continues()) {
          starts.put(new Boundary(set.name(), set.firstVolser(), place - 1), volume.volser());
        }
      }
    }
    return Stream.concat(
            unmatched(ends, starts, "goes on after"), unmatched(starts, ends, "starts before"))
        .limit(MOST_NAMED)
        .toList();
  }

  private static Stream<String> unmatched(
      Map<Boundary, Volser> these, Map<Boundary, Volser> others, String how) {
    return these.entrySet().stream()
        .filter(each -> !others.containsKey(each.getKey()))
        .map(
            each ->
                each.getKey().dsn()
                    + " "
                    + how
                    + " "
                    + each.getValue()
                    + ", on a volume that is not in the shipment");
  }
}
