package dev.capstan.engine.cartridge;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Progress;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Ownership;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.changer.AttachedChanger;
import dev.capstan.engine.changer.DriveRequest;
import dev.capstan.engine.copy.CopyChecker;
import dev.capstan.engine.node.SpoolFolder;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;

/** Frees cartridges by moving their live copies to others. The cache plays no part. */
final class Recycler {
  /**
   * After this many copies in a row that cannot be read, a cartridge is spared what others have.
   */
  private static final int MAX_FAILURES = 3;

  private record Move(StackedCopy copy, String stack) {}

  private final Ledger ledger;
  private final CartridgeCare care;
  private final CopyStacker stacker;
  private final Stacks stacks;
  private final CopyChecker checker;
  private final SpoolFolder spool;
  private final Lock running = new ReentrantLock();

  Recycler(
      Ledger ledger,
      CartridgeCare care,
      CopyStacker stacker,
      Stacks stacks,
      CopyChecker checker,
      SpoolFolder spool) {
    this.ledger = ledger;
    this.care = care;
    this.stacker = stacker;
    this.stacks = stacks;
    this.checker = checker;
    this.spool = spool;
  }

  /** Whether it is full, can be read, and has less than that share of live data. */
  static boolean isSparse(Cartridge cartridge, int belowPercent) {
    return cartridge.state() == Cartridge.State.FULL
        && cartridge.livePercent() < belowPercent
        && cartridge.condition() != Cartridge.Condition.READ_ONLY
        && cartridge.condition() != Cartridge.Condition.LOST;
  }

  Cartridges.Recycled run(Cartridges.Recycle request, Progress progress) throws IOException {
    if (!running.tryLock()) {
      throw new CapstanException(
          CapstanException.Reason.BUSY, "a recycle of this backstore is running; wait for it");
    }
    try {
      Cartridges.Recycled plan = plan(request);
      return request.dryRun() || !plan.skipped().isEmpty() ? plan : carryOut(plan, progress);
    } finally {
      running.unlock();
    }
  }

  private Cartridges.Recycled plan(Cartridges.Recycle request) throws IOException {
    List<Cartridge> all = ledger.cartridges();
    List<Cartridge> chosen =
        request.barcodes().isEmpty()
            ? all.stream()
                .filter(each -> isSparse(each, request.belowPercent()))
                .sorted(Comparator.comparingInt(Cartridge::livePercent))
                .limit(request.limit())
                .toList()
            : request.barcodes().stream().map(ledger::get).distinct().toList();
    AttachedChanger.Stock stock = care.changer().inventory();
    List<Cartridge> here = chosen.stream().filter(each -> stock.has(each.barcode())).toList();
    Map<String, Long> byStack = new HashMap<>();
    long copies = 0;
    for (Cartridge each : here) {
      for (StackedCopy copy : ledger.read(table -> table.liveOn(each.barcode()))) {
        byStack.merge(each.stack(), copy.size(), Long::sum);
        copies++;
      }
    }
    long capacity = Math.max(1, all.stream().mapToLong(Cartridge::used).max().orElse(1));
    long fills =
        byStack.values().stream().mapToLong(bytes -> (bytes + capacity - 1) / capacity).sum();
    return new Cartridges.Recycled(
        here.stream().map(Cartridge::barcode).toList(),
        chosen.stream().map(Cartridge::barcode).filter(barcode -> !stock.has(barcode)).toList(),
        copies,
        byStack.values().stream().mapToLong(bytes -> bytes).sum(),
        fills,
        List.of(),
        here.size() >= fills * request.leastRatio()
            ? List.of()
            : List.of(
                here.size()
                    + " cartridge(s) would become "
                    + fills
                    + ", which is less than the least ratio of "
                    + request.leastRatio()));
  }

  private Cartridges.Recycled carryOut(Cartridges.Recycled plan, Progress progress)
      throws IOException {
    ledger.catalog().checkNotBehind();
    List<String> freed = new ArrayList<>();
    List<String> skipped = new ArrayList<>();
    AtomicLong done = new AtomicLong();
    for (String barcode : plan.cartridges()) {
      stacker.close(ledger.get(barcode));
    }
    for (String barcode : plan.cartridges()) {
      skipped.addAll(
          empty(
              barcode,
              true,
              next -> {
                progress.report("recycling " + barcode, done.getAndAdd(next.size()), plan.bytes());
                return true;
              }));
      if (ledger.get(barcode).state() != Cartridge.State.FULL) {
        freed.add(barcode);
      }
    }
    ledger.changeStore(store -> store.setReclaimFailures(StoreTable.ReclaimFailures.NONE));
    return new Cartridges.Recycled(
        plan.cartridges(), plan.pull(), plan.copies(), plan.bytes(), plan.fills(), freed, skipped);
  }

  /**
   * Moves the live copies off a full cartridge, for as long as {@code goOn} says so of the next.
   * Returns why some stay.
   *
   * @param evenUnreadable also tries those that it has failed to read before
   */
  List<String> empty(String barcode, boolean evenUnreadable, Predicate<StackedCopy> goOn)
      throws IOException {
    return CopyStacker.locked(
        care.changer().recycling(),
        () -> {
          List<String> skipped = new ArrayList<>();
          int failures = 0;
          for (Move move : movesFrom(barcode, evenUnreadable)) {
            StackedCopy copy = move.copy();
            if (Thread.currentThread().isInterrupted()) {
              throw new InterruptedIOException("the recycle was interrupted");
            } else if (!goOn.test(copy)) {
              break;
            } else if (ledger.<Boolean>read(table -> table.isLive(copy))) {
              Optional<String> damage =
                  failures >= MAX_FAILURES && hasGoodTwin(copy)
                      ? Optional.of("it is on cartridge " + barcode + ", which keeps failing")
                      : move(move);
              failures = damage.isPresent() ? failures + 1 : 0;
              damage.ifPresent(why -> skipped.add(recordDamage(copy, why)));
            }
          }
          return skipped;
        });
  }

  /** A stack at a time, so that the cartridge that is written stays mounted. */
  private List<Move> movesFrom(String barcode, boolean evenUnreadable) {
    Cartridge from = ledger.get(barcode);
    // Once it is empty it may be taking copies from the others.
    return from.state() != Cartridge.State.FULL
        ? List.of()
        : ledger
            .read(table -> evenUnreadable ? table.liveOn(barcode) : table.movableOn(barcode))
            .stream()
            .map(copy -> new Move(copy, stacks.ofMoved(copy, from)))
            .sorted(Comparator.comparing(Move::stack))
            .toList();
  }

  /** Says why if the copy is damaged, and so stays where it is. */
  private Optional<String> move(Move move) throws IOException {
    StackedCopy copy = move.copy();
    Ownership owner = ledger.claimed();
    try {
      if (!stacker.moveDirectly(move.stack(), copy, owner)) {
        // With one drive, or after a fault, the copy waits on disk while the cartridges change.
        try (SpooledContent content =
            SpooledContent.of(
                spool,
                new StreamedContent(
                    copy.size(),
                    copy.group(),
                    Optional.empty(),
                    () ->
                        CopyRangeStream.open(
                            ledger,
                            care,
                            copy,
                            DriveRequest.Priority.BACKGROUND,
                            0,
                            copy.size())))) {
          stacker.append(
              move.stack(),
              new CopyWriter.Job(copy.id(), content, owner, copy),
              DriveRequest.Priority.BACKGROUND);
        }
      }
      return Optional.empty();
    } catch (BackstoreException e) {
      if (e.failure() != BackstoreException.Failure.DAMAGED) {
        throw e;
      }
      return Optional.of(String.valueOf(e.getMessage()));
    }
  }

  private List<CopyRow> copiesOf(StackedCopy copy) {
    return ledger.catalog().read(tables -> tables.copies().of(copy.id().generation()));
  }

  private boolean hasGoodTwin(StackedCopy copy) {
    return copiesOf(copy).stream()
        .anyMatch(
            other ->
                other.isGood()
                    && other.problem() == null
                    && !other.backstore().equals(ledger.backstore()));
  }

  /** The engine then makes it again, and its deletion frees the cartridge. */
  private String recordDamage(StackedCopy copy, String why) {
    ledger.change(lifeCycle -> lifeCycle.setUnreadable(copy.id().attempt()));
    copiesOf(copy).stream()
        .filter(row -> row.stored() != null && row.stored().id().equals(copy.id()))
        .forEach(row -> checker.record(row, why));
    return why + "; it is replaced if " + copy.id().volser() + " has a good copy elsewhere";
  }
}
