package dev.capstan.engine.plugin;

import dev.capstan.api.PluginInstance;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.api.spi.HealthCheck;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.api.spi.Keystore;
import dev.capstan.api.spi.ReportFormat;
import dev.capstan.api.spi.Reporter;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.engine.policy.Policy;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Where plug-ins of every kind are handed to the engine. */
public final class Whiteboard {
  private final PluginRegistry<Backstore> backstores;
  private final PluginRegistry<HostInterface> hosts;
  private final PluginRegistry<TmsAdapter> adapters;
  private final PluginRegistry<FeedSource> sources;
  private final PluginRegistry<Reporter> reporters;
  private final PluginRegistry<ReportFormat> formats;
  private final PluginRegistry<HealthCheck> checks;
  private final PluginRegistry<Keystore> keystores;
  private volatile boolean stopping;

  public Whiteboard(Supplier<Policy> policy, Clock clock) {
    // A mount that waits for the swap has the rest of its time for the new version to come up.
    Supplier<Duration> drain =
        () -> stopping ? Duration.ZERO : policy.get().timeouts().backstore().dividedBy(3);
    backstores = new PluginRegistry<>(PluginInstance.Kind.BACKSTORE, clock, drain);
    hosts = new PluginRegistry<>(PluginInstance.Kind.HOST, clock, drain);
    adapters = new PluginRegistry<>(PluginInstance.Kind.TMS, clock, drain);
    sources = new PluginRegistry<>(PluginInstance.Kind.FEED, clock, drain);
    reporters = new PluginRegistry<>(PluginInstance.Kind.REPORT, clock, drain);
    formats = new PluginRegistry<>(PluginInstance.Kind.FORMAT, clock, drain);
    checks = new PluginRegistry<>(PluginInstance.Kind.CHECK, clock, drain);
    keystores = new PluginRegistry<>(PluginInstance.Kind.KEYSTORE, clock, drain);
  }

  public PluginRegistry<Keystore> keystores() {
    return keystores;
  }

  public PluginRegistry<HealthCheck> checks() {
    return checks;
  }

  public PluginRegistry<Reporter> reporters() {
    return reporters;
  }

  public PluginRegistry<ReportFormat> formats() {
    return formats;
  }

  public PluginRegistry<Backstore> backstores() {
    return backstores;
  }

  public PluginRegistry<HostInterface> hosts() {
    return hosts;
  }

  public PluginRegistry<TmsAdapter> adapters() {
    return adapters;
  }

  public PluginRegistry<FeedSource> sources() {
    return sources;
  }

  /** From now on no call is waited for: the site is stopping, and its queues will outlast that. */
  public void stopWaiting() {
    stopping = true;
  }

  public List<PluginInstance> describe() {
    return Stream.of(backstores, hosts, adapters, sources, reporters, formats, checks, keystores)
        .flatMap(kind -> kind.describe().stream())
        .toList();
  }
}
