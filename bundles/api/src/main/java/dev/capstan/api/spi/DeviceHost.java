package dev.capstan.api.spi;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.HostDevice;
import dev.capstan.api.MountRequest;
import java.io.IOException;
import java.util.List;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * A host interface that loads volumes into the host's own devices. Thread-safe. The methods that
 * act do what those of {@link dev.capstan.api.HostDevices} say, are given only addresses that
 * {@link #devices} has, and honour interruption. They refuse with a {@link
 * dev.capstan.api.CapstanException}.
 */
@ConsumerType
public interface DeviceHost extends HostInterface {
  /** Does not block. A device's problem shows in the site's health. */
  List<HostDevice> devices();

  HostDevice mount(DriveAddress address, MountRequest request) throws IOException;

  HostDevice unload(DriveAddress address, boolean force) throws IOException;

  HostDevice cancel(DriveAddress address) throws IOException;
}
