package dev.capstan.host.hercules;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.DriveAddress;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One of Hercules's tape devices, as its console and its log show it. Thread-safe. */
final class HerculesDevice {
  private static final Duration PATIENCE = Duration.ofSeconds(5);
  private static final Duration PAUSE = Duration.ofMillis(250);

  /** In {@code devlist}, a tape's file number and offset at its load point. */
  private static final Pattern REWOUND = Pattern.compile("\\[1:0+]");

  /** Something that may have to be tried again. */
  @FunctionalInterface
  interface Attempt {
    boolean succeeds() throws IOException;
  }

  private final DriveAddress address;
  private final HerculesConsole console;
  private final HerculesLog log;
  private final String folder;

  /** Its line in the latest {@code devlist}; null if that is not known. */
  private volatile @Nullable String listed;

  /** {@code folder} is that of the images, as Hercules sees it. */
  HerculesDevice(DriveAddress address, HerculesConsole console, HerculesLog log, String folder) {
    this.address = address;
    this.console = console;
    this.log = log;
    this.folder = folder;
  }

  DriveAddress address() {
    return address;
  }

  /** Learns what it had at some time after {@code since}, and returns what all devices had. */
  Collection<String> look(long since) throws IOException {
    Map<DriveAddress, String> devices = console.devices(since);
    listed = devices.get(address);
    if (!devices.containsKey(address)) {
      throw new IOException("Hercules has no such device; attach it there, or correct 'devices'");
    }
    log.read();
    return devices.values();
  }

  void lose() {
    listed = null;
  }

  boolean isKnown() {
    return listed != null;
  }

  boolean isEmpty() {
    return Objects.toString(listed, "").startsWith("*");
  }

  boolean has(String image) {
    return Objects.toString(listed, "").contains(image);
  }

  boolean isRewound() {
    return REWOUND.matcher(Objects.toString(listed, "")).find();
  }

  DeviceMessages.Heard heard() {
    return log.about(address);
  }

  /** A message says more than the display, but only the display is sure to be current. */
  @Nullable GuestMountRequest request() {
    DeviceMessages.Heard heard = heard();
    Optional<GuestMountRequest> shown =
        Optional.ofNullable(listed)
            .filter(state -> state.startsWith("*") && !heard.displayEnded())
            .flatMap(GuestMountRequest::displayed);
    return Optional.ofNullable(heard.request())
        .filter(message -> shown.isEmpty() || shown.get().isForSameVolume(message))
        .or(() -> shown)
        .orElse(null);
  }

  /** Loads the image if the device is empty and, unless an operator asks, the request stands. */
  synchronized boolean load(String image, String options, @Nullable GuestMountRequest request)
      throws IOException {
    // During a recall, somebody may have loaded a tape by hand, or another job may have come.
    look(System.nanoTime());
    if (!isEmpty()
        || (request != null && !request.equals(request()))
        || !initialize("\"" + folder + "/" + image + "\" " + options)) {
      return false;
    }
    listed = image;
    return true;
  }

  boolean unload() throws IOException {
    return initialize("*");
  }

  /** False if the device is busy. */
  private boolean initialize(String arguments) throws IOException {
    String answer = console.devinit(address, arguments);
    if (answer.lines().anyMatch(line -> line.strip().endsWith(" initialized"))
        && !DeviceMessages.NOT_OPENED.matcher(answer).find()) {
      return true;
    }
    if (answer.contains("busy or interrupt pending")) {
      return false;
    }
    String said = answer.lines().filter(line -> line.matches("HHC\\w+E .*")).collect(joining(" "));
    throw new IOException(
        "Hercules refused devinit: "
            + Table.text(said.isEmpty() ? answer.strip() : said)
            + (arguments.equals("*") ? "" : "; check herculesFolder"));
  }

  /** Once this returns, nothing is loaded for the request. False if there is none. */
  synchronized boolean cancel() throws IOException {
    look(System.nanoTime());
    GuestMountRequest request = request();
    if (request == null) {
      return false;
    }
    console.command(DeviceMessages.cancellation(address));
    if (!patiently(
        () -> {
          log.read();
          return !request.equals(request());
        })) {
      throw new IOException("the request still stands in Hercules's log; try again");
    }
    return true;
  }

  /** Tries for as long as an operator will wait. */
  static boolean patiently(Attempt attempt) throws IOException {
    long end = System.nanoTime() + PATIENCE.toNanos();
    while (!attempt.succeeds()) {
      if (System.nanoTime() - end > 0) {
        return false;
      }
      LockSupport.parkNanos(PAUSE.toNanos());
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException("cancelled");
      }
    }
    return true;
  }
}
