package dev.capstan.tms.ca1;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tms.support.FeedConfig;
import dev.capstan.tms.support.FeedSettingsCheck;
import dev.capstan.tms.support.Product;
import dev.capstan.tms.support.Proposer;
import dev.capstan.tms.support.Records;
import dev.capstan.tms.support.Report;
import dev.capstan.tms.support.Vocabulary;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;

/** Reads a binary copy of the TMC, or a printed report. */
@Component(name = "dev.capstan.tms.ca1", configurationPolicy = ConfigurationPolicy.REQUIRE)
public final class Ca1Adapter implements TmsAdapter {
  private static final Report.Profile REPORT =
      new Report.Profile(
          Product.CA1,
          Vocabulary.COMMON.and("Y", "N"),
          "COMMENTS|SCRATCH_IND",
          "TOTAL NUMBER OF ITEMS LISTED: *(\\d+)");

  private static final Pattern UPDATE_CARDS = Pattern.compile("\\s*+VOL [^\\s,]++,NODSN");

  private final FeedConfig config;

  @Activate
  public Ca1Adapter(FeedConfig config) {
    this.config = config;
  }

  @Override
  public void check() throws IOException {
    FeedSettingsCheck.check(config, REPORT.vocabulary());
  }

  @Override
  public Summary read(Feed feed, Consumer<TmsVolume> each) throws IOException {
    try (Records records = new Records(feed, config, TmcReader.LENGTH)) {
      String start = records.start();
      if (start.indexOf("TMSCTL") >= 0 && start.indexOf("TMSCTL") <= 4) {
        return new TmcReader(records).read(each);
      } else if (UPDATE_CARDS.matcher(start).lookingAt()) {
        throw new BadFeed(
            "record 1 onward: these are cards for TMSUPDTE, which do not say what is scratch; send the list of ca1.jcl, the TMC or a report");
      }
    }
    return Report.read(feed, config, REPORT, each);
  }

  @Override
  public Optional<Proposal> propose(Feed feed) throws IOException {
    return new Proposer(feed, config, REPORT, Ca1Adapter::new).propose(List.of());
  }
}
