package dev.capstan.operator.shell;

import dev.capstan.api.HostDevice;
import dev.capstan.api.HostDevices;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "request",
    description = "Lists the mounts that hosts wait for on their own devices, and why they wait.",
    detailedDescription = "Example: tape:request")
public final class RequestCommand extends AbstractListCommand {
  @Reference private HostDevices devices;

  @Override
  protected void run() {
    List<HostDevice> shown = selected(HostDevice.class, devices.waiting());
    show(new ItemList<>(shown), () -> HostDeviceTable.print(shown));
  }
}
