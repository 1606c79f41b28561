package dev.capstan.engine.changer;

import dev.capstan.api.Cartridges;
import dev.capstan.api.spi.Changer;
import dev.capstan.api.spi.DriveException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds out, for one piece of work on one cartridge, whether its faults are the cartridge's or a
 * drive's. The driver reports both alike. A drive is blamed if the work succeeds on another. The
 * cartridge is blamed if it fails in a drive both before and after that has read another cartridge.
 */
public final class Diagnosis {
  private static final Logger LOG = LoggerFactory.getLogger(Diagnosis.class);

  /** What to do after a fault. */
  public enum Verdict {
    TRY_AGAIN,
    CARTRIDGE_FAILED,
    CARTRIDGE_UNWRITABLE,
    /**
     * Writing has failed twice. Only writing another cartridge on one of the {@link #failedDrives}
     * can tell.
     */
    CARTRIDGE_SUSPECT,
    /** No drive is left to try, and nothing is known against the cartridge. */
    GIVE_UP
  }

  /** The tests of drives, and where a cartridge's faults are counted. */
  public interface Bench {
    /** Has a drive read a cartridge other than that one. False if there is none to read. */
    boolean test(String drive, String except, DriveRequest.Priority priority) throws IOException;

    /** The cartridge may have had a part in the fault for which this drive is fenced. */
    void suspect(String drive, String barcode);

    void countError(String barcode);
  }

  private record Fault(String drive, DriveException cause, boolean writing, boolean wasUp) {
    boolean isAnswer() {
      return cause.kind() != DriveException.Kind.NO_ANSWER;
    }
  }

  private final AttachedChanger changer;
  private final Bench bench;
  private final DriveRequest request;
  private final List<Fault> open = new ArrayList<>();
  private final Set<String> tried = new HashSet<>();
  private final Set<String> triedTwice = new HashSet<>();
  private final Set<String> passed = new HashSet<>();
  private final Set<String> cleaned = new HashSet<>();
  private final List<String> said = new ArrayList<>();
  private @Nullable String next;

  /** The work starts on the request's one drive, if it names one. */
  public Diagnosis(AttachedChanger changer, Bench bench, DriveRequest request) {
    this.changer = changer;
    this.bench = bench;
    this.request = request;
    next = request.only();
  }

  private String barcode() {
    return request.barcodes().get(0);
  }

  /** A drive for the next try. */
  public DriveLease acquire() throws IOException {
    return changer.acquireOne(next == null ? request.avoiding(tried) : request.on(next));
  }

  /** Each fault so far, as the drives told it. */
  public String faults() {
    return String.join("; ", said);
  }

  /** The latest fault that is not known to be a drive's. */
  public DriveException lastFault() {
    return open.get(open.size() - 1).cause();
  }

  /** The drives that were up when they failed, and are not known to be at fault. */
  public List<String> failedDrives() {
    return open.stream().filter(Fault::wasUp).map(Fault::drive).toList();
  }

  /** For when other cartridges have failed in the same way. */
  public void fenceFailedDrives() {
    open.forEach(fault -> changer.health(fault.drive()).fence(fault.cause()));
  }

  /** What had failed has now worked, on this drive. */
  public void succeeded(DriveLease lease) {
    lease.health().restore();
    for (Fault fault : open) {
      if (!fault.drive().equals(lease.driveName())) {
        changer.health(fault.drive()).fence(fault.cause());
        if (!fault.writing() && fault.cause().kind() == DriveException.Kind.REPORTED) {
          bench.suspect(fault.drive(), barcode());
        }
      } else if (said.size() == 1
          && fault.wasUp()
          && !fault.writing()
          && fault.cause().kind() == DriveException.Kind.REPORTED) {
        bench.countError(barcode());
      }
    }
    open.clear();
    tried.clear();
    triedTwice.clear();
    passed.clear();
    said.clear();
    next = null;
  }

  /** Closes the lease, as a test needs the drive. */
  public Verdict failed(DriveLease lease, DriveException failure, boolean writing)
      throws IOException {
    String drive = lease.driveName();
    next = null;
    try (lease) {
      if (Thread.currentThread().isInterrupted()) {
        lease.reset();
        throw new InterruptedIOException("the work on cartridge " + barcode() + " was interrupted");
      }
      Changer.Alerts alerts = lease.alerts();
      DriveException cause =
          alerts.text().isEmpty()
              ? failure
              : new DriveException(
                  failure.kind(), failure.getMessage() + " (" + alerts.text() + ")");
      LOG.warn("Cartridge {} has failed in drive {}: {}", barcode(), drive, cause.getMessage());
      said.add(cause.getMessage());
      if (alerts.raised().contains(Changer.Alert.NEEDS_CLEANING) && cleaned.add(drive)) {
        Optional<String> notCleaned = lease.clean();
        if (notCleaned.isEmpty()) {
          lease.health().countError();
          return Verdict.TRY_AGAIN;
        }
        lease.health().fence(new DriveException(cause.kind(), notCleaned.get()));
      } else if (alerts.raised().contains(Changer.Alert.DRIVE_FAILED)) {
        lease.health().fence(cause);
      } else if (writing && alerts.raised().contains(Changer.Alert.CARTRIDGE_UNWRITABLE)) {
        return Verdict.CARTRIDGE_UNWRITABLE;
      } else if (!alerts.raised().contains(Changer.Alert.NO_KEY)) {
        open.add(
            new Fault(drive, cause, writing, lease.health().state() == Cartridges.Drive.State.UP));
      }
      tried.add(drive);
    }
    return weigh();
  }

  private boolean hasUntriedDrive() {
    return !tried.containsAll(changer.usableDrives());
  }

  private Verdict weigh() throws IOException {
    while (!open.isEmpty() && (open.size() > 1 || !hasUntriedDrive())) {
      Fault last = open.get(open.size() - 1);
      boolean repeated = last.isAnswer() && open.stream().filter(Fault::isAnswer).count() > 1;
      if (repeated && last.writing()) {
        return Verdict.CARTRIDGE_SUSPECT;
      } else if (triedTwice.contains(last.drive())) {
        if (repeated && passed.contains(last.drive())) {
          return Verdict.CARTRIDGE_FAILED;
        }
        break;
      }
      try {
        if (!last.writing() && !test(last.drive())) {
          break;
        }
      } catch (DriveException itsOwn) {
        changer.health(last.drive()).fence(itsOwn);
        open.removeIf(fault -> fault.drive().equals(last.drive()));
        continue;
      }
      // An operator may have cleaned the drive since it failed, so the cartridge gets another try.
      triedTwice.add(last.drive());
      next = last.drive();
      return Verdict.TRY_AGAIN;
    }
    return hasUntriedDrive() ? Verdict.TRY_AGAIN : Verdict.GIVE_UP;
  }

  private boolean test(String drive) throws IOException {
    boolean tested = bench.test(drive, barcode(), request.priority());
    if (tested) {
      passed.add(drive);
    }
    return tested;
  }
}
