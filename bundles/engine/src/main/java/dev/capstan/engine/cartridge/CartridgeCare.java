package dev.capstan.engine.cartridge;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Cartridge;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Changer;
import dev.capstan.api.spi.DriveException;
import dev.capstan.engine.changer.AttachedChanger;
import dev.capstan.engine.changer.Barcodes;
import dev.capstan.engine.changer.Diagnosis;
import dev.capstan.engine.changer.DriveHealth;
import dev.capstan.engine.changer.DriveLease;
import dev.capstan.engine.changer.DriveRequest;
import dev.capstan.engine.changer.DriveTable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Clock;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Records what drives find out about a backstore's cartridges, and tests drives with good ones. */
final class CartridgeCare implements AttachedChanger.Listener, Diagnosis.Bench, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(CartridgeCare.class);

  private final Ledger ledger;
  private final AttachedChanger changer;
  private final Clock clock;
  private final AtomicInteger tests = new AtomicInteger();

  /** By fenced drive, the cartridge that failed in it and worked in another. */
  private final Map<String, String> suspects = new ConcurrentHashMap<>();

  CartridgeCare(
      Ledger ledger, Clock clock, Function<AttachedChanger.Listener, AttachedChanger> attach) {
    this.ledger = ledger;
    this.clock = clock;
    changer = attach.apply(this);
  }

  AttachedChanger changer() {
    return changer;
  }

  Diagnosis diagnose(DriveRequest request) {
    return new Diagnosis(changer, this, request);
  }

  /** For a barcode as the changer reports it. One that is not known has nothing to record. */
  private void change(String barcode, BiConsumer<CartridgeLifeCycle, Cartridge> change) {
    ledger.change(
        lifeCycle ->
            ledger
                .read(table -> table.find(barcode))
                .ifPresent(known -> change.accept(lifeCycle, known)));
  }

  @Override
  public void used(String barcode, int mounts, long bytes) {
    change(barcode, (lifeCycle, known) -> lifeCycle.countUse(known.barcode(), mounts, bytes));
  }

  @Override
  public void isWorn(String barcode, String why) {
    change(
        barcode,
        (lifeCycle, known) -> {
          if (known.condition() == Cartridge.Condition.GOOD) {
            lifeCycle.retire(known.barcode(), Cartridge.Condition.WORN, why);
          }
        });
  }

  @Override
  public boolean isAwaited(String barcode) {
    return ledger.read(
        table ->
            table
                .find(barcode)
                .filter(known -> table.hasQueuedRecalls(known.barcode()))
                .isPresent());
  }

  @Override
  public void asked(@Nullable String problem) {
    if (!Objects.equals(problem, ledger.store().problem())) {
      ledger.changeStore(store -> store.setProblem(problem));
    }
  }

  @Override
  public void countError(String barcode) {
    change(barcode, (lifeCycle, known) -> lifeCycle.countError(known.barcode()));
  }

  @Override
  public void suspect(String drive, String barcode) {
    suspects.put(drive, barcode);
  }

  /** An interruption says nothing about a cartridge. */
  void flag(String barcode, UnusableCartridge why) {
    if (!Thread.currentThread().isInterrupted()) {
      LOG.error("Cartridge {} is marked {}: {}", barcode, why.condition(), why.getMessage());
      ledger.change(
          lifeCycle -> lifeCycle.setCondition(barcode, why.condition(), why.getMessage()));
    }
  }

  /**
   * The fault has followed it from drive to drive. One that does not load is lost until it does,
   * and any other is drained. Returns which.
   */
  Cartridge.Condition condemn(String barcode, DriveException fault, String faults) {
    boolean unloaded = fault.kind() == DriveException.Kind.NOT_LOADED;
    LOG.error("Cartridge {} has failed in drives that work with others: {}", barcode, faults);
    ledger.change(
        lifeCycle -> {
          lifeCycle.countError(barcode);
          if (unloaded) {
            lifeCycle.setCondition(barcode, Cartridge.Condition.LOST, fault.getMessage());
          } else {
            lifeCycle.retire(barcode, Cartridge.Condition.DAMAGED, fault.getMessage());
          }
        });
    return unloaded ? Cartridge.Condition.LOST : Cartridge.Condition.DAMAGED;
  }

  /** For work that has run out of drives. */
  static BackstoreException undecided(String barcode, Diagnosis diagnosis) {
    return new BackstoreException(
        BackstoreException.Failure.TRANSIENT,
        "no drive could use cartridge "
            + barcode
            + ", and nothing shows that the cartridge is at fault: "
            + diagnosis.faults()
            + "; see tape:cartridge-drive");
  }

  /** Each test takes another cartridge, in case the last was bad too. */
  @Override
  public boolean test(String drive, String except, DriveRequest.Priority priority)
      throws IOException {
    AttachedChanger.Stock stock = changer.inventory();
    List<Cartridge> good =
        ledger.cartridges().stream()
            .filter(each -> each.state() != Cartridge.State.FOREIGN)
            .filter(each -> each.condition() == Cartridge.Condition.GOOD)
            .filter(each -> !Barcodes.areSame(each.barcode(), except) && stock.has(each.barcode()))
            .sorted(Comparator.comparing(each -> each.state() != Cartridge.State.EMPTY))
            .toList();
    if (good.isEmpty()) {
      return false;
    }
    String barcode = good.get(Math.floorMod(tests.getAndIncrement(), good.size())).barcode();
    try (DriveLease lease = changer.acquireOne(DriveRequest.of(barcode, priority, 0).on(drive))) {
      try {
        CartridgeMounter.readLabel(lease);
        return true;
      } catch (DriveException e) {
        boolean interrupted = Thread.currentThread().isInterrupted();
        if (interrupted) {
          lease.reset();
          throw new InterruptedIOException("the test of drive " + drive + " was interrupted");
        }
        if (!lease.alerts().raised().contains(Changer.Alert.NEEDS_CLEANING)
            || lease.clean().isPresent()) {
          throw e;
        }
        // It may work now, but that says nothing of how it was.
        throw new DriveException(e.kind(), e.getMessage() + "; it has been cleaned since", e);
      }
    }
  }

  /** Puts each fenced drive whose test is due back in service, if it passes. */
  void testFencedDrives() throws IOException {
    for (DriveTable.Row row : ledger.drives()) {
      String drive = row.drive().name();
      if (row.testDue() == null
          || row.testDue().isAfter(clock.instant())
          || !changer.description().drives().contains(drive)) {
        continue;
      }
      DriveHealth health = changer.health(drive);
      String suspect = suspects.remove(drive);
      try {
        health.postponeTest();
        if (test(drive, requireNonNullElse(suspect, ""), DriveRequest.Priority.COPY)) {
          // A drive that fails once, and is well when nothing has been done, has met a weak tape.
          if (suspect != null && health.isFirstStrike()) {
            countError(suspect);
          }
          health.restore();
        }
      } catch (DriveException e) {
        health.failedTest(e);
      }
    }
  }

  @Override
  public void close() {
    changer.close();
  }
}
