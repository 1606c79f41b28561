package dev.capstan.tms.rmm;

import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tms.support.Dates;
import dev.capstan.tms.support.FeedConfig;
import dev.capstan.tms.support.FeedSettingsCheck;
import dev.capstan.tms.support.KeepWordScanner;
import dev.capstan.tms.support.PrintLines;
import dev.capstan.tms.support.Product;
import dev.capstan.tms.support.Proposer;
import dev.capstan.tms.support.Records;
import dev.capstan.tms.support.Report;
import dev.capstan.tms.support.Vocabulary;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;

/** Reads the extract, a SEARCHVOLUME list, or DELETEVOLUME cards. */
@Component(name = "dev.capstan.tms.rmm", configurationPolicy = ConfigurationPolicy.REQUIRE)
public final class RmmAdapter implements TmsAdapter {
  static final Vocabulary WORDS =
      new Vocabulary(
          "SCRATCH|S", "MASTER|USER|[MU][A-Z]{0,2}", "INIT|ENTRY|[IE]", Dates.Dialect.CA1);

  private static final Report.Profile LIST =
      new Report.Profile(Product.RMM, WORDS, null, "EDG3012I +(\\d+) +ENTR|EDG3010I");
  private static final Pattern CARD =
      Pattern.compile(
          "(?:\\d{8})? *RMM +(?:DV|DELETEVOLUME) +(\\S+)( +(?:FORCE|REMOVE|RELEASE|NOEJECT|EJECT\\S*))*+( +\\d{8})?");

  private final FeedConfig config;

  @Activate
  public RmmAdapter(FeedConfig config) {
    this.config = config;
  }

  @Override
  public void check() throws IOException {
    FeedSettingsCheck.check(config, WORDS);
  }

  @Override
  public Summary read(Feed feed, Consumer<TmsVolume> each) throws IOException {
    try (Records records = new Records(feed, config, 0)) {

      if (Pattern.compile("(?s)\\A.{0,4}H {47}\\d\\d").matcher(records.start()).find()) {
        return new RmmExtractReader(records, new Records(feed, config, 0), config).read(each);
      }
      if (Pattern.compile("RMM +(DV|DELETEVOLUME) ").matcher(records.start()).find()) {
        return cards(records, new PrintLines(records, new Records(feed, config, 0)), each);
      }
    }
    return Report.read(feed, config, LIST, each);
  }

  @Override
  public Optional<Proposal> propose(Feed feed) throws IOException {
    return new Proposer(feed, config, LIST, RmmAdapter::new).propose(List.of());
  }

  /**
   * The cards are read as a list, and are never run. RELEASE makes a volume only pending release.
   */
  private static Summary cards(Records records, PrintLines lines, Consumer<TmsVolume> each)
      throws IOException {
    long released = 0;
    boolean hadOperand = false;
    for (String line = lines.next(); line != null; line = lines.next()) {
      Matcher card = CARD.matcher(line);
      if (card.matches()
          && !(records.isUnended()
              && card.group(2) == null
              && (hadOperand || card.group(1).length() < 6))) {
        boolean release = line.substring(card.end(1)).contains("RELEASE");
        released += release ? 1 : 0;
        hadOperand = card.group(2) != null;
        each.accept(
            new TmsVolume(
                records.number(),
                Vocabulary.volser(card.group(1), records),
                release ? TmsVolume.Status.LIVE : TmsVolume.Status.SCRATCH,
                TmsFacts.NONE));
      } else if (!PrintLines.hasPageNumber(line)) {
        throw records.refusal(
            "it is not a whole card of the form RMM DV volser; transfer the file again");
      } else {
        KeepWordScanner.checkInList(line, records);
      }
    }
    return new Summary(
        null,
        false,
        List.of(lines.describe(), "DELETEVOLUME cards"),
        released == 0
            ? List.of()
            : List.of(
                released
                    + " card(s) say RELEASE, which leaves a volume pending release, so those are not scratched"));
  }
}
