package dev.capstan.engine.backstore;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.Metered;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.Metric;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.InstanceMeter;
import dev.capstan.engine.plugin.PluginRegistry;
import dev.capstan.engine.plugin.TrafficCounter;
import dev.capstan.engine.task.CountingStream;
import java.io.InputStream;
import java.time.Clock;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The requests and bytes of each backstore. This node's go to the catalog with its statistics.
 * Thread-safe.
 */
public final class BackstoreTraffic {
  private final Catalog catalog;
  private final PluginRegistry<Backstore> instances;
  private final Map<String, Metered.Traffic> beforeStart;
  private Map<String, Metered.Traffic> collected = Map.of();

  public BackstoreTraffic(
      Catalog catalog, PluginRegistry<Backstore> instances, EventBuffer events, Clock clock) {
    this.catalog = catalog;
    this.instances = instances;
    beforeStart = catalog.read(tables -> tables.traffic().ofThisNode());
    events.beforeTaking(() -> collect(events, clock.instant()));
  }

  private synchronized void collect(EventBuffer events, Instant now) {
    Map<String, Metered.Traffic> latest = instances.traffic();
    latest.forEach(
        (name, total) -> {
          Metered.Traffic more =
              TrafficCounter.growth(collected.getOrDefault(name, TrafficCounter.NONE), total);
          Map.of(
                  Metric.STORE_REQUESTS,
                  more.requests(),
                  Metric.STORE_SENT,
                  more.bytesSent(),
                  Metric.STORE_RECEIVED,
                  more.bytesReceived())
              .forEach(
                  (metric, value) -> {
                    if (value > 0) {
                      events.count(now, metric, name, value);
                    }
                  });
        });
    collected = latest;
  }

  /** The whole site's, by backstore. This node's part is up to the moment. */
  public Map<String, Metered.Traffic> totals() {
    return Stream.of(
            catalog.read(tables -> tables.traffic().ofOtherNodes()),
            beforeStart,
            instances.traffic())
        .flatMap(part -> part.entrySet().stream())
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue, TrafficCounter::sum));
  }

  /** Counts bytes that passed in a call to this plug-in. */
  void add(Backstore plugin, long sent, long received) {
    meterOf(plugin).ifPresent(meter -> meter.add(sent, received));
  }

  InputStream counting(Backstore plugin, InputStream source) {
    return meterOf(plugin)
        .<InputStream>map(meter -> new CountingStream(source, count -> meter.add(0, count)))
        .orElse(source);
  }

  private Optional<InstanceMeter> meterOf(Backstore plugin) {
    return instances.serving().stream()
        .filter(each -> each.is(plugin))
        .findFirst()
        .map(GuardedPlugin::meter);
  }
}
