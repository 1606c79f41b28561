package dev.capstan.engine.drive;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.Health;
import dev.capstan.api.HostDevice;
import dev.capstan.api.HostDevices;
import dev.capstan.api.MountRequest;
import dev.capstan.api.spi.DeviceHost;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistry;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the host interface that has a device, and passes an operator's orders on to it. */
public record HostDeviceService(PluginRegistry<HostInterface> hosts) implements HostDevices {
  private static final CallLimits AT_ONCE =
      CallLimits.of(CallPurpose.ANSWERING, Duration.ofSeconds(5));

  /** A mount may wait for an archive. The recall has deadlines of its own. */
  private static final CallLimits PATIENT = CallLimits.of(CallPurpose.MOVING, Duration.ofDays(3));

  @Override
  public List<HostDevice> list() {
    return hosts.serving().stream().flatMap(HostDeviceService::devicesOf).toList();
  }

  private static Stream<HostDevice> devicesOf(GuardedPlugin<HostInterface> host) {
    if (!host.isA(DeviceHost.class)) {
      return Stream.empty();
    }
    try {
      return host.call(AT_ONCE, plugin -> List.copyOf(((DeviceHost) plugin).devices())).stream();
    } catch (IOException | CapstanException e) {
      host.setProblem(CallPurpose.ANSWERING, e.getMessage());
      return Stream.empty();
    }
  }

  @Override
  public List<HostDevice> waiting() {
    return list().stream().filter(device -> device.request() != null).toList();
  }

  /** One for each request that is not served. A site with no such devices has none. */
  public List<Health.Check> health() {
    List<HostDevice> devices = list();
    List<Health.Check> stuck =
        devices.stream()
            .filter(device -> device.problem() != null)
            .map(
                device ->
                    new Health.Check(
                        "request",
                        device.host() + " " + device.address(),
                        Health.Level.WARNING,
                        String.valueOf(device.problem()),
                        device.remedy()))
            .toList();
    return stuck.isEmpty() && !devices.isEmpty()
        ? List.of(
            new Health.Check("request", "site", Health.Level.OK, "no mount request is stuck", null))
        : stuck;
  }

  @Override
  public HostDevice mount(@Nullable String host, DriveAddress address, MountRequest request) {
    return call(host, address, plugin -> plugin.mount(address, request));
  }

  @Override
  public HostDevice unload(@Nullable String host, DriveAddress address, boolean force) {
    return call(host, address, plugin -> plugin.unload(address, force));
  }

  @Override
  public HostDevice cancel(@Nullable String host, DriveAddress address) {
    return call(host, address, plugin -> plugin.cancel(address));
  }

  private HostDevice call(
      @Nullable String host,
      DriveAddress address,
      GuardedPlugin.Call<DeviceHost, HostDevice> order) {
    GuardedPlugin<HostInterface> owner = ownerOf(host, address);
    try {
      return owner.call(PATIENT, plugin -> order.run((DeviceHost) plugin));
    } catch (IOException e) {
      throw new CapstanException(
          Thread.currentThread().isInterrupted() ? Reason.CANCELLED : Reason.UNAVAILABLE,
          "device " + address + " of " + owner.name() + ": " + e.getMessage());
    }
  }

  private GuardedPlugin<HostInterface> ownerOf(@Nullable String host, DriveAddress address) {
    List<GuardedPlugin<HostInterface>> owners =
        hosts.serving().stream()
            .filter(each -> host == null || each.name().equalsIgnoreCase(host))
            .filter(each -> devicesOf(each).anyMatch(device -> device.address().equals(address)))
            .toList();
    if (owners.isEmpty()) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "this node serves no device "
              + address
              + (host == null ? "" : " of a host '" + host + "'")
              + "; tape:device lists the hosts' devices");
    }
    if (owners.size() > 1) {
      throw new CapstanException(
          Reason.INVALID,
          "the hosts "
              + owners.stream().map(GuardedPlugin::name).collect(joining(" and "))
              + " each have a device "
              + address
              + "; name one with --host, or with ?host= over HTTP");
    }
    return owners.get(0);
  }
}
