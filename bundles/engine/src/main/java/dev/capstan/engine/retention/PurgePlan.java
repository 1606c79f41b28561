package dev.capstan.engine.retention;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.TapeTable;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * What purging a volser's held generations comes to.
 *
 * @param segments all that they have, and those under the volser that nothing uses any more
 * @param going those of them that no other volume shares
 * @param copies what is stored of those
 * @param staying says what other volumes share
 */
record PurgePlan(
    List<GenerationRow> generations,
    List<GenerationId> segments,
    List<GenerationId> going,
    List<CopyRow> copies,
    Optional<String> staying) {
  static PurgePlan of(Tables tables, Volser volser, List<GenerationRow> held) {
    TapeTable tapes = new TapeTable(tables);
    List<GenerationId> segments =
        Stream.concat(
                held.stream().flatMap(each -> tables.segments().of(each.id())),
                tables.generations().segmentsUnder(volser).stream()
                    .map(GenerationRow::id)
                    .filter(id -> tapes.volsersWith(id).isEmpty()))
            .distinct()
            .toList();
    List<GenerationId> going = new ArrayList<>();
    SortedSet<Volser> sharers = new TreeSet<>();
    long sharedBytes = 0;
    for (GenerationId id : segments) {
      List<Volser> others =
          tapes.volsersWith(id).stream().filter(each -> !each.equals(volser)).toList();
      if (others.isEmpty()) {
        going.add(id);
      } else {
        sharers.addAll(others);
        sharedBytes += tables.generations().get(id).storedBytes();
      }
    }
    return new PurgePlan(
        held,
        segments,
        going,
        going.stream()
            .flatMap(id -> tables.copies().of(id).stream())
            .filter(copy -> copy.stored() != null)
            .toList(),
        sharers.isEmpty()
            ? Optional.empty()
            : Optional.of(
                (segments.size() - going.size())
                    + " segment(s) with "
                    + Sizes.format(sharedBytes)
                    + " stay, because they are also part of "
                    + sharers.stream().map(Volser::toString).collect(joining(" and "))
                    + "; scratch and purge that too"));
  }
}
