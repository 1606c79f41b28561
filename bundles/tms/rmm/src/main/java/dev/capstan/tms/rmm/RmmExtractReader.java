package dev.capstan.tms.rmm;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Expiry;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tms.support.Dates;
import dev.capstan.tms.support.FeedConfig;
import dev.capstan.tms.support.Field;
import dev.capstan.tms.support.Records;
import dev.capstan.tms.support.Vocabulary;
import java.io.IOException;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The extract of EDGHSKP. Where a volume's status stands is unconfirmed, so the site says. */
final class RmmExtractReader {
  private static final Field.Span VOLSER = new Field.Span(4, 10);
  private static final Field.Span LOCATION = new Field.Span(151, 159);
  private static final Field.Span DSN = new Field.Span(804, 848);
  private static final Field.Span EXPIRY = new Field.Span(1351, 1361);

  private final Records records;
  private final FeedConfig config;
  private final Optional<Field.Span> statusAt;
  private final Vocabulary.Reading words;

  RmmExtractReader(Records records, FeedConfig config) throws TmsAdapter.BadFeed {
    this.records = records;
    this.config = config;
    statusAt = Field.STATUS.places(config);
    words = RmmAdapter.WORDS.with(config);
  }

  private @Nullable String next() throws IOException {
    String line = records.next();
    while (line != null && line.isEmpty()) {
      line = records.next();
    }
    if (line != null && records.isUnended() && line.length() < EXPIRY.to()) {
      throw records.refusal("the file ends in mid-record; transfer it again");
    }
    return line == null ? null : line.toUpperCase(Locale.ROOT);
  }

  TmsAdapter.Summary read(Consumer<TmsVolume> each) throws IOException {
    String header = requireNonNullElse(next(), "");
    String form = new Field.Span(104, 105).in(header);
    Dates dates = new Dates(form.matches("[AEIJ]") ? form : config.dateForm(), config.zone());
    Instant made = made(header, dates);
    TmsVolume pending = null;
    for (String line = next(); line != null; line = next()) {
      if ("RSKDOP".indexOf(line.charAt(0)) >= 0) {
        continue;
      }
      TmsVolume volume = volume(line, dates);
      boolean same =
          pending != null
              && pending.volser().equals(volume.volser())
              && pending.status() == volume.status();
      if (pending != null && !same) {
        each.accept(pending);
      }
      pending = same ? merge(requireNonNull(pending), volume) : volume;
    }
    Optional.ofNullable(pending).ifPresent(each);
    return new TmsAdapter.Summary(
        made,
        false,
        List.of(
            records.describe(),
            "An extract; date form "
                + form
                + "; status: "
                + statusAt.map(span -> "columns " + span).orElse("not set")),
        dates.warnings(
            statusAt.isPresent()
                ? List.of()
                : List.of(
                    "the extract's status position is not set, so nothing can be scratched; set status to its columns, from your EDGEXTSY symbols")));
  }

  private Instant made(String header, Dates dates) throws TmsAdapter.BadFeed {
    LocalDate day =
        dates
            .find(new Field.Span(48, 58).in(header), records)
            .orElseThrow(() -> records.refusal("the header has no date; send the whole extract"));
    String zone = new Field.Span(106, 115).in(header);
    try {
      LocalTime time =
          LocalTime.parse(new Field.Span(58, 64).in(header), DateTimeFormatter.ofPattern("HHmmss"));
      return day.atTime(time)
          .atZone(zone.isEmpty() ? dates.zone() : ZoneOffset.of(zone))
          .toInstant();
    } catch (DateTimeException e) {
      throw records.refusal("the header's time or zone cannot be read; send the whole extract");
    }
  }

  private TmsVolume volume(String line, Dates dates) throws TmsAdapter.BadFeed {
    if (!line.startsWith("X") && !line.startsWith("V")) {
      throw records.refusal(
          "an extract has no such type of record here; send one extract at a time");
    }
    Function<Field.Span, @Nullable String> extended =
        span -> line.startsWith("X") && !span.in(line).isEmpty() ? span.in(line) : null;
    TmsFacts facts =
        new TmsFacts(
            extended.apply(DSN),
            dates.expiry(
                requireNonNullElse(extended.apply(EXPIRY), ""), Dates.Dialect.CA1, records),
            null,
            extended.apply(LOCATION),
            null,
            null,
            null);
    // The place of a V record's volser is unconfirmed too.
    Field.Span volser =
        line.startsWith("X")
            ? VOLSER
            : Field.VOLSER
                .places(config)
                .orElseThrow(
                    () ->
                        records.refusal(
                            "it is a plain volume record; make the extended extract, or set volser to its columns"));
    return new TmsVolume(
        records.number(),
        Vocabulary.volser(volser.in(line), records),
        statusAt.isEmpty()
            ? TmsVolume.Status.UNKNOWN
            : words.status(statusAt.get().in(line), records),
        facts);
  }

  /** A volume has a record for each data set, and expires with the last. */
  private static TmsVolume merge(TmsVolume first, TmsVolume later) {
    TmsFacts facts = first.facts();
    Expiry expiry =
        Stream.of(facts.expiry(), later.facts().expiry())
            .filter(Objects::nonNull)
            .max(Comparator.comparing(each -> requireNonNullElse(each.date(), LocalDate.MAX)))
            .orElse(null);
    return new TmsVolume(
        first.line(),
        first.volser(),
        first.status(),
        new TmsFacts(facts.dsn(), expiry, null, facts.vault(), null, null, null));
  }
}
