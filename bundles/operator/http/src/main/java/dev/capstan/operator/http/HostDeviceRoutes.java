package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.HostDevice;
import dev.capstan.api.HostDevices;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The routes for the hosts' own devices, and their mount requests. */
final class HostDeviceRoutes {
  private static final String HOST = "Names the host, if several have a device of that address.";

  /** Devices, by host and address. */
  public record DeviceList(List<HostDevice> items) {}

  private HostDeviceRoutes() {}

  static List<Route> all(HostDevices devices) {
    return List.of(
        Route.get(
            VIEWER,
            "/devices",
            "Lists the hosts' own tape devices, such as an emulator's, with their volumes and requests.",
            DeviceList.class,
            call -> new DeviceList(devices.list())),
        Route.post(
                OPERATOR,
                "/devices/{address}/mount",
                "Mounts a volume on a host's device. The body is that of a drive's mount.",
                HostDevice.class,
                call -> devices.mount(host(call), address(call), Routes.mountRequest(call)))
            .query("host", "string", HOST)
            .body(Routes.Mount.class, 200),
        Route.post(
                OPERATOR,
                "/devices/{address}/unload",
                "Unloads a host's device, keeping all that was written.",
                HostDevice.class,
                call -> devices.unload(host(call), address(call), call.flag("force")))
            .query("host", "string", HOST)
            .query("force", "boolean", "Also takes a tape that the host may be using."),
        Route.get(
            VIEWER,
            "/requests",
            "Lists the devices on which a host waits for a mount, and why it waits.",
            DeviceList.class,
            call -> new DeviceList(devices.waiting())),
        Route.post(
                OPERATOR,
                "/requests/{address}/cancel",
                "Cancels the mount request on a host's device. The host's job is not told.",
                HostDevice.class,
                call -> devices.cancel(host(call), address(call)))
            .query("host", "string", HOST));
  }

  private static @Nullable String host(ApiRequest call) {
    return call.query("host", name -> name);
  }

  private static DriveAddress address(ApiRequest call) {
    return DriveAddress.parse(call.segment());
  }
}
