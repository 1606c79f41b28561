package dev.capstan.engine.plugin;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.spi.Metered;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Counts one instance's traffic: by its own figures if it is {@link Metered}, and otherwise by the
 * engine's calls. Thread-safe.
 */
public final class InstanceMeter {
  private final TrafficCounter counter;
  private volatile boolean metered;
  private Metered.@Nullable Traffic counted;

  InstanceMeter(TrafficCounter counter) {
    this.counter = counter;
  }

  /** Runs on the call's own thread, as all of a plug-in's code does. */
  <T, R> R count(T plugin, GuardedPlugin.Call<T, R> call) throws IOException {
    if (!(plugin instanceof Metered own)) {
      counter.add(new Metered.Traffic(1, 0, 0));
      return call.run(plugin);
    }
    metered = true;
    follow(own.traffic());
    try {
      return call.run(plugin);
    } finally {
      follow(own.traffic());
    }
  }

  /** Calls that run side by side may bring their readings in any order. */
  private synchronized void follow(Metered.Traffic reading) {
    Metered.Traffic before = requireNonNullElse(counted, reading);
    Metered.Traffic more = TrafficCounter.growth(before, reading);
    counter.add(more);
    counted = TrafficCounter.sum(before, more);
  }

  /** The bytes that the engine has seen pass in a call. */
  public void add(long sent, long received) {
    if (!metered) {
      counter.add(new Metered.Traffic(0, sent, received));
    }
  }
}
