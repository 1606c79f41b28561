package dev.capstan.host.hercules;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves one tape device. It works only when told that something may have changed. */
final class DeviceWorker {
  private static final Logger LOG = LoggerFactory.getLogger(DeviceWorker.class);
  private static final Duration WHEN_BUSY = Duration.ofSeconds(1);
  private static final Duration AFTER_FAILURE = Duration.ofSeconds(10);

  /** In case a line has left the log unseen. */
  private static final Duration AT_LEAST_EVERY = Duration.ofMinutes(5);

  private final DriveAddress device;
  private final HerculesConsole console;
  private final ImageLender lender;
  private final Pattern mountMessage;
  private final String herculesFolder;
  private final Pattern mention;
  private final AtomicBoolean working = new AtomicBoolean();
  private @Nullable List<String> seen;
  private volatile long due = System.nanoTime();
  private volatile boolean resting;

  /** The message that is yet to be answered. A busy system's log soon leaves it behind. */
  private volatile @Nullable GuestMountRequest announced;

  private volatile @Nullable String problem;

  /** The request whose image Hercules has refused so far, and so cannot have written. */
  private @Nullable GuestMountRequest refused;

  DeviceWorker(
      DriveAddress device,
      HerculesConsole console,
      ImageLender lender,
      Pattern mountMessage,
      String herculesFolder) {
    this.device = device;
    this.console = console;
    this.lender = lender;
    this.mountMessage = mountMessage;
    this.herculesFolder = herculesFolder;
    mention = Pattern.compile("(?i)\\b0?" + GuestMountRequest.number(device) + "\\b");
  }

  Optional<String> problem() {
    return Optional.ofNullable(problem).map(text -> "device " + device + ": " + text);
  }

  /** Takes the log's latest lines, or null if Hercules is not running. For one thread only. */
  void notice(@Nullable List<String> log, Executor workers) {
    List<String> lines =
        log == null
            ? null
            : log.stream()
                .filter(
                    line ->
                        mention.matcher(line).find()
                            && !HerculesConsole.DEVICE.matcher(line).matches())
                .toList();
    announced =
        log == null
            ? null
            : GuestMountRequest.announced(device, announced, log, mountMessage).orElse(null);
    long now = System.nanoTime();
    if ((now - due >= 0 || (!resting && !Objects.equals(lines, seen)))
        && working.compareAndSet(false, true)) {
      seen = lines;
      workers.execute(() -> work(lines != null, now));
    }
  }

  private void work(boolean running, long since) {
    Duration rest = AFTER_FAILURE;
    try {
      rest = running ? serve(since) : secure();
      problem = null;
    } catch (IOException | RuntimeException e) {
      String why =
          e instanceof IOException || e instanceof CapstanException
              ? String.valueOf(e.getMessage())
              : e.toString();
      if (!why.equals(problem) && !Thread.currentThread().isInterrupted()) {
        LOG.warn("Hercules device {}: {}", device, why);
      }
      problem = why;
      letGo();
    } finally {
      resting = !rest.equals(AT_LEAST_EVERY);
      due = System.nanoTime() + rest.toNanos();
      working.set(false);
    }
  }

  /** The image stays, as a console that is away does not prove that the drive is empty. */
  private Duration secure() throws IOException {
    Optional<ImageLoan> loan = lender.loan();
    if (loan.isPresent()) {
      lender.save(loan.get());
      lender.release();
    }
    return AT_LEAST_EVERY;
  }

  private Duration serve(long since) throws IOException {
    Map<DriveAddress, String> devices = console.devices(since);
    String state = devices.get(device);
    if (state == null) {
      throw new IOException("Hercules has no such device; attach it there, or correct 'devices'");
    }
    if (!state.startsWith("*")) {
      announced = null;
    }
    Optional<ImageLoan> loan = lender.loan();
    if (loan.isPresent()
        && devices.values().stream()
            .anyMatch(each -> each.contains(lender.imageName(loan.get())))) {
      refused = null;
      lender.mount(loan.get());
      return AT_LEAST_EVERY;
    }
    GuestMountRequest request = state.startsWith("*") ? wanted(state) : null;
    boolean again = loan.isPresent() && request != null && request.equals(refused);
    refused = null;
    if (loan.isPresent() && !again) {
      lender.takeBack(loan.get());
    }
    return request == null
        ? AT_LEAST_EVERY
        : load(request, again ? loan.get() : lender.lend(request));
  }

  /** A message says more than the display, but only the display is sure to be current. */
  private @Nullable GuestMountRequest wanted(String state) throws IOException {
    Optional<GuestMountRequest> shown = GuestMountRequest.displayed(state);
    return GuestMountRequest.announced(device, announced, console.log(), mountMessage)
        .filter(
            message -> shown.isEmpty() || Objects.equals(shown.get().volser(), message.volser()))
        .or(() -> shown)
        .orElse(null);
  }

  private Duration load(GuestMountRequest request, ImageLoan loan) throws IOException {
    // During a recall, somebody may have loaded a tape by hand, or another job may have come.
    String state = console.devices(System.nanoTime()).getOrDefault(device, "");
    if (!state.startsWith("*") || !request.equals(wanted(state))) {
      return WHEN_BUSY;
    }
    String answer =
        console.command(
            "devinit "
                + device
                + " \""
                + herculesFolder
                + "/"
                + lender.imageName(loan)
                + "\" "
                + lender.options(loan));
    if (answer.contains("initialized") && !answer.contains(GuestMountRequest.NOT_OPENED)) {
      LOG.info("Hercules device {} asked for {}, and has {}", device, request, loan.volser());
      return AT_LEAST_EVERY;
    }
    if (!answer.contains("busy")) {
      throw new IOException(
          "Hercules did not load "
              + loan.volser()
              + ": "
              + Table.text(answer.strip())
              + "; check herculesFolder");
    }
    refused = request;
    return WHEN_BUSY;
  }

  /** Frees our drive. The loan goes on, and the next look takes it up again. */
  void letGo() {
    try {
      lender.release();
    } catch (CapstanException e) {
      LOG.warn("Hercules device {} did not unload its drive cleanly: {}", device, e.getMessage());
    }
  }
}
