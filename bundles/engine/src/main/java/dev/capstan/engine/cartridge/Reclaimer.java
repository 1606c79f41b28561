package dev.capstan.engine.cartridge;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Progress;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.CartridgePolicy;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Drains the cartridges that have had enough, and recycles sparse ones as the policy says. */
final class Reclaimer {
  private static final Logger LOG = LoggerFactory.getLogger(Reclaimer.class);

  /** With this many failures in a row, it waits for an operator. */
  static final int MAX_FAILURES = 8;

  private static final Duration FIRST_RETRY = Duration.ofMinutes(1);

  /** The length of a run where there is no window. */
  private static final Duration RUN = Duration.ofHours(1);

  private final Ledger ledger;
  private final CopyStacker stacker;
  private final Recycler recycler;
  private final Stacks stacks;
  private final Clock clock;
  private Instant runStarted = Instant.EPOCH;
  private int takenInRun;

  Reclaimer(Ledger ledger, CopyStacker stacker, Recycler recycler, Stacks stacks, Clock clock) {
    this.ledger = ledger;
    this.stacker = stacker;
    this.recycler = recycler;
    this.stacks = stacks;
    this.clock = clock;
  }

  /** Those that could be written now. */
  static long countEmpty(List<Cartridge> all) {
    return all.stream()
        .filter(
            each ->
                each.state() == Cartridge.State.EMPTY
                    && each.condition() == Cartridge.Condition.GOOD)
        .filter(Reclaimer::isHere)
        .count();
  }

  private static boolean isHere(Cartridge cartridge) {
    return cartridge.vault() == null && !cartridge.absent();
  }

  /** Works until nothing more is due. One thread at a time. */
  void run(Progress progress) {
    AtomicLong moved = new AtomicLong();
    Set<String> done = new HashSet<>();
    for (Optional<Cartridge> next = next(done); next.isPresent(); next = next(done)) {
      Cartridge cartridge = next.get();
      String barcode = cartridge.barcode();
      done.add(barcode);
      StoreTable.ReclaimFailures before = ledger.store().reclaim();
      try {
        LOG.info(
            "{} cartridge {}, which is {}% live",
            cartridge.draining() ? "Draining" : "Reclaiming", barcode, cartridge.livePercent());
        stacker.close(cartridge);
        recycler.empty(
            barcode,
            false,
            copy -> {
              progress.report("reclaiming " + barcode, moved.addAndGet(copy.size()), 0);
              return cartridge.draining() ? ledger.get(barcode).draining() : isAllowed();
            });
        takenInRun += cartridge.draining() ? 0 : 1;
        if (before.count() > 0) {
          ledger.changeStore(store -> store.setReclaimFailures(StoreTable.ReclaimFailures.NONE));
        }
      } catch (IOException | CapstanException e) {
        if (!Thread.currentThread().isInterrupted()) {
          failed(before, "cartridge " + barcode + " could not be emptied: " + e.getMessage());
        }
        return;
      }
    }
  }

  private void failed(StoreTable.ReclaimFailures before, String why) {
    LOG.warn("In backstore {}, {}", ledger.backstore(), why);
    Instant due = clock.instant().plus(FIRST_RETRY.multipliedBy(1L << before.count()));
    ledger.changeStore(
        store ->
            store.setReclaimFailures(new StoreTable.ReclaimFailures(before.count() + 1, due, why)));
  }

  private boolean isShort() {
    int floor = stacks.policy().reclaim().minEmpty();
    return floor > 0 && countEmpty(ledger.cartridges()) < floor;
  }

  /** Whether sparse cartridges may be worked on now. */
  private boolean isAllowed() {
    CartridgePolicy.Reclaim policy = stacks.policy().reclaim();
    boolean open = BackstoreLimits.isOpen(policy.windows(), clock);
    Instant now = clock.instant();
    if (!open
        || now.isAfter(
            runStarted.plus(policy.windows().isEmpty() ? RUN : Duration.ofDays(1).minus(RUN)))) {
      takenInRun = 0;
    }
    runStarted = takenInRun == 0 ? now : runStarted;
    return policy.belowPercent() > 0 && ((open && takenInRun < policy.limit()) || isShort());
  }

  /** Drains come first, and then the emptiest. After a failure another cartridge is tried. */
  private Optional<Cartridge> next(Set<String> done) {
    StoreTable.Row store = ledger.store();
    int below = isAllowed() ? stacks.policy().reclaim().belowPercent() : 0;
    List<Cartridge> due =
        ledger.read(
            table ->
                table.all().stream()
                    .filter(each -> isHere(each) && each.condition() != Cartridge.Condition.LOST)
                    .filter(each -> each.draining() || Recycler.isSparse(each, below))
                    .filter(each -> table.hasMovable(each.barcode()))
                    .sorted(
                        Comparator.comparing((Cartridge each) -> !each.draining())
                            .thenComparingInt(Cartridge::livePercent))
                    .toList());
    StoreTable.ReclaimFailures failures = store.reclaim();
    if (due.isEmpty()
        && failures.count() > 0
        && (below > 0 || stacks.policy().reclaim().belowPercent() == 0)) {
      ledger.changeStore(table -> table.setReclaimFailures(StoreTable.ReclaimFailures.NONE));
    }
    List<Cartridge> left = due.stream().filter(each -> !done.contains(each.barcode())).toList();
    return left.isEmpty()
            || failures.count() >= MAX_FAILURES
            || failures.due().isAfter(clock.instant())
            || !canWork()
        ? Optional.empty()
        : Optional.of(left.get(failures.count() % left.size()));
  }

  /** An outage uses up no tries. */
  private boolean canWork() {
    return ledger.changerWorks()
        && ledger
            .catalog()
            .<Boolean>read(
                tables ->
                    tables.site().behind().isEmpty()
                        && tables.backstores().modeOf(ledger.backstore()).allowsDeleting());
  }
}
