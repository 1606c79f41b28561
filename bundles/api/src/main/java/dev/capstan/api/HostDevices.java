package dev.capstan.api;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * The devices of the hosts that this node serves, and their mount requests. Thread-safe. Failures
 * are {@link CapstanException}s. A {@code host} may be null unless several have that address.
 */
@ProviderType
public interface HostDevices {
  /** By host and address. */
  List<HostDevice> list();

  /** Those on which a request waits. */
  List<HostDevice> waiting();

  /** Loads an empty device, which answers its request if it has one. Returns when it is loaded. */
  HostDevice mount(@Nullable String host, DriveAddress address, MountRequest request);

  /**
   * Empties the device, and returns when all that the host wrote is durable.
   *
   * @param force also if the host may be using the tape
   */
  HostDevice unload(@Nullable String host, DriveAddress address, boolean force);

  /** Stops serving the device's request. The host's job is not told. */
  HostDevice cancel(@Nullable String host, DriveAddress address);
}
