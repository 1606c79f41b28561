package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Progress;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Changer;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Vaulting;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.changer.AttachedChanger;
import dev.capstan.engine.changer.DriveRequest;
import dev.capstan.engine.changer.DriveSchedulers;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.CurrentPolicy;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** All that a backstore does with its changer, on the node that has it. Thread-safe. */
final class LocalLibrary implements AutoCloseable {
  private static final Duration INVENTORY_EVERY = Duration.ofMinutes(5);

  /** What a library needs of its node. */
  record Surroundings(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      SpoolFolder spool,
      DriveSchedulers schedulers,
      Copies copies,
      Volumes volumes) {}

  private final Ledger ledger;
  private final Surroundings node;
  private final CartridgeCare care;
  private final Stacks stacks;
  private final CopyStacker stacker;
  private final SpareLedger spare;
  private final CartridgeStock stock;
  private final Recycler recycler;
  private final Reclaimer reclaimer;
  private volatile List<Vaulting.Gap> unread = List.of();
  private Instant inventoryDue = Instant.EPOCH;
  private int inventoryFailures;
  private boolean worked;
  private boolean hadEmpties;

  LocalLibrary(Ledger ledger, Surroundings node, Changer changer, Changer.Description description) {
    this.ledger = ledger;
    this.node = node;
    Clock clock = node.clock();
    care =
        new CartridgeCare(
            ledger, clock, listener -> node.schedulers().attach(changer, description, listener));
    stacks = new Stacks(ledger, node.currentPolicy(), clock, description.apart());
    stacker = new CopyStacker(ledger, care, clock);
    spare = new SpareLedger(ledger, node.spool().home());
    stock = new CartridgeStock(ledger, care.changer(), stacker, spare);
    recycler = new Recycler(ledger, care, stacker, stacks, node.copies().checker(), node.spool());
    reclaimer = new Reclaimer(ledger, stacker, recycler, stacks, clock);
    spare.keepUp();
    worked = ledger.changerWorks();
    hadEmpties = Reclaimer.countEmpty(ledger.cartridges()) > 0;
  }

  CartridgeStock stock() {
    return stock;
  }

  Recycler recycler() {
    return recycler;
  }

  Reclaimer reclaimer() {
    return reclaimer;
  }

  AttachedChanger changer() {
    return care.changer();
  }

  HostTapes hostTapes() {
    return new HostTapes(ledger, care.changer(), node.volumes());
  }

  String label(String barcode) throws IOException {
    String labelled = new CartridgeLabeller(ledger, care).label(barcode);
    stacker.updateCapacities();
    return labelled;
  }

  void close(String barcode) throws IOException {
    stacker.close(ledger.get(barcode));
  }

  /** Returns its CRC. */
  int store(CopyId id, Content content) throws IOException {
    return mayNeedADrive(id) ? storeSpooled(id, content) : append(id, content);
  }

  /** For content that is slow, or can be read only once. */
  int storeSpooled(CopyId id, Content content) throws IOException {
    try (SpooledContent spooled = SpooledContent.of(node.spool(), content)) {
      return append(id, spooled);
    }
  }

  private int append(CopyId id, Content content) throws IOException {
    return stacker
        .append(
            stacks.of(content.group(), content.expiry()),
            new CopyWriter.Job(id, content, ledger.claimed(), null),
            DriveRequest.Priority.COPY)
        .crc();
  }

  /** A segment that is too large for the cache is recalled as it is copied, perhaps from tape. */
  private boolean mayNeedADrive(CopyId id) {
    return node.catalog()
        .read(
            tables ->
                tables.cache().pieces(id.generation()).isEmpty()
                    && tables.copies().of(id.generation()).stream()
                        .anyMatch(
                            copy ->
                                copy.stored() != null
                                    && tables
                                        .backstores()
                                        .changerNode(copy.backstore())
                                        .isPresent()));
  }

  InputStream read(UUID attempt, long offset, long length) throws IOException {
    StackedCopy copy =
        ledger
            .read(table -> table.live(attempt))
            .orElseThrow(
                () ->
                    new BackstoreException(
                        Failure.MISSING, "the copy is on no cartridge of " + ledger.backstore()));
    return read(
        isKnownDamaged(copy)
            ? ledger.write(lifeCycle -> lifeCycle.fallBack(copy)).orElse(copy)
            : copy,
        offset,
        length);
  }

  /** The engine reads such a copy again only as a last resort, or for an audit. */
  private boolean isKnownDamaged(StackedCopy copy) {
    return node.catalog().read(tables -> tables.copies().of(copy.id().generation())).stream()
        .anyMatch(
            row -> !row.isGood() && row.stored() != null && row.stored().id().equals(copy.id()));
  }

  private InputStream read(StackedCopy copy, long offset, long length) throws IOException {
    Cartridge cartridge = ledger.get(copy.cartridge());
    if (changer().has(cartridge.barcode())) {
      return CopyRangeStream.open(ledger, care, copy, DriveRequest.Priority.RECALL, offset, length);
    }
    throw cartridge.condition() == Cartridge.Condition.LOST
        ? new BackstoreException(
            Failure.MISSING, "the copy is on cartridge " + cartridge.barcode() + ", which is lost")
        : stock.ask(cartridge, copy.id().volser());
  }

  void rescan(Progress progress) throws IOException {
    AttachedChanger.Stock found = changer().inventory();
    spare.recover(found);
    unread = new Rescan(ledger, care, stacker, progress).run(found);
    stacker.updateCapacities();
  }

  /** With those that the latest rescan could not read. */
  List<Vaulting.Gap> gaps() throws IOException {
    return Stream.concat(unread.stream(), stock.gaps().stream()).toList();
  }

  /** What the passing of time calls for, other than reclaim. One thread at a time. */
  void tend() throws IOException {
    retireWorn();
    for (Cartridge due :
        ledger.read(
            table -> new VaultPlan(table, stacks.policy(), node.clock().instant()).dueToClose())) {
      stacker.close(due);
    }
    takeStockIfDue();
    if (ledger.store().problem() == null) {
      changer().unloadIdle();
      care.testFencedDrives();
    }
    resumeIfMended();
  }

  /** Work may have been set aside for want of the robot, a drive or a cartridge. */
  private void resumeIfMended() {
    boolean works = ledger.changerWorks();
    boolean hasEmpties = Reclaimer.countEmpty(ledger.cartridges()) > 0;
    if ((works && !worked) || (hasEmpties && !hadEmpties)) {
      node.copies().retries().resume(ledger.backstore());
    }
    worked = works;
    hadEmpties = hasEmpties;
  }

  private void retireWorn() {
    WearLimits limits =
        new WearLimits(stacks.policy().wear(), changer().description().imageCapacity().isPresent());
    for (Cartridge each : ledger.cartridges()) {
      if (each.condition() == Cartridge.Condition.GOOD && each.state() != Cartridge.State.FOREIGN) {
        limits.passedBy(each).ifPresent(why -> care.isWorn(each.barcode(), why));
      }
    }
  }

  /** A changer that has failed is asked again sooner, so that the status is soon true again. */
  private void takeStockIfDue() {
    Instant now = node.clock().instant();
    boolean failing = ledger.store().problem() != null;
    if (now.isBefore(inventoryDue) && !(failing && inventoryFailures == 0)) {
      return;
    }
    try {
      stock.takeUnlessBusy();
      inventoryFailures = 0;
      inventoryDue = now.plus(INVENTORY_EVERY);
    } catch (IOException e) {
      LoggerFactory.getLogger(LocalLibrary.class)
          .warn("The inventory of {} failed: {}", ledger.backstore(), e.getMessage());
      inventoryDue =
          now.plusSeconds(
              Math.min(INVENTORY_EVERY.toSeconds(), 1L << Math.min(inventoryFailures++, 10)));
    }
  }

  @Override
  public void close() {
    care.close();
    spare.keepUp();
  }
}
