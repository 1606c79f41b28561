package dev.capstan.host.hercules;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.Drives;
import dev.capstan.api.HostDevice;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Site;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.DeviceHost;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.support.security.CaFile;
import java.io.IOException;
import java.net.ConnectException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.metatype.annotations.Designate;

/** Watches one Hercules, and has a worker for each of its tape devices. */
@Component(
    service = HostInterface.class,
    name = "dev.capstan.host.hercules",
    configurationPolicy = ConfigurationPolicy.REQUIRE,
    immediate = true)
@Designate(ocd = HerculesConfig.class, factory = true)
public final class HerculesHost implements DeviceHost {
  private static final int MAX_DEVICES = 256;

  private final String url;
  private final Path folder;
  private final Map<DriveAddress, DeviceWorker> deviceWorkers = new TreeMap<>();
  private final ScheduledExecutorService watcher =
      Executors.newSingleThreadScheduledExecutor(
          task -> new Thread(task, "capstan-hercules-watch"));
  private final ExecutorService workers =
      Executors.newCachedThreadPool(task -> new Thread(task, "capstan-hercules"));
  private volatile @Nullable String problem;

  @Activate
  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  public HerculesHost(
      HerculesConfig config,
      @Reference Site site,
      @Reference Drives drives,
      @Reference Volumes volumes) {
    url = config.url().strip();
    String name = config.name().strip();
    HerculesConsole console =
        new HerculesConsole(
            url,
            config.user().strip(),
            config.password().strip(),
            new CaFile(config.caFile(), site.home()));
    folder =
        site.home()
            .resolve(config.folder().isBlank() ? "hercules/" + name : config.folder().strip())
            .toAbsolutePath();
    String herculesFolder =
        config.herculesFolder().isBlank() ? folder.toString() : config.herculesFolder().strip();
    try {
      check(
          url.matches("https?://[\\w.:\\[\\]-]+/*"),
          "set url to one such as http://127.0.0.1:8081");
      check(
          herculesFolder.matches("[^\\p{Cntrl}\"$%+&;]+"),
          "Hercules cannot be given a path with any of \" $ % + & ; in it; set another folder");
      check(
          config.mountPattern().contains("(?<device>")
              && config.mountPattern().contains("(?<volser>"),
          "mountPattern needs the groups (?<device>...) and (?<volser>...)");
      Set<DriveAddress> devices = served(config.devices());
      HerculesLog log =
          new HerculesLog(console, devices, Pattern.compile(config.mountPattern().strip()));
      for (DriveAddress device : devices) {
        deviceWorkers.put(
            device,
            new DeviceWorker(
                name.toLowerCase(Locale.ROOT),
                new HerculesDevice(device, console, log, herculesFolder),
                new ImageLender(drives, volumes, folder, device, name)));
      }
      watcher.scheduleWithFixedDelay(
          () -> look(log), 0, Math.max(config.pollMillis(), 10), TimeUnit.MILLISECONDS);
    } catch (PatternSyntaxException e) {
      problem = "mountPattern is not a regular expression: " + e.getDescription();
    } catch (CapstanException e) {
      problem = e.getMessage();
    }
  }

  private static void check(boolean right, String remedy) {
    if (!right) {
      throw new CapstanException(CapstanException.Reason.INVALID, remedy);
    }
  }

  /** One that still has an image is served, whatever the setting says by now. */
  private NavigableSet<DriveAddress> served(String setting) {
    check(!setting.isBlank(), "set devices to the tape devices to serve, such as 0480-0483");
    NavigableSet<DriveAddress> devices = new TreeSet<>();
    Stream.of(setting.strip().split("\\s*,\\s*")).map(DriveAddress::range).forEach(devices::addAll);
    check(
        devices.size() <= MAX_DEVICES,
        "one Hercules can have up to " + MAX_DEVICES + " devices served; shorten 'devices'");
    names(folder)
        .filter(name -> name.matches("\\p{XDigit}{4}\\" + ImageLender.NOTE))
        .forEach(name -> devices.add(DriveAddress.parse(name.substring(0, 4))));
    return devices;
  }

  private static Stream<String> names(Path folder) {
    return Stream.ofNullable(folder.toFile().list()).flatMap(Stream::of);
  }

  private void look(HerculesLog log) {
    try {
      log.read();
      deviceWorkers.values().forEach(each -> each.notice(true, workers));
      problem =
          names(folder.resolve(ImageLender.KEPT))
              .findAny()
              .map(
                  name ->
                      folder.resolve(ImageLender.KEPT)
                          + " has images that could not be taken back whole, and the log says why; import each under another volser, or remove it")
              .orElse(null);
    } catch (ConnectException e) {
      problem = e.getMessage();
      deviceWorkers.values().forEach(each -> each.notice(false, workers));
    } catch (IOException | RuntimeException e) {
      problem = "Hercules's console failed: " + e.getMessage();
    }
  }

  @Override
  public String endpoint() {
    return url;
  }

  @Override
  public Optional<String> problem() {
    return Optional.ofNullable(problem)
        .or(
            () ->
                deviceWorkers.values().stream()
                    .flatMap(each -> each.problem().stream())
                    .findFirst());
  }

  @Override
  public List<HostDevice> devices() {
    return deviceWorkers.values().stream().map(DeviceWorker::describe).toList();
  }

  @Override
  public HostDevice mount(DriveAddress address, MountRequest request) throws IOException {
    return worker(address).mount(request);
  }

  @Override
  public HostDevice unload(DriveAddress address, boolean force) throws IOException {
    return worker(address).unload(force);
  }

  @Override
  public HostDevice cancel(DriveAddress address) throws IOException {
    return worker(address).cancel();
  }

  private DeviceWorker worker(DriveAddress address) {
    return requireNonNull(deviceWorkers.get(address));
  }

  /** Images that are out stay out, and the next instance takes them up. */
  @Deactivate
  void stop() throws InterruptedException {
    watcher.shutdownNow();
    workers.shutdownNow();
    if (workers.awaitTermination(1, TimeUnit.MINUTES)) {
      deviceWorkers.values().forEach(DeviceWorker::letGo);
    }
  }
}
