package dev.capstan.tms.support;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A line for each volume, as in {@code VOLSER=V00001 STATUS=ACTIVE EXPIRY=2026/334 VAULT=BANK}. */
final class VolumeListFeed {
  private static final Pattern KEY = Pattern.compile("(?<!\\S)([A-Z]++)=");

  /** The same for every product, but for the last two, which are DFSMSrmm's. */
  private static final String UNUSABLE = Vocabulary.COMMON.unusable() + "|INIT|ENTRY";

  private final Records records;
  private final FeedConfig config;
  private final Vocabulary.Reading reading;

  VolumeListFeed(Records records, FeedConfig config, Dates.Dialect dialect)
      throws TmsAdapter.BadFeed {
    this.records = records;
    this.config = config;
    reading =
        new Vocabulary(Vocabulary.COMMON.scratch(), Vocabulary.COMMON.live(), UNUSABLE, dialect)
            .with(config);
  }

  TmsAdapter.Summary read(TmsAdapter.Feed feed, Consumer<TmsVolume> each) throws IOException {
    PrintLines lines = new PrintLines(records, new Records(feed, config, 0));
    ListTotals totals = new ListTotals(records, reading.dates(), CountedList.VOLUME);
    for (String text = lines.next(); text != null; text = lines.next()) {
      String line = Records.withoutSequenceNumber(text).strip();
      if (line.startsWith("VOLSER=")) {
        totals.countVolume();
        each.accept(reading.volume(records.number(), line, cells(line)::get, records));
      } else if (!totals.takeTotal(line)) {
        totals.heading(line);
      }
    }
    return totals.finish(
        List.of(lines.describe(), "A volume list, with its date and count"),
        reading.dates().warnings(List.of()));
  }

  /** A value runs to the next name, so a report writer may pad it on either side. */
  private Map<Field, String> cells(String line) throws TmsAdapter.BadFeed {
    Map<Field, String> cells = new EnumMap<>(Field.class);
    List<MatchResult> keys = KEY.matcher(line).results().toList();
    for (int i = 0; i < keys.size(); i++) {
      String name = keys.get(i).group(1);
      Field field =
          Stream.of(Field.values())
              .filter(known -> known.name().equals(name))
              .findFirst()
              .orElse(null);
      int end = i + 1 < keys.size() ? keys.get(i + 1).start() : line.length();
      if (field == null
          || cells.put(field, line.substring(keys.get(i).end(), end).strip()) != null) {
        throw records.refusal(
            Records.quoted(name)
                + " is no field, or comes twice; the fields are "
                + List.of(Field.values()));
      }
    }
    if (!cells.containsKey(Field.STATUS)) {
      throw records.refusal("it has no STATUS; check the job, and that the list is whole");
    }
    return cells;
  }
}
