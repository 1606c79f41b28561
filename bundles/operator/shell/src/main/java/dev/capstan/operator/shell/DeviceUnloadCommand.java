package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.HostDevice;
import dev.capstan.api.HostDevices;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "device-unload",
    description = "Unloads a host's device, keeping all that was written.",
    detailedDescription = "Example: tape:device-unload 0480")
public final class DeviceUnloadCommand extends AbstractDeviceCommand {
  @Option(
      name = "--force",
      description = "Also takes a tape that the host may be using. A job that uses it fails.")
  private boolean force;

  @Override
  HostDevice act(HostDevices on, @Nullable String ofHost, DriveAddress device) {
    return on.unload(ofHost, device, force);
  }
}
