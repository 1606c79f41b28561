package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.HostDevice;
import dev.capstan.api.HostDevices;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "device-mount",
    description = "Mounts a volume on a host's device, recalling it if needed.",
    detailedDescription =
        "It answers the device's request, if there is one.\n\tExample: tape:device-mount 0480 V00042")
public final class DeviceMountCommand extends AbstractMountCommand {
  @Argument(name = "device", required = true, description = AbstractDeviceCommand.ADDRESS)
  @Completion(HostDeviceCompleter.class)
  private String address = "";

  @Option(name = "--host", description = AbstractDeviceCommand.HOST)
  private @Nullable String host;

  @Reference private HostDevices devices;

  @Override
  protected void run() {
    HostDevice device = devices.mount(host, DriveAddress.parse(address), request());
    show(device, () -> HostDeviceTable.print(List.of(device)));
  }
}
