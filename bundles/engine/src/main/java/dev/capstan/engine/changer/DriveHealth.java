package dev.capstan.engine.changer;

import dev.capstan.api.Cartridges;
import dev.capstan.api.spi.DriveException;
import dev.capstan.engine.task.RecurringTasks;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Whether a drive is in service, and its counts. Each change goes to the catalog. Thread-safe. */
public final class DriveHealth {
  private static final Logger LOG = LoggerFactory.getLogger(DriveHealth.class);
  private static final Duration FIRST_TEST = Duration.ofMinutes(5);

  /** With this many, a fenced drive waits for an operator. */
  private static final int MAX_STRIKES = 5;

  /** This many mounts without a fault clear a drive's strikes. */
  private static final int PROBATION = 20;

  private final String name;
  private final Clock clock;
  private final Consumer<DriveTable.Row> save;
  private volatile Cartridges.Drive.State state;
  private @Nullable String cartridge;
  private long mounts;
  private long errors;
  private long cleanings;
  private int strikes;
  private int mountsSinceFault;
  private @Nullable Instant testDue;
  private @Nullable String note;

  DriveHealth(DriveTable.Row row, Clock clock, Consumer<DriveTable.Row> save) {
    this.clock = clock;
    this.save = save;
    Cartridges.Drive drive = row.drive();
    name = drive.name();
    state = drive.state();
    mounts = drive.mounts();
    errors = drive.errors();
    cleanings = drive.cleanings();
    note = state == Cartridges.Drive.State.UP ? null : drive.note();
    strikes = row.strikes();
    testDue = row.testDue();
  }

  static DriveTable.Row unused(String name) {
    return new DriveTable.Row(
        new Cartridges.Drive(name, Cartridges.Drive.State.UP, null, 0, 0, 0, null), 0, null);
  }

  public Cartridges.Drive.State state() {
    return state;
  }

  /** Whether it has been fenced only once lately. */
  public synchronized boolean isFirstStrike() {
    return strikes <= 1;
  }

  synchronized void save() {
    DriveTable.Row row =
        new DriveTable.Row(
            new Cartridges.Drive(name, state, cartridge, mounts, errors, cleanings, note),
            strikes,
            testDue);
    RecurringTasks.attempt(() -> save.accept(row));
  }

  synchronized void mounted(String barcode) {
    cartridge = barcode;
    mounts++;
    if (state == Cartridges.Drive.State.UP && ++mountsSinceFault >= PROBATION) {
      strikes = 0;
    }
    save();
  }

  synchronized void emptied() {
    cartridge = null;
    save();
  }

  synchronized void cleaned() {
    cartridge = null;
    cleanings++;
    note = state == Cartridges.Drive.State.UP ? null : note;
    save();
  }

  /** Says what a drive that stays in service lacks. */
  public synchronized void advise(String advice) {
    if (state == Cartridges.Drive.State.UP && !advice.equals(note)) {
      LOG.warn("Drive {}: {}", name, advice);
      note = advice;
      save();
    }
  }

  /** For a fault of its own that has been put right. */
  public synchronized void countError() {
    errors++;
    save();
  }

  /**
   * Takes it out of service, and sets its next test. One that only does not answer is tested for
   * ever, as it may be switched off.
   */
  public synchronized void fence(DriveException why) {
    errors++;
    if (state == Cartridges.Drive.State.UP) {
      LOG.error("Drive {} is fenced: {}", name, why.getMessage());
      state = Cartridges.Drive.State.FENCED;
      strike(why);
    }
    save();
  }

  public synchronized void failedTest(DriveException why) {
    if (state == Cartridges.Drive.State.FENCED) {
      strike(why);
      save();
    }
  }

  private void strike(DriveException why) {
    mountsSinceFault = 0;
    strikes = Math.min(strikes + 1, MAX_STRIKES);
    note = why.getMessage();
    testDue =
        strikes == MAX_STRIKES && why.kind() == DriveException.Kind.REPORTED
            ? null
            : clock.instant().plus(FIRST_TEST.multipliedBy(1L << (strikes - 1)));
  }

  /** For a test that could not be made. */
  public synchronized void postponeTest() {
    testDue = clock.instant().plus(FIRST_TEST);
    save();
  }

  /** A fenced drive has worked. */
  public synchronized void restore() {
    if (state == Cartridges.Drive.State.FENCED) {
      LOG.info("Drive {} works again", name);
      state = Cartridges.Drive.State.UP;
      note = null;
      testDue = null;
      save();
    }
  }

  public synchronized void setOnline(boolean online) {
    state = online ? Cartridges.Drive.State.UP : Cartridges.Drive.State.OFFLINE;
    note = online ? null : "an operator took it offline";
    strikes = 0;
    testDue = null;
    save();
  }
}
