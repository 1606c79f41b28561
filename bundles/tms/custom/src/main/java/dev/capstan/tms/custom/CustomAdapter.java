package dev.capstan.tms.custom;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.tms.support.CountedList;
import dev.capstan.tms.support.Dates;
import dev.capstan.tms.support.FeedConfig;
import dev.capstan.tms.support.FeedSettingsCheck;
import dev.capstan.tms.support.PlainListFeed;
import dev.capstan.tms.support.Product;
import dev.capstan.tms.support.Proposer;
import dev.capstan.tms.support.Records;
import dev.capstan.tms.support.Report;
import dev.capstan.tms.support.Vocabulary;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;

/** Reads the plain list, or any fixed-column, CSV or JSON feed. */
@Component(name = "dev.capstan.tms.custom", configurationPolicy = ConfigurationPolicy.REQUIRE)
public final class CustomAdapter implements TmsAdapter {
  private static final Report.Profile FIXED =
      new Report.Profile(Product.CUSTOM, Vocabulary.COMMON, null, null);

  private final FeedConfig config;

  @Activate
  public CustomAdapter(FeedConfig config) {
    this.config = config;
  }

  @Override
  public void check() throws IOException {
    FeedSettingsCheck.check(config, Vocabulary.COMMON);
  }

  @Override
  public Summary read(Feed feed, Consumer<TmsVolume> each) throws IOException {
    check();
    String format = config.format().strip().toLowerCase(Locale.ROOT);
    if (format.equals("fixed")) {
      return Report.read(feed, config, FIXED, each);
    }
    Optional<Summary> list = CountedList.read(feed, config, Dates.Dialect.CA1, each);
    if (list.isPresent()) {
      return list.get();
    }
    try (Records records = new Records(feed, config, 0)) {
      return switch (format) {
        case "csv" -> new CsvFeed(records, config).read(each);
        case "json" -> new JsonFeed(records, config).read(each);
        default -> new PlainListFeed(records, config).read(feed, each);
      };
    }
  }

  @Override
  public Optional<Proposal> propose(Feed feed) throws IOException {
    return new Proposer(feed, config, FIXED, CustomAdapter::new)
        .propose(
            List.of(
                new Proposer.Format(
                    "json", (records, survey) -> new JsonFeed(records, config).survey(survey)),
                new Proposer.Format(
                    "csv", (records, survey) -> new CsvFeed(records, config).survey(survey))));
  }
}
