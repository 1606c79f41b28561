package dev.capstan.tms.support;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** An adapter for a product whose only feeds are printed reports. */
public abstract class ReportAdapter implements TmsAdapter {
  private final FeedConfig config;
  private final Report.Profile profile;

  protected ReportAdapter(FeedConfig config, Report.Profile profile) {
    this.config = config;
    this.profile = profile;
  }

  @Override
  public final void check() throws IOException {
    FeedSettingsCheck.check(config, profile.vocabulary());
  }

  @Override
  public final Summary read(Feed feed, Consumer<TmsVolume> each) throws IOException {
    return Report.read(feed, config, profile, each);
  }

  @Override
  public final Optional<Proposal> propose(Feed feed) throws IOException {
    return new Proposer(feed, config, profile, other -> new ReportAdapter(other, profile) {})
        .propose(List.of());
  }
}
