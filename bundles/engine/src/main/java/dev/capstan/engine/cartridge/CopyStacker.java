package dev.capstan.engine.cartridge;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Sizes;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.DriveException;
import dev.capstan.api.spi.Ownership;
import dev.capstan.engine.changer.AttachedChanger;
import dev.capstan.engine.changer.Diagnosis;
import dev.capstan.engine.changer.DriveLease;
import dev.capstan.engine.changer.DriveRequest;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;

/** Chooses the cartridge for each copy, and sees it written. A copy never spans two cartridges. */
final class CopyStacker {
  /** If writing fails on this many cartridges in a row, the drives are at fault. */
  private static final int MAX_SUSPECTS = 5;

  private static final Duration LAST_CHOICE_FOR = Duration.ofHours(1);

  /** Work for which nothing else is written to a stack's cartridges. */
  @FunctionalInterface
  interface StackWork<T> {
    T run() throws IOException;
  }

  /** A cartridge that could not be written, while it is not known why. */
  private record Suspect(String barcode, Diagnosis diagnosis) {}

  private final Ledger ledger;
  private final CartridgeCare care;
  private final AttachedChanger changer;
  private final Clock clock;
  private final CartridgeCapacities capacities;
  private final Map<String, Lock> locks = new ConcurrentHashMap<>();
  private final Map<String, Instant> lastChoiceUntil = new ConcurrentHashMap<>();

  CopyStacker(Ledger ledger, CartridgeCare care, Clock clock) {
    this.ledger = ledger;
    this.care = care;
    this.clock = clock;
    changer = care.changer();
    capacities = new CartridgeCapacities(changer.description().imageCapacity());
    updateCapacities();
  }

  /** Tells every node how large a segment may be. Returns the cartridges. */
  List<Cartridge> updateCapacities() {
    List<Cartridge> all = ledger.cartridges();
    capacities.update(all);
    long largest = capacities.largestSegment();
    if (largest != ledger.store().largestSegment()) {
      ledger.changeStore(store -> store.setLargestSegment(largest));
    }
    return all;
  }

  /** The caller must have no drive. */
  <T> T alone(String stack, StackWork<T> work) throws IOException {
    return locked(locks.computeIfAbsent(stack, key -> new ReentrantLock(true)), work);
  }

  static <T> T locked(Lock lock, StackWork<T> work) throws IOException {
    try {
      lock.lockInterruptibly();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the wait for a cartridge was interrupted");
    }
    try {
      return work.run();
    } finally {
      lock.unlock();
    }
  }

  /** Waits for a copy that is being written to it. */
  void close(Cartridge cartridge) throws IOException {
    for (String stack = cartridge.stack(); !closeIfIn(stack, cartridge.barcode()); ) {
      stack = ledger.get(cartridge.barcode()).stack();
    }
  }

  private boolean closeIfIn(String stack, String barcode) throws IOException {
    return alone(
        stack,
        () ->
            ledger.write(
                lifeCycle -> {
                  boolean same = ledger.get(barcode).stack().equals(stack);
                  if (same) {
                    lifeCycle.close(barcode);
                  }
                  return same;
                }));
  }

  /** Returns when the drive has flushed it. */
  StackedCopy append(String stack, CopyWriter.Job job, DriveRequest.Priority priority)
      throws IOException {
    return alone(
        stack,
        () -> {
          Set<String> tried = new HashSet<>();
          List<Suspect> suspects = new ArrayList<>();
          while (true) {
            Cartridge cartridge = choose(stack, job.id(), job.content().size(), tried, suspects);
            Optional<StackedCopy> written = tryOn(cartridge, job, priority, suspects);
            if (written.isPresent()) {
              return written.get();
            }
            tried.add(cartridge.barcode());
          }
        });
  }

  /**
   * Moves a copy from drive to drive. False if that cannot be done now, or a drive or the new
   * cartridge fails, which {@link #append} can then look into.
   */
  boolean moveDirectly(String stack, StackedCopy source, Ownership owner) throws IOException {
    return alone(
        stack,
        () -> {
          for (Set<String> tried = new HashSet<>(); ; ) {
            Cartridge target = choose(stack, source.id(), source.size(), tried, List.of());
            List<DriveLease> leases =
                changer.acquire(
                    new DriveRequest(
                        List.of(source.cartridge(), target.barcode()),
                        DriveRequest.Priority.BACKGROUND,
                        source.file(),
                        Set.of(),
                        null));
            if (leases.isEmpty()) {
              return false;
            }
            try (DriveLease from = leases.get(0);
                DriveLease to = leases.get(1)) {
              try {
                new CartridgeMounter(ledger).mount(from, ledger.get(source.cartridge()), true);
                Content content =
                    new StreamedContent(
                        source.size(),
                        source.group(),
                        Optional.empty(),
                        () -> new CopyReader(from, source, 0, source.size()));
                CopyWriter.Job job = new CopyWriter.Job(source.id(), content, owner, source);
                if (new CopyWriter(ledger, capacities, to, target, job).run().isPresent()) {
                  return true;
                }
              } catch (DriveException | UnusableCartridge e) {
                from.reset();
                return false;
              }
            }
            tried.add(target.barcode());
          }
        });
  }

  /** Empty if another cartridge should be tried. */
  private Optional<StackedCopy> tryOn(
      Cartridge cartridge,
      CopyWriter.Job job,
      DriveRequest.Priority priority,
      List<Suspect> suspects)
      throws IOException {
    String barcode = cartridge.barcode();
    DriveRequest request = DriveRequest.of(barcode, priority, Long.MAX_VALUE);
    Diagnosis diagnosis =
        care.diagnose(
            suspects.stream()
                .flatMap(each -> each.diagnosis().failedDrives().stream())
                .findFirst()
                .map(request::on)
                .orElse(request));
    while (true) {
      Diagnosis.Verdict verdict;
      try (DriveLease lease = diagnosis.acquire()) {
        CopyWriter writer = new CopyWriter(ledger, capacities, lease, cartridge, job);
        try {
          Optional<StackedCopy> written = writer.run();
          diagnosis.succeeded(lease);
          if (written.isPresent()) {
            suspects.stream()
                .filter(each -> each.diagnosis().failedDrives().contains(lease.driveName()))
                .forEach(
                    each ->
                        care.condemn(
                            each.barcode(),
                            each.diagnosis().lastFault(),
                            each.diagnosis().faults()));
          }
          return written;
        } catch (DriveException e) {
          verdict = diagnosis.failed(lease, e, writer.isWriting());
        }
      } catch (UnusableCartridge e) {
        care.flag(barcode, e);
        return giveBack(cartridge);
      }
      switch (verdict) {
        case TRY_AGAIN -> {
          continue;
        }
        case CARTRIDGE_FAILED -> care.condemn(barcode, diagnosis.lastFault(), diagnosis.faults());
        case CARTRIDGE_UNWRITABLE ->
            care.flag(
                barcode, new UnusableCartridge(Cartridge.Condition.READ_ONLY, diagnosis.faults()));
        case CARTRIDGE_SUSPECT -> suspect(barcode, diagnosis, suspects);
        default -> throw CartridgeCare.undecided(barcode, diagnosis);
      }
      return giveBack(cartridge);
    }
  }

  /** One that has no copy is empty again. */
  private Optional<StackedCopy> giveBack(Cartridge cartridge) {
    if (cartridge.files() == 0) {
      ledger.change(lifeCycle -> lifeCycle.close(cartridge.barcode()));
    }
    return Optional.empty();
  }

  private void suspect(String barcode, Diagnosis diagnosis, List<Suspect> suspects) {
    lastChoiceUntil.put(barcode, clock.instant().plus(LAST_CHOICE_FOR));
    suspects.add(new Suspect(barcode, diagnosis));
  }

  /**
   * The one that is being filled, else an empty one, else one that was lost and is there after all.
   */
  private Cartridge choose(
      String stack, CopyId id, long size, Set<String> tried, List<Suspect> suspects)
      throws IOException {
    if (suspects.size() >= MAX_SUSPECTS) {
      suspects.get(suspects.size() - 1).diagnosis().fenceFailedDrives();
      throw cannotWrite(suspects);
    }
    List<Cartridge> all = updateCapacities();
    List<Cartridge> open = writable(all, stack);
    Map<String, Long> takes = capacities.of(open, all);
    if (!takes.isEmpty() && size > Collections.max(takes.values())) {
      throw tooLarge(id, size, Collections.max(takes.values()));
    }
    List<Cartridge> usable =
        open.stream()
            .filter(each -> !tried.contains(each.barcode()))
            .filter(each -> size <= takes.getOrDefault(each.barcode(), Long.MAX_VALUE))
            .toList();
    Predicate<String> present =
        usable.isEmpty() || changer.isMounted(usable.get(0).barcode())
            ? changer::isMounted
            : changer.inventory()::has;
    for (Cartridge each : usable) {
      if (present.test(each.barcode())
          && (each.state() == Cartridge.State.FILLING
              || open(each, stack, takes.getOrDefault(each.barcode(), Long.MAX_VALUE)))) {
        return ledger.get(each.barcode());
      }
    }
    throw !suspects.isEmpty()
        ? cannotWrite(suspects)
        : new BackstoreException(
            Failure.FULL,
            "no cartridge that can be written is in "
                + changer.description().location()
                + "; label blank ones with tape:cartridge-label, enter empty ones, or recycle");
  }

  /** Of the empty ones the least used comes first, which evens out their wear. */
  private List<Cartridge> writable(List<Cartridge> all, String stack) {
    Instant now = clock.instant();
    lastChoiceUntil.values().removeIf(now::isAfter);
    Set<String> lastChoice = Set.copyOf(lastChoiceUntil.keySet());
    return all.stream()
        .filter(each -> each.vault() == null)
        .filter(
            each ->
                each.condition() == Cartridge.Condition.GOOD
                    || each.condition() == Cartridge.Condition.LOST)
        .filter(
            each ->
                each.state() == Cartridge.State.EMPTY
                    || (each.state() == Cartridge.State.FILLING && each.stack().equals(stack)))
        .sorted(
            Comparator.comparing(Cartridge::condition)
                .thenComparing(each -> lastChoice.contains(each.barcode()))
                .thenComparing(each -> each.state() == Cartridge.State.EMPTY)
                .thenComparing(Cartridge::passes))
        .toList();
  }

  private boolean open(Cartridge cartridge, String stack, long capacity) {
    return ledger.write(
        lifeCycle -> {
          if (capacity != Long.MAX_VALUE && cartridge.passes() == 0) {
            lifeCycle.setCapacity(cartridge.barcode(), capacity);
          }
          return lifeCycle.open(cartridge.barcode(), stack);
        });
  }

  private static BackstoreException cannotWrite(List<Suspect> suspects) {
    return new BackstoreException(
        Failure.TRANSIENT,
        "no drive could write to "
            + suspects.stream().map(Suspect::barcode).collect(joining(", "))
            + ": "
            + suspects.get(0).diagnosis().faults()
            + "; check the drives, or label another cartridge to show that they work");
  }

  private static BackstoreException tooLarge(CopyId id, long size, long capacity) {
    return BackstoreException.refusing(
        "the copy of "
            + id.volser()
            + " has "
            + Sizes.format(size)
            + " in one piece, and a whole cartridge takes only "
            + Sizes.format(capacity)
            + "; export the volume and import it again, which cuts it into segments that fit, or give its group another backstore");
  }
}
