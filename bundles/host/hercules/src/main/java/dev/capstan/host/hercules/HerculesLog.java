package dev.capstan.host.hercules;

import dev.capstan.api.DriveAddress;
import java.io.IOException;
import java.net.ConnectException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;

/** What Hercules's log says of each device. Thread-safe, and only {@link #read} blocks. */
final class HerculesLog {
  private final HerculesConsole console;
  private final Map<DriveAddress, DeviceMessages> readers = new HashMap<>();
  private final Map<DriveAddress, DeviceMessages.Heard> heard = new ConcurrentHashMap<>();
  private List<String> latest = List.of();

  HerculesLog(HerculesConsole console, Set<DriveAddress> devices, Pattern mountMessage) {
    this.console = console;
    devices.forEach(device -> readers.put(device, new DeviceMessages(device, mountMessage)));
  }

  /** One at a time, so that older lines never follow newer ones. */
  synchronized void read() throws IOException {
    try {
      List<String> lines = console.log();
      if (!lines.equals(latest)) {
        readers.forEach((device, reader) -> heard.put(device, reader.read(lines)));
        latest = lines;
      }
    } catch (ConnectException notRunning) {
      readers.values().forEach(DeviceMessages::forget);
      heard.clear();
      latest = List.of();
      throw notRunning;
    }
  }

  DeviceMessages.Heard about(DriveAddress device) {
    return heard.getOrDefault(device, DeviceMessages.Heard.NOTHING);
  }
}
