package dev.capstan.api;

import java.time.Instant;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * A tape device that belongs to a host, such as an emulator's, at one moment.
 *
 * @param host the name of the host interface that serves it
 * @param address the host's own number for it, which has nothing to do with the site's drives
 * @param volser the site's volume that it has
 * @param request what the host waits for on it
 * @param problem why that request is not served
 * @param remedy what an operator can do about that; null when there is no problem
 */
@ConsumerType
public record HostDevice(
    String host,
    DriveAddress address,
    State state,
    @Nullable Volser volser,
    @Nullable Request request,
    @Nullable String problem,
    @Nullable String remedy) {

  /** What is in the device. */
  public enum State {
    EMPTY,
    /** A volume is being recalled or prepared for it. */
    LOADING,
    LOADED,
    /** It has a tape that the site did not load. */
    FOREIGN,
    /** The host does not answer, or has no such device. */
    UNKNOWN
  }

  /**
   * A mount that the host has asked for.
   *
   * @param volser null for any scratch volume, and for a request that was not understood
   * @param since when this node first saw it
   */
  public record Request(
      @Nullable Volser volser,
      boolean scratch,
      @Nullable String job,
      @Nullable String dsn,
      Instant since) {}
}
