package dev.capstan.operator.shell;

import dev.capstan.api.HostDevice;
import dev.capstan.support.text.Table;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** Prints the hosts' devices, and below them why any request waits. */
final class HostDeviceTable {
  private HostDeviceTable() {}

  static void print(List<HostDevice> devices) {
    Table table =
        new Table("HOST", "DEVICE", "STATE", "VOLSER", "WANTS", "JOB", "DATA SET", "SINCE");
    for (HostDevice device : devices) {
      Optional<HostDevice.Request> request = Optional.ofNullable(device.request());
      table.row(
          device.host(),
          device.address(),
          device.state(),
          device.volser(),
          request.map(HostDeviceTable::wanted).orElse(null),
          request.map(HostDevice.Request::job).orElse(null),
          request.map(HostDevice.Request::dsn).orElse(null),
          request.map(HostDevice.Request::since).orElse(null));
    }
    table.print(System.out);
    devices.stream()
        .filter(device -> device.problem() != null)
        .map(
            each ->
                each.host() + " " + each.address() + ": " + each.problem() + ". " + each.remedy())
        .forEach(line -> System.out.println(Table.text(line)));
  }

  private static String wanted(HostDevice.Request request) {
    return request.scratch() ? "scratch" : Objects.toString(request.volser(), "?");
  }
}
