package dev.capstan.backstore.tape;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Progress;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.Ownership;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.backstore.tape.ledger.StackedCopy;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Frees sparse cartridges by moving their live copies to others. The cache plays no part. */
public final class Recycler {
  /**
   * Which cartridges to free.
   *
   * @param barcodes these, whatever is on them; with none, the full ones below {@code belowPercent}
   *     live
   * @param leastRatio do nothing unless it frees this many cartridges for each that it fills
   */
  public record Request(
      List<String> barcodes, int belowPercent, int leastRatio, int limit, boolean dryRun) {}

  /**
   * What a recycle does, or did.
   *
   * @param pull the chosen cartridges that must first be fetched; they are left out
   * @param fills about how many cartridges the live copies need
   * @param skipped why nothing was done, or what could not be moved
   */
  public record Report(
      List<String> cartridges,
      List<String> pull,
      long copies,
      long bytes,
      long fills,
      List<String> freed,
      List<String> skipped) {}

  private final CartridgeMounter mounter;
  private final CopyStacker stacker;
  private final CartridgeOperations operations;
  private final Lock running = new ReentrantLock();

  Recycler(CartridgeMounter mounter, CopyStacker stacker, CartridgeOperations operations) {
    this.mounter = mounter;
    this.stacker = stacker;
    this.operations = operations;
  }

  Report run(Request request, Ownership owner, Progress progress) throws IOException {
    if (!running.tryLock()) {
      throw new CapstanException(
          Reason.BUSY, "a recycle of this backstore is running; wait for it");
    }
    try {
      Report plan = plan(request);
      return request.dryRun() || !plan.skipped().isEmpty() ? plan : carryOut(plan, owner, progress);
    } finally {
      running.unlock();
    }
  }

  private Report plan(Request request) throws IOException {
    List<Cartridge> all = operations.list();
    List<Cartridge> chosen = new ArrayList<>();
    for (String barcode : request.barcodes()) {
      chosen.add(operations.get(barcode));
    }
    if (chosen.isEmpty()) {
      all.stream()
          .filter(
              each ->
                  each.state() == Cartridge.State.FULL
                      && each.livePercent() < request.belowPercent())
          .filter(
              each ->
                  each.condition() == Cartridge.Condition.GOOD
                      || each.condition() == Cartridge.Condition.DAMAGED)
          .sorted(Comparator.comparingInt(Cartridge::livePercent))
          .limit(request.limit())
          .forEach(chosen::add);
    }
    Set<String> present = mounter.drivePool().changer().inventory();
    List<Cartridge> here =
        chosen.stream().distinct().filter(each -> present.contains(each.barcode())).toList();
    Map<String, Long> stacks = new HashMap<>();
    long copies = 0;
    for (Cartridge each : here) {
      for (StackedCopy entry : operations.contents(each.barcode())) {
        stacks.merge(each.stack(), entry.size(), Long::sum);
        copies++;
      }
    }
    long capacity = Math.max(1, all.stream().mapToLong(Cartridge::used).max().orElse(1));
    long fills =
        stacks.values().stream().mapToLong(bytes -> (bytes + capacity - 1) / capacity).sum();
    List<String> skipped =
        here.size() >= fills * request.leastRatio()
            ? List.of()
            : List.of(
                here.size()
                    + " cartridge(s) would become "
                    + fills
                    + ", which is less than the least ratio of "
                    + request.leastRatio());
    return new Report(
        here.stream().map(Cartridge::barcode).toList(),
        chosen.stream()
            .map(Cartridge::barcode)
            .filter(barcode -> !present.contains(barcode))
            .toList(),
        copies,
        stacks.values().stream().mapToLong(bytes -> bytes).sum(),
        fills,
        List.of(),
        skipped);
  }

  private Report carryOut(Report plan, Ownership owner, Progress progress) throws IOException {
    List<String> freed = new ArrayList<>();
    List<String> skipped = new ArrayList<>();
    long done = 0;
    for (String barcode : plan.cartridges()) {
      operations.close(barcode);
    }
    for (String barcode : plan.cartridges()) {
      // Once it is empty it may be taking copies from the others.
      for (StackedCopy entry :
          operations.get(barcode).state() == Cartridge.State.FULL
              ? operations.contents(barcode)
              : List.<StackedCopy>of()) {
        progress.report("recycling " + barcode, done, plan.bytes());
        move(entry, owner).ifPresent(skipped::add);
        done += entry.size();
      }
      if (operations.get(barcode).state() != Cartridge.State.FULL) {
        freed.add(barcode);
      }
    }
    return new Report(
        plan.cartridges(), plan.pull(), plan.copies(), plan.bytes(), plan.fills(), freed, skipped);
  }

  /** Says why if the copy is damaged, and so stays where it is. */
  private Optional<String> move(StackedCopy entry, Ownership owner) throws IOException {
    if (!mounter.ledger().live(entry.id().attempt()).equals(Optional.of(entry))) {
      return Optional.empty();
    }
    // With one drive, the copy waits on disk while the cartridges change.
    Path spool =
        mounter.drivePool().working() > 1 ? null : Files.createTempFile("recycle", ".aws.zst");
    try {
      if (spool != null) {
        try (InputStream in = new CopyRangeStream(mounter, entry, 0, entry.size())) {
          Files.copy(in, spool, StandardCopyOption.REPLACE_EXISTING);
        }
      }
      stacker.append(entry.id(), new SourceCartridge(entry, spool), owner, entry);
      return Optional.empty();
    } catch (BackstoreException e) {
      if (e.failure() != Failure.DAMAGED) {
        throw e;
      }
      return Optional.of(
          e.getMessage()
              + "; to replace it from another copy, evict "
              + entry.id().volser()
              + " and recall it with --from this backstore");
    } finally {
      if (spool != null) {
        Files.deleteIfExists(spool);
      }
    }
  }

  private final class SourceCartridge implements Content {
    private final StackedCopy entry;
    private final @Nullable Path spool;

    SourceCartridge(StackedCopy entry, @Nullable Path spool) {
      this.entry = entry;
      this.spool = spool;
    }

    @Override
    public long size() {
      return entry.size();
    }

    @Override
    public String group() {
      return entry.group();
    }

    @Override
    public InputStream open() throws IOException {
      return spool == null
          ? new CopyRangeStream(mounter, entry, 0, entry.size())
          : Files.newInputStream(spool);
    }
  }
}
