package dev.capstan.operator.shell;

import dev.capstan.api.HostDevices;
import java.util.List;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.api.console.CommandLine;
import org.apache.karaf.shell.api.console.Completer;
import org.apache.karaf.shell.api.console.Session;
import org.apache.karaf.shell.support.completers.StringsCompleter;

/** Completes the addresses of the hosts' devices. */
@Service
public final class HostDeviceCompleter implements Completer {
  @Reference private HostDevices devices;

  @Override
  public int complete(Session session, CommandLine line, List<String> candidates) {
    return new StringsCompleter(
            devices.list().stream().map(device -> device.address().toString()).toList(), false)
        .complete(session, line, candidates);
  }
}
