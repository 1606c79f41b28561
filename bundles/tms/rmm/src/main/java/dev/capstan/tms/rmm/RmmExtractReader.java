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
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The extract of EDGHSKP. The place of its status is unconfirmed, so it is found or is set. */
final class RmmExtractReader {
  private static final Field.Span VOLSER = new Field.Span(4, 10);
  private static final Field.Span LOCATION = new Field.Span(151, 159);
  private static final Field.Span DSN = new Field.Span(804, 848);
  private static final Field.Span VRS_RETAINED = new Field.Span(1160, 1161);
  private static final Field.Span EXPIRY = new Field.Span(1351, 1361);

  /** A vital record specification keeps the data set, whatever its expiry date. */
  private static final Expiry BY_VRS = Expiry.keyword("VRS");

  private final Records records;
  private final FeedConfig config;
  private final StatusColumn found;
  private final Optional<Field.Span> set;
  private final Optional<Field.Span> statusAt;
  private final Vocabulary.Reading words;
  private long retained;

  /** {@code again} is the same feed, opened once more, in which to look for the status. */
  RmmExtractReader(Records records, Records again, FeedConfig config) throws IOException {
    this.records = records;
    this.config = config;
    try (again) {
      found = StatusColumn.find(again, List.of(VOLSER, LOCATION, DSN));
    }
    set = Field.STATUS.places(config);
    if (set.isEmpty() && found.proven().size() > 1) {
      throw new TmsAdapter.BadFeed("record 2 onward: " + found.finding());
    }
    statusAt = set.or(found::only);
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
        each.accept(unlessRetained(pending));
      }
      pending = same ? merge(requireNonNull(pending), volume) : volume;
    }
    Optional.ofNullable(pending).map(this::unlessRetained).ifPresent(each);
    List<String> warnings = new ArrayList<>();
    if (set.isEmpty()) {
      warnings.add(found.finding());
    }
    if (retained > 0) {
      warnings.add(
          retained
              + " volume(s) have the status SCRATCH and a data set that a vital record specification retains, and are taken to be live");
    }
    return new TmsAdapter.Summary(
        made,
        false,
        List.of(
            records.describe(),
            "An extract; date form "
                + form
                + "; status: "
                + statusAt.map(span -> "columns " + span).orElse("not found")),
        dates.warnings(warnings));
  }

  private TmsVolume unlessRetained(TmsVolume volume) {
    if (volume.status() != TmsVolume.Status.SCRATCH || !BY_VRS.equals(volume.facts().expiry())) {
      return volume;
    }
    retained++;
    return new TmsVolume(volume.line(), volume.volser(), TmsVolume.Status.LIVE, volume.facts());
  }

  /** A site's setting is refused where it shows no status, or calls a live volume scratch. */
  private TmsVolume.Status status(String line) throws TmsAdapter.BadFeed {
    if (statusAt.isEmpty()) {
      return TmsVolume.Status.UNKNOWN;
    }
    String cell = statusAt.get().in(line);
    Optional<TmsVolume.Status> status = words.find(cell);
    if (status.isPresent()
        && (status.get() != TmsVolume.Status.SCRATCH
            || found.only().map(place -> place.in(line)).orElse("SCRATCH").equals("SCRATCH"))) {
      return status.get();
    }
    throw records.refusal(
        Records.quoted(cell)
            + " in columns "
            + statusAt.get()
            + (status.isEmpty() ? " is not a known status; " : " is not this volume's status; ")
            + found
                .only()
                .filter(place -> !place.equals(statusAt.get()))
                .map(place -> "set status = " + place + ", where every volume has one")
                .orElse("check status, scratchWords and liveWords, and that the file is whole")
            + " ("
            + StatusColumn.RDW_HINT
            + ")");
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
            "Y".equals(extended.apply(VRS_RETAINED))
                ? BY_VRS
                : dates.expiry(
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
        records.number(), Vocabulary.volser(volser.in(line), records), status(line), facts);
  }

  /** A volume has a record for each data set, and expires with the last. */
  private static TmsVolume merge(TmsVolume first, TmsVolume later) {
    TmsFacts facts = first.facts();
    Expiry expiry =
        Stream.of(facts.expiry(), later.facts().expiry())
            .filter(Objects::nonNull)
            .max(
                Comparator.<Expiry, Boolean>comparing(BY_VRS::equals)
                    .thenComparing(each -> requireNonNullElse(each.date(), LocalDate.MAX)))
            .orElse(null);
    return new TmsVolume(
        first.line(),
        first.volser(),
        first.status(),
        new TmsFacts(facts.dsn(), expiry, null, facts.vault(), null, null, null));
  }
}
