package dev.capstan.tms.custom;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tms.support.FeedConfig;
import dev.capstan.tms.support.Field;
import dev.capstan.tms.support.Records;
import dev.capstan.tms.support.Vocabulary;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Makes volumes of cells that have names, as those of CSV and JSON do. It serves one feed. */
final class ColumnMapper {
  private final Records records;
  private final Vocabulary.Reading reading;
  private final Map<Field, Pattern> headings = new EnumMap<>(Field.class);
  private final Map<Field, String> found = new EnumMap<>(Field.class);

  /** For each field that is there, the cells whose names fit it. The first is read. */
  record FieldColumns(Map<Field, List<Integer>> cells) {
    static final FieldColumns ONLY_A_VOLSER = new FieldColumns(Map.of(Field.VOLSER, List.of(0)));

    List<Integer> of(Field field) {
      return cells.getOrDefault(field, List.of());
    }
  }

  ColumnMapper(Records records, FeedConfig config) throws TmsAdapter.BadFeed {
    this.records = records;
    reading = Vocabulary.COMMON.with(config);
    Stream.of(Field.values()).forEach(field -> headings.put(field, field.heading(config)));
  }

  static String clean(String text) {
    return Records.unquoted(text.strip()).strip().toUpperCase(Locale.ROOT);
  }

  FieldColumns match(List<String> names) throws TmsAdapter.BadFeed {
    List<String> plain = names.stream().map(ColumnMapper::clean).toList();
    Map<Field, List<Integer>> cells = new EnumMap<>(Field.class);
    headings.forEach(
        (field, heading) -> {
          List<Integer> fitting =
              IntStream.range(0, plain.size())
                  .filter(at -> heading.matcher(plain.get(at)).matches())
                  .boxed()
                  .toList();
          if (!fitting.isEmpty()) {
            cells.put(field, fitting);
            found.put(field, names.get(fitting.get(0)));
          }
        });
    FieldColumns places = new FieldColumns(cells);
    if (places.of(Field.VOLSER).stream().map(plain::get).distinct().count()
        < places.of(Field.VOLSER).size()) {
      throw records.refusal(
          "two columns have the volser's heading; put each volume on a line of its own");
    }
    return places;
  }

  /** Text that stands around the volumes, or names their fields. */
  void heading(String text) throws TmsAdapter.BadFeed {
    reading.remarks().heading(clean(text), records);
  }

  boolean hasKnownStatus(FieldColumns places, List<String> cells) {
    return places.of(Field.STATUS).stream()
        .anyMatch(at -> at < cells.size() && reading.find(clean(cells.get(at))).isPresent());
  }

  /** Cells past those that have places are looked through for remarks, like the rest. */
  TmsVolume volume(long line, FieldColumns places, List<String> cells) throws TmsAdapter.BadFeed {
    List<String> plain = cells.stream().map(ColumnMapper::clean).toList();
    TmsVolume volume =
        reading.volume(
            line,
            String.join("  ", plain),
            field -> places.of(field).isEmpty() ? null : plain.get(places.of(field).get(0)),
            records);
    if (volume.status() == TmsVolume.Status.SCRATCH
        && places.of(Field.STATUS).stream().skip(1).map(plain::get).anyMatch(this::deniesScratch)) {
      throw records.refusal(
          "it has two statuses, which disagree; set status to the name of the one that counts, which no other may have");
    }
    return volume;
  }

  private boolean deniesScratch(String cell) {
    return cell.matches("N|NO|FALSE")
        || reading.find(cell).filter(status -> status != TmsVolume.Status.SCRATCH).isPresent();
  }

  TmsAdapter.Summary summary() {
    List<String> layout = new ArrayList<>(List.of(records.describe()));
    found.forEach(
        (field, name) ->
            layout.add(
                field.name().toLowerCase(Locale.ROOT) + ": the field " + Records.quoted(name)));
    return new TmsAdapter.Summary(null, false, layout, reading.dates().warnings(List.of()));
  }
}
