package dev.capstan.host.hercules;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.HostDevice;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Volser;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.Collection;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves one tape device, for its guest and for operators. For the guest it works only when told
 * that something may have changed.
 */
final class DeviceWorker {
  private static final Logger LOG = LoggerFactory.getLogger(DeviceWorker.class);
  private static final Duration WHEN_BUSY = Duration.ofSeconds(1);
  private static final Duration AFTER_FAILURE = Duration.ofSeconds(10);

  /** In case a line has left the log unseen. */
  private static final Duration AT_LEAST_EVERY = Rejections.PAUSE;

  /** How long an operator's order waits for work that is under way. */
  private static final Duration TURN = Duration.ofSeconds(10);

  /** An operator's order. */
  @FunctionalInterface
  private interface Order {
    void carryOut() throws IOException;
  }

  private final HerculesDevice device;
  private final ImageLender lender;
  private final WaitingRequest waiting;
  private final Rejections rejections = new Rejections(System::nanoTime);
  private final AtomicBoolean scheduled = new AtomicBoolean();

  /** Guards the lender, and the fields below that are not volatile. */
  private final Lock turn = new ReentrantLock();

  private final Recall recall = new Recall();
  private volatile DeviceMessages.@Nullable Heard seen;
  private volatile long due = System.nanoTime();
  private volatile boolean resting;
  private volatile boolean loading;
  private volatile @Nullable String problem;

  /** The request whose image Hercules has refused so far, and so cannot have written. */
  private @Nullable GuestMountRequest refused;

  /** The request for which no volume could be had. */
  private @Nullable GuestMountRequest unserved;

  private long lookedAt;
  private boolean loadedForGuest;

  DeviceWorker(String host, HerculesDevice device, ImageLender lender) {
    this.device = device;
    this.lender = lender;
    waiting = new WaitingRequest(host, device.address());
  }

  /** What is wrong with the device itself, rather than with a request. */
  Optional<String> problem() {
    return Optional.ofNullable(problem).map(text -> "device " + device.address() + ": " + text);
  }

  HostDevice describe() {
    ImageLoan loan = lender.knownLoan();
    Volser volser = loan == null ? null : loan.volser();
    GuestMountRequest request = device.request();
    HostDevice.State state;
    if (!device.isKnown()) {
      state = HostDevice.State.UNKNOWN;
    } else if (!device.isEmpty()) {
      state = loan == null ? HostDevice.State.FOREIGN : HostDevice.State.LOADED;
    } else if (loading || (loan != null && request != null)) {
      state = HostDevice.State.LOADING;
    } else {
      // It is not empty until what the guest wrote is stored.
      state = loan == null ? HostDevice.State.EMPTY : HostDevice.State.LOADED;
    }
    boolean hasIt =
        request != null
            && state == HostDevice.State.LOADED
            && Objects.equals(request.volser(), volser);
    return waiting.describe(hasIt ? null : request, state, volser);
  }

  /** The log has been read, or Hercules is not running. For one thread only. */
  void notice(boolean running, Executor workers) {
    if (!running) {
      device.lose();
    }
    GuestMountRequest request = device.request();
    waiting.follow(request);
    recall.stopUnlessFor(request);
    DeviceMessages.Heard heard = running ? device.heard() : null;
    DeviceMessages.Heard before = seen;
    boolean same = Objects.equals(heard, before);
    // Our own failed attempts make lines too, so only another request cuts a rest short.
    boolean restsOn =
        resting
            && heard != null
            && before != null
            && Objects.equals(heard.request(), before.request());
    boolean news = !same && !restsOn;
    long now = System.nanoTime();
    if ((news || now - due >= 0) && scheduled.compareAndSet(false, true)) {
      seen = heard;
      workers.execute(() -> work(running, now, same));
    }
  }

  private void work(boolean running, long since, boolean nothingNew) {
    Duration rest = AFTER_FAILURE;
    turn.lock();
    try {
      // A listing fills the log, so a request that keeps failing does not get one each time.
      boolean retry = nothingNew && unserved != null && lender.loan().isEmpty();
      lookedAt = retry ? lookedAt : since;
      rest = running ? serve() : secure();
      problem = null;
    } catch (IOException | RuntimeException e) {
      String why = causeOf(e);
      if (!why.equals(problem) && !Thread.currentThread().isInterrupted()) {
        LOG.warn("Hercules device {}: {}", device.address(), why);
      }
      problem = why;
      Optional.ofNullable(device.request()).ifPresent(request -> waiting.failed(request, why));
      letGo();
    } finally {
      loading = false;
      resting = !rest.equals(AT_LEAST_EVERY);
      due = System.nanoTime() + rest.toNanos();
      turn.unlock();
      scheduled.set(false);
    }
  }

  private static String causeOf(Exception e) {
    return e instanceof IOException || e instanceof CapstanException
        ? String.valueOf(e.getMessage())
        : e.toString();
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

  /** The loan whose image no device of Hercules had, at some time after {@code since}. */
  private Optional<ImageLoan> returned(long since) throws IOException {
    Collection<String> devices = device.look(since);
    return lender
        .loan()
        .filter(loan -> devices.stream().noneMatch(each -> each.contains(lender.imageName(loan))));
  }

  private ImageLender.Outcome takeBack(ImageLoan loan) throws IOException {
    refused = null;
    loadedForGuest = false;
    ImageLender.Outcome outcome = lender.takeBack(loan);
    if (outcome != ImageLender.Outcome.UNCHANGED) {
      rejections.written();
    }
    return outcome;
  }

  private Duration serve() throws IOException {
    unserved = null;
    Optional<ImageLoan> returned = returned(lookedAt);
    Optional<ImageLoan> loan = lender.loan();
    if (loan.isPresent() && returned.isEmpty()) {
      refused = null;
      lender.mount(loan.get());
      return AT_LEAST_EVERY;
    }
    GuestMountRequest request = device.isEmpty() ? device.request() : null;
    if (returned.isPresent() && request != null && request.equals(refused)) {
      return load(request, returned.get());
    }
    if (returned.isPresent()) {
      takeBack(returned.get());
    }
    Optional<String> objection = rejections.objection(request, device.heard().afterRejection());
    if (request == null || !request.isUnderstood()) {
      return AT_LEAST_EVERY;
    }
    if (objection.isPresent()) {
      warnIf(waiting.rejected(request, objection.get()), request, objection.get());
      return AT_LEAST_EVERY;
    }
    Optional<ImageLoan> lent = lend(request);
    return lent.isPresent() ? load(request, lent.get()) : AFTER_FAILURE;
  }

  private void warnIf(boolean news, GuestMountRequest request, String cause) {
    if (news) {
      LOG.warn("Hercules device {} waits for {}: {}", device.address(), request, cause);
    }
  }

  private Optional<ImageLoan> lend(GuestMountRequest request) throws IOException {
    loading = true;
    try (Recall running = recall.begin(request)) {
      return Optional.of(lender.lend(request.mount(), request.labels(), request.dsn()));
    } catch (IOException | CapstanException e) {
      letGo();
      if (request.equals(device.request())) {
        unserved = request;
        warnIf(waiting.failed(request, causeOf(e)), request, causeOf(e));
      }
      return Optional.empty();
    }
  }

  private Duration load(GuestMountRequest request, ImageLoan loan) throws IOException {
    refused = null;
    if (!device.load(lender.imageName(loan), lender.options(loan), request)) {
      refused = request;
      if (device.isEmpty() && request.equals(device.request())) {
        waiting.busy(request);
      }
      return WHEN_BUSY;
    }
    LOG.info(
        "Hercules device {} asked for {}, and has {}", device.address(), request, loan.volser());
    rejections.loaded(request);
    loadedForGuest = true;
    return AT_LEAST_EVERY;
  }

  HostDevice mount(MountRequest order) throws IOException {
    return inTurn(
        () -> {
          takeBackIfReturned();
          if (!device.isEmpty() || lender.loan().isPresent()) {
            throw refusal(Reason.CONFLICT, "has a tape; unload it first with tape:device-unload");
          }
          Optional<GuestMountRequest> request = Optional.ofNullable(device.request());
          MountRequest mount =
              order.equals(MountRequest.Scratch.ANY)
                  ? request
                      .filter(GuestMountRequest::scratch)
                      .map(GuestMountRequest::mount)
                      .orElse(order)
                  : order;
          loading = true;
          ImageLoan loan =
              lender.lend(
                  mount,
                  request.map(GuestMountRequest::labels).orElse('S'),
                  mount instanceof MountRequest.Scratch scratch && scratch.name() != null
                      ? scratch.name().dsn()
                      : request.map(GuestMountRequest::dsn).orElse(null));
          if (!HerculesDevice.patiently(
              () -> device.load(lender.imageName(loan), lender.options(loan), null))) {
            takeBackIfReturned();
            throw busy();
          }
          rejections.loaded(request.orElse(null));
          loadedForGuest = request.isPresent();
          device.look(System.nanoTime());
        });
  }

  HostDevice unload(boolean force) throws IOException {
    return inTurn(
        () -> {
          device.look(System.nanoTime());
          Optional<ImageLoan> loan = lender.loan();
          if (!device.isEmpty()) {
            boolean ours = loan.isPresent() && device.has(lender.imageName(loan.get()));
            if (!force && (!ours || loadedForGuest || !device.isRewound())) {
              throw refusal(
                  Reason.CONFLICT,
                  (ours
                          ? "has a tape that the guest may be using"
                          : "has a tape that is not this site's")
                      + "; have the guest unload it, or use force");
            }
            if (!HerculesDevice.patiently(device::unload)) {
              throw busy();
            }
          }
          takeBackIfReturned();
        });
  }

  HostDevice cancel() throws IOException {
    if (!device.cancel()) {
      throw refusal(Reason.CONFLICT, "has no request; tape:request lists those that wait");
    }
    recall.stopUnlessFor(device.request());
    due = System.nanoTime();
    return describe();
  }

  private void takeBackIfReturned() throws IOException {
    Optional<ImageLoan> returned = returned(System.nanoTime());
    if (returned.isPresent() && takeBack(returned.get()) == ImageLender.Outcome.KEPT) {
      throw refusal(
          Reason.CONFLICT,
          "has given back an image that "
              + returned.get().volser()
              + " could not take whole; it is in the folder "
              + ImageLender.KEPT
              + ", and the log says why");
    }
  }

  private HostDevice inTurn(Order order) throws IOException {
    try {
      if (!turn.tryLock(TURN.toNanos(), TimeUnit.NANOSECONDS)) {
        throw refusal(Reason.BUSY, "is being loaded or unloaded; wait, or run tape:request-cancel");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("cancelled");
    }
    try {
      order.carryOut();
    } finally {
      if (lender.knownLoan() == null) {
        letGo();
      }
      loading = false;
      // The next look ends a loan that a failure has left.
      due = System.nanoTime();
      turn.unlock();
    }
    return describe();
  }

  private CapstanException busy() {
    return refusal(
        Reason.BUSY, "is not free: " + WaitingRequest.BUSY + ". " + WaitingRequest.IF_BUSY);
  }

  private CapstanException refusal(Reason reason, String what) {
    return new CapstanException(reason, "device " + device.address() + " " + what);
  }

  /** Frees our drive. The loan goes on, and the next look takes it up again. */
  void letGo() {
    try {
      lender.release();
    } catch (CapstanException e) {
      LOG.warn(
          "Hercules device {} did not unload its drive cleanly: {}",
          device.address(),
          e.getMessage());
    }
  }
}
