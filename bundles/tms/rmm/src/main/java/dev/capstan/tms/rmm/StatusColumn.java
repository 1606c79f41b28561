package dev.capstan.tms.rmm;

import dev.capstan.tms.support.Field;
import dev.capstan.tms.support.Records;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Where an extract has its volumes' status. That is the one place at which every volume's record
 * has a status word, and some have MASTER or USER. A release action or a pool may say SCRATCH too.
 *
 * @param proven the places that pass both tests
 * @param unproven those that pass only the first
 */
record StatusColumn(List<Field.Span> proven, List<Field.Span> unproven) {
  static final String RDW_HINT =
      "columns count from 1 and leave out the RDW, so take 4 from a position in EDGEXTSY";

  private static final int WIDTH = 8;
  private static final Pattern WORD = Pattern.compile("MASTER|USER|SCRATCH|INIT|ENTRY");

  /** Reads to the end. {@code taken} are the fields that are known to be something else. */
  static StatusColumn find(Records records, List<Field.Span> taken) throws IOException {
    Map<Field.Span, Boolean> places = new LinkedHashMap<>();
    boolean first = true;
    for (String text = records.next(); text != null; text = records.next()) {
      String line = text.toUpperCase(Locale.ROOT);
      if (!line.startsWith("X") && !line.startsWith("V")) {
        continue;
      }
      if (first) {
        WORD.matcher(line)
            .results()
            .filter(
                word ->
                    taken.stream()
                        .noneMatch(
                            field -> word.start() >= field.from() && word.start() < field.to()))
            .forEach(word -> places.put(new Field.Span(word.start(), word.start() + WIDTH), false));
        first = false;
      }
      places
          .keySet()
          .removeIf(
              place -> !WORD.matcher(place.in(line)).matches() || line.charAt(place.from()) == ' ');
      places.replaceAll(
          (place, live) ->
              live
                  || line.startsWith("MASTER", place.from())
                  || line.startsWith("USER", place.from()));
    }
    Map<Boolean, List<Field.Span>> found =
        places.keySet().stream().collect(Collectors.partitioningBy(places::get));
    return new StatusColumn(
        found.getOrDefault(true, List.of()), found.getOrDefault(false, List.of()));
  }

  Optional<Field.Span> only() {
    return proven.size() == 1 ? Optional.of(proven.get(0)) : Optional.empty();
  }

  /** For a site that has not set the status. */
  String finding() {
    if (proven.size() > 1) {
      return "the columns "
          + proven
          + " could each be the status; set status to those of XVSTATUS ("
          + RDW_HINT
          + ")";
    }
    return only()
        .map(
            place ->
                "the status was found in columns "
                    + place
                    + ", the one place where every volume has a status word; confirm that with status = "
                    + place)
        .orElse(
            (unproven.isEmpty()
                    ? "no status was found, as no place has MASTER, USER, SCRATCH, INIT or ENTRY for every volume"
                    : "the columns "
                        + unproven
                        + " may be the status, but no volume has MASTER or USER there")
                + ", so nothing can be scratched; set status to its columns ("
                + RDW_HINT
                + ")");
  }
}
