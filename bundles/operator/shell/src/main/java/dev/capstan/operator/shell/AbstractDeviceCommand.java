package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.HostDevice;
import dev.capstan.api.HostDevices;
import dev.capstan.support.command.TapeCommand;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.jspecify.annotations.Nullable;

/** A command that acts on one of a host's devices, and then shows it. */
abstract class AbstractDeviceCommand extends TapeCommand {
  static final String ADDRESS = "The device's address on its host, such as 0480.";
  static final String HOST = "Names the host, if several have a device of that address.";

  @Argument(name = "device", required = true, description = ADDRESS)
  @Completion(HostDeviceCompleter.class)
  private String address = "";

  @Option(name = "--host", description = HOST)
  private @Nullable String host;

  @Reference private HostDevices devices;

  abstract HostDevice act(HostDevices on, @Nullable String ofHost, DriveAddress device);

  @Override
  protected final void run() {
    HostDevice device = act(devices, host, DriveAddress.parse(address));
    show(device, () -> HostDeviceTable.print(List.of(device)));
  }
}
