package dev.capstan.tms.support;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Looks for settings with which an adapter would read a feed that it has refused. Each guess is
 * tried on the whole feed by a copy of the adapter, so what is proposed has passed all its checks.
 *
 * @param adapters makes that copy
 */
public record Proposer(
    TmsAdapter.Feed feed,
    FeedConfig config,
    Report.Profile profile,
    Function<FeedConfig, TmsAdapter> adapters) {
  /** Shows a survey the cells of a feed. */
  @FunctionalInterface
  public interface Cells {
    void survey(Records records, ColumnSurvey survey) throws IOException;
  }

  /** A value of the setting {@code format}, other than fixed columns. */
  public record Format(String name, Cells cells) {}

  /** What a trial gave. Two that understood the feed alike are equal. */
  private record Outcome(long volumes, long scratch, long hash) {}

  /** {@code volumes} is how many the settings must find, or 0 if that is not known. */
  private record Guess(List<ProposedSetting> settings, long volumes) {}

  public Optional<TmsAdapter.Proposal> propose(List<Format> formats) throws IOException {
    List<Guess> guesses;
    try {
      guesses = guesses(formats);
    } catch (TmsAdapter.BadFeed noText) {
      return Optional.empty();
    }
    for (Guess guess : guesses) {
      List<ProposedSetting> settings = withDateForm(guess.settings());
      Outcome outcome = trial(settings).orElse(null);
      if (outcome != null && (guess.volumes() == 0 || guess.volumes() == outcome.volumes())) {
        return Optional.of(trimmed(settings, outcome));
      }
    }
    return Optional.empty();
  }

  /** Adds {@code dateForm} if only that lets the feed be read. */
  private List<ProposedSetting> withDateForm(List<ProposedSetting> settings) throws IOException {
    if (trial(settings).isPresent()) {
      return settings;
    }
    List<ProposedSetting> dayFirst = join(settings, List.of(new ProposedSetting("dateForm", "E")));
    String caution =
        trial(dayFirst).isPresent()
            ? "The file does not show whether its dates have the month first. If the day is first, set dateForm = E."
            : "";
    List<ProposedSetting> monthFirst =
        join(settings, List.of(new ProposedSetting("dateForm", "A", caution)));
    return trial(monthFirst).isPresent() ? monthFirst : dayFirst;
  }

  private static List<ProposedSetting> join(
      List<ProposedSetting> some, List<ProposedSetting> more) {
    return Stream.concat(some.stream(), more.stream()).toList();
  }

  /** Those that take least on trust come first. */
  private List<Guess> guesses(List<Format> formats) throws IOException {
    List<Guess> guesses = new ArrayList<>(List.of(new Guess(List.of(), 0)));
    for (Format format : formats) {
      List<ProposedSetting> layout = layout(format);
      if (!layout.isEmpty()) {
        guesses.add(new Guess(layout, 0));
        return guesses;
      }
    }
    // No setting may get around our own list's count.
    if (CountedList.of(feed, config).isEmpty()) {
      try (Records records = new Records(feed, config, 0)) {
        profile.product().checkNoOther(records);
      }
      guesses.addAll(forPrint(new PageSurvey(feed, config)));
    }
    return guesses;
  }

  /** Where only its heading says what a list is, no setting may silence that heading. */
  private List<Guess> forPrint(PageSurvey page) throws IOException {
    List<ProposedSetting> trailer = page.trailer().stream().toList();
    List<ProposedSetting> ends = join(page.title().stream().toList(), trailer);
    List<ProposedSetting> columns =
        layout(new Format("fixed", (records, survey) -> page.surveyColumns(survey)));
    List<List<ProposedSetting>> layouts =
        columns.stream().anyMatch(setting -> setting.key().equals("status"))
            ? List.of(trailer, join(columns, ends))
            : page.hasContraryHeading()
                ? List.of(trailer)
                : List.of(trailer, ends, join(columns, ends));
    return layouts.stream()
        .filter(layout -> !layout.isEmpty())
        .distinct()
        .map(layout -> new Guess(layout, page.volumes()))
        .toList();
  }

  /** Empty if the feed is not of that format. */
  private List<ProposedSetting> layout(Format format) throws IOException {
    List<ProposedSetting> chosen = List.of(new ProposedSetting("format", format.name()));
    ColumnSurvey survey = new ColumnSurvey(profile.vocabulary().with(config));
    try (Records records = new Records(feed, ProposedSetting.over(config, chosen), 0)) {
      format.cells().survey(records, survey);
    } catch (TmsAdapter.BadFeed otherFormat) {
      return List.of();
    }
    List<ProposedSetting> columns = survey.settings();
    return columns.isEmpty() ? columns : join(chosen, columns);
  }

  /** Empty if it is refused, or has no volumes. */
  private Optional<Outcome> trial(List<ProposedSetting> settings) throws IOException {
    TmsAdapter adapter = adapters.apply(ProposedSetting.over(config, settings));
    AtomicReference<Outcome> seen = new AtomicReference<>(new Outcome(0, 0, 0));
    try {
      adapter.check();
      adapter.read(
          feed,
          volume ->
              seen.updateAndGet(
                  before ->
                      new Outcome(
                          before.volumes() + 1,
                          before.scratch() + (volume.status() == TmsVolume.Status.SCRATCH ? 1 : 0),
                          31 * before.hash() + volume.hashCode())));
    } catch (TmsAdapter.BadFeed refused) {
      return Optional.empty();
    }
    return Optional.ofNullable(seen.get()).filter(outcome -> outcome.volumes() > 0);
  }

  /** Without the settings that make no difference. */
  private TmsAdapter.Proposal trimmed(List<ProposedSetting> all, Outcome outcome)
      throws IOException {
    List<ProposedSetting> needed = all;
    for (ProposedSetting setting : all) {
      List<ProposedSetting> fewer =
          needed.stream().filter(other -> !other.equals(setting)).toList();
      if (trial(fewer).equals(Optional.of(outcome))) {
        needed = fewer;
      }
    }
    return new TmsAdapter.Proposal(
        needed.stream().map(ProposedSetting::toString).toList(),
        Stream.concat(
                Stream.of(
                    "They give "
                        + outcome.volumes()
                        + " volume(s), of which "
                        + outcome.scratch()
                        + " are scratch. They are a guess, so preview the file again and compare it with your TMS."),
                needed.stream().map(ProposedSetting::caution).filter(caution -> !caution.isEmpty()))
            .toList());
  }
}
