package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.HostDevice;
import dev.capstan.api.HostDevices;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "request-cancel",
    description = "Cancels the mount request on a host's device.",
    detailedDescription =
        "The host's job is not told, so cancel that on the host.\n\tExample: tape:request-cancel 0480")
public final class RequestCancelCommand extends AbstractDeviceCommand {
  @Override
  HostDevice act(HostDevices on, @Nullable String ofHost, DriveAddress device) {
    return on.cancel(ofHost, device);
  }
}
