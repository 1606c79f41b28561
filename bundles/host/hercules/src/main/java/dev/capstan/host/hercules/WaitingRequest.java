package dev.capstan.host.hercules;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.HostDevice;
import dev.capstan.api.Volser;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What operators are told of one device's request. Thread-safe, and never blocks. */
final class WaitingRequest {
  static final String BUSY =
      "Hercules says that the device is busy, or has an interruption pending";
  static final String IF_BUSY = "Let the guest run, or reset it with Hercules's sysreset.";

  /** A device is often busy for a moment, and a guest asks just before it unloads its last tape. */
  private static final Duration MOMENT = Duration.ofSeconds(10);

  /** Why a request is not served, and the first thing to try. */
  private record Obstacle(String cause, String remedy) {}

  private final String host;
  private final DriveAddress address;
  private @Nullable GuestMountRequest request;
  private Instant since = Instant.EPOCH;
  private @Nullable Obstacle obstacle;

  WaitingRequest(String host, DriveAddress address) {
    this.host = host;
    this.address = address;
  }

  synchronized void follow(@Nullable GuestMountRequest current) {
    if (!Objects.equals(current, request)) {
      request = current;
      since = Instant.now();
      obstacle = null;
    }
  }

  /** Returns whether the cause is news. */
  synchronized boolean failed(GuestMountRequest tried, String cause) {
    return note(tried, new Obstacle(cause, "Mend that, and it is loaded within ten seconds."));
  }

  synchronized boolean rejected(GuestMountRequest tried, String cause) {
    return note(
        tried,
        new Obstacle(
            cause + ", so it is offered only every " + Rejections.PAUSE.toMinutes() + " minutes",
            "The guest's console says why; compare the job's labels with what tape:volume shows."));
  }

  synchronized void busy(GuestMountRequest tried) {
    follow(tried);
    obstacle = hasWaited() ? new Obstacle(BUSY, IF_BUSY) : null;
  }

  private boolean hasWaited() {
    return since.plus(MOMENT).isBefore(Instant.now());
  }

  private boolean note(GuestMountRequest tried, Obstacle found) {
    follow(tried);
    boolean news = !found.equals(obstacle);
    obstacle = found;
    return news;
  }

  synchronized HostDevice describe(
      @Nullable GuestMountRequest current, HostDevice.State state, @Nullable Volser volser) {
    follow(current);
    if (current == null) {
      return new HostDevice(host, address, state, volser, null, null, null);
    }
    Obstacle found = obstacleTo(current, state);
    return new HostDevice(
        host,
        address,
        state,
        volser,
        new HostDevice.Request(
            current.volser(), current.scratch(), current.job(), current.dsn(), since),
        found == null
            ? null
            : (current.job() == null ? "the guest" : "job " + current.job())
                + " waits for "
                + current
                + ": "
                + found.cause(),
        found == null
            ? null
            : found.remedy()
                + " Or load a volume with tape:device-mount "
                + address
                + ", or cancel the job and run tape:request-cancel "
                + address
                + ".");
  }

  private @Nullable Obstacle obstacleTo(GuestMountRequest current, HostDevice.State state) {
    if (!current.isUnderstood()) {
      return new Obstacle(
          "its message is not understood: " + current.text(),
          "Set a mountPattern that finds the volser in it.");
    }
    if (state == HostDevice.State.LOADED || state == HostDevice.State.FOREIGN) {
      return hasWaited()
          ? new Obstacle("the device has another tape", "Run tape:device-unload " + address + ".")
          : null;
    }
    return obstacle;
  }
}
