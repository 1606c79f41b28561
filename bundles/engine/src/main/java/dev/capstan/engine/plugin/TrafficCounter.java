package dev.capstan.engine.plugin;

import dev.capstan.api.spi.Metered;

/** What this node has exchanged with the instances of one name since it started. Thread-safe. */
public final class TrafficCounter {
  public static final Metered.Traffic NONE = new Metered.Traffic(0, 0, 0);

  private Metered.Traffic total = NONE;

  public static Metered.Traffic sum(Metered.Traffic one, Metered.Traffic other) {
    return new Metered.Traffic(
        one.requests() + other.requests(),
        one.bytesSent() + other.bytesSent(),
        one.bytesReceived() + other.bytesReceived());
  }

  /** What has been added to a total since an earlier one. No figure is below zero. */
  public static Metered.Traffic growth(Metered.Traffic earlier, Metered.Traffic later) {
    return new Metered.Traffic(
        Math.max(0, later.requests() - earlier.requests()),
        Math.max(0, later.bytesSent() - earlier.bytesSent()),
        Math.max(0, later.bytesReceived() - earlier.bytesReceived()));
  }

  synchronized void add(Metered.Traffic more) {
    total = sum(total, more);
  }

  synchronized Metered.Traffic total() {
    return total;
  }
}
