package dev.capstan.tms.support;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A product's status words, each as a pattern, and its keyword dates. It turns cells into volumes.
 */
public record Vocabulary(String scratch, String live, String unusable, Dates.Dialect dialect) {
  /** What most feeds say. */
  public static final Vocabulary COMMON =
      new Vocabulary(
          "SCRATCH",
          "PRIVATE|ACTIVE|LIVE|MASTER|USER|PEND(ING)?([ _-]?(SCR(ATCH)?|RELEASE))?",
          "BAD|DELETED|INACTIVE",
          Dates.Dialect.CA1);

  /** With more words for scratch and for live. */
  public Vocabulary and(String moreScratch, String moreLive) {
    return new Vocabulary(scratch + "|" + moreScratch, live + "|" + moreLive, unusable, dialect);
  }

  /** With the site's own words. */
  public Reading with(FeedConfig config) throws TmsAdapter.BadFeed {
    return new Reading(
        Pattern.compile(config.scratchWords().isBlank() ? scratch : words(config.scratchWords())),
        Pattern.compile(
            config.liveWords().isBlank() ? live : live + "|" + words(config.liveWords())),
        Pattern.compile(unusable),
        dialect,
        new Dates(config.dateForm(), config.zone()),
        new KeepWordScanner(),
        config.onlyScratch());
  }

  private static String words(String list) {
    return Stream.of(list.toUpperCase(Locale.ROOT).split(","))
        .map(word -> Pattern.quote(word.replace("*", "").strip()))
        .collect(joining("|"));
  }

  /** A vocabulary at one site, for one feed. */
  public record Reading(
      Pattern scratch,
      Pattern live,
      Pattern unusable,
      Dates.Dialect dialect,
      Dates dates,
      KeepWordScanner remarks,
      boolean onlyScratch) {
    public Optional<TmsVolume.Status> find(String text) {
      String word = text.replace("*", "").strip();
      return live.matcher(word).matches()
          ? Optional.of(TmsVolume.Status.LIVE)
          : unusable.matcher(word).matches()
              ? Optional.of(TmsVolume.Status.UNUSABLE)
              : !word.isEmpty() && scratch.matcher(word).matches()
                  ? Optional.of(TmsVolume.Status.SCRATCH)
                  : Optional.empty();
    }

    /** A null text means that the feed has no such column. */
    public TmsVolume.Status status(@Nullable String text, Records at) throws TmsAdapter.BadFeed {
      if (text == null && !onlyScratch) {
        throw at.refusal(
            "no status was found; set status to its column, or onlyScratch = true if every volume listed is scratch");
      }
      return text == null
          ? TmsVolume.Status.SCRATCH
          : find(text)
              .orElseThrow(
                  () ->
                      at.refusal(
                          Records.quoted(text)
                              + " is not a known status; check the column and that the file is whole, or add it to scratchWords or liveWords"));
    }

    /**
     * The record and its cells are in upper case. A cell is null where the feed has no such column.
     */
    public TmsVolume volume(
        long line, String whole, Function<Field, @Nullable String> cells, Records at)
        throws TmsAdapter.BadFeed {
      Function<Field, @Nullable String> filled =
          field ->
              Optional.ofNullable(cells.apply(field)).filter(text -> !text.isEmpty()).orElse(null);
      String first = filled.apply(Field.FIRST);
      TmsFacts facts =
          new TmsFacts(
              filled.apply(Field.DSN),
              dates.expiry(requireNonNullElse(cells.apply(Field.EXPIRY), ""), dialect, at),
              filled.apply(Field.JOB),
              filled.apply(Field.VAULT),
              first == null ? null : volser(first, at),
              null,
              null);
      Volser volser = volser(requireNonNullElse(cells.apply(Field.VOLSER), ""), at);
      TmsVolume.Status status = status(cells.apply(Field.STATUS), at);
      if (status == TmsVolume.Status.SCRATCH) {
        remarks.volume(whole, cells, at);
      }
      return new TmsVolume(line, volser, status, facts);
    }
  }

  public static Volser volser(String text, Records at) throws TmsAdapter.BadFeed {
    if (!Volser.isValid(text)) {
      throw at.refusal(
          Records.quoted(text)
              + " is not a volser; check the file, and the column with tape:tms-preview");
    }
    return new Volser(text);
  }
}
