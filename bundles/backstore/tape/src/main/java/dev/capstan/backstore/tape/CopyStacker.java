package dev.capstan.backstore.tape;

import dev.capstan.api.Expiry;
import dev.capstan.api.Sizes;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Ownership;
import dev.capstan.backstore.tape.hardware.CartridgeDrive;
import dev.capstan.backstore.tape.hardware.DriveException;
import dev.capstan.backstore.tape.hardware.DrivePool;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.backstore.tape.ledger.CartridgeLedger;
import dev.capstan.backstore.tape.ledger.StackedCopy;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import org.jspecify.annotations.Nullable;

/** Appends copies to cartridges. A copy is one tape file, and never spans two cartridges. */
final class CopyStacker {
  private static final int SHORT_DAYS = 35;
  private static final int LONG_DAYS = 400;

  private final CartridgeMounter mounter;
  private final CartridgeLedger ledger;
  private final Set<String> apart;
  private final CartridgeCapacities capacities;
  private final Map<String, Lock> locks = new ConcurrentHashMap<>();

  @FunctionalInterface
  interface CartridgeWrite<T> {
    T run() throws IOException;
  }

  CopyStacker(CartridgeMounter mounter, Set<String> apart) throws IOException {
    this.mounter = mounter;
    this.ledger = mounter.ledger();
    this.apart = apart;
    capacities = new CartridgeCapacities(mounter.drivePool().changer().imageCapacity());
    capacities.update(ledger.cartridges());
  }

  long largestSegment() {
    return capacities.largestSegment();
  }

  /** Copies that expire together share cartridges, which then empty together. */
  private String stackOf(Content content) {
    Optional<LocalDate> date = content.expiry().map(Expiry::date);
    LocalDate today = LocalDate.now(ZoneOffset.UTC);
    boolean longLived =
        content.expiry().equals(Optional.of(Expiry.PERMANENT))
            || date.filter(day -> day.isAfter(today.plusDays(LONG_DAYS))).isPresent();
    String term =
        longLived
            ? "long"
            : date.filter(day -> !day.isAfter(today.plusDays(SHORT_DAYS))).isPresent()
                ? "short"
                : "medium";
    return (apart.contains(content.group()) ? content.group() + " " : "") + term;
  }

  /** Runs while nothing is written to that stack's cartridges. */
  <T> T alone(String stack, CartridgeWrite<T> work) throws IOException {
    Lock lock = locks.computeIfAbsent(stack, key -> new ReentrantLock(true));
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

  /** Returns when the drive has flushed it. {@code moved} is the entry that it replaces, if any. */
  StackedCopy append(CopyId id, Content content, Ownership owner, @Nullable StackedCopy moved)
      throws IOException {
    String stack =
        moved == null
            ? stackOf(content)
            : ledger
                .cartridge(moved.cartridge())
                .map(Cartridge::stack)
                .filter(kept -> !kept.isEmpty())
                .orElseGet(() -> stackOf(content));
    return alone(
        stack,
        () -> {
          Set<String> tried = new HashSet<>();
          while (true) {
            Cartridge cartridge = choose(stack, id, content.size(), tried);
            Optional<StackedCopy> entry = tryOn(cartridge, id, content, owner, moved);
            if (entry.isPresent()) {
              return entry.get();
            }
            tried.add(cartridge.barcode());
          }
        });
  }

  /**
   * The one that is being filled, else an empty one, else one that was lost and is there after all.
   */
  private Cartridge choose(String stack, CopyId id, long size, Set<String> tried)
      throws IOException {
    List<Cartridge> all = ledger.cartridges();
    capacities.update(all);
    List<Cartridge> open =
        all.stream()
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
                    .thenComparing(each -> each.state() == Cartridge.State.EMPTY))
            .toList();
    Map<String, Long> takes = capacities.of(open, all);
    if (!takes.isEmpty() && size > Collections.max(takes.values())) {
      throw tooLarge(id, size, Collections.max(takes.values()));
    }
    List<Cartridge> usable =
        open.stream()
            .filter(each -> !tried.contains(each.barcode()))
            .filter(each -> size <= takes.getOrDefault(each.barcode(), Long.MAX_VALUE))
            .toList();
    Set<String> present =
        usable.isEmpty()
            ? Set.of()
            : mounter.drivePool().isMounted(usable.get(0).barcode())
                ? Set.of(usable.get(0).barcode())
                : mounter.drivePool().changer().inventory();
    for (Cartridge each : usable) {
      if (present.contains(each.barcode())
          && (each.state() == Cartridge.State.FILLING || ledger.open(each.barcode(), stack))) {
        return ledger.cartridge(each.barcode()).orElseThrow();
      }
    }
    throw new BackstoreException(
        Failure.FULL,
        "no cartridge that can be written is in "
            + mounter.drivePool().changer().location()
            + "; label blank ones with tape:cartridge-label, enter empty ones, or recycle");
  }

  private static BackstoreException tooLarge(CopyId id, long size, long capacity) {
    return new BackstoreException(
        Failure.FULL,
        "the copy of "
            + id.volser()
            + " has "
            + Sizes.format(size)
            + " in one piece, and a whole cartridge takes only "
            + Sizes.format(capacity)
            + "; export the volume and import it again, which cuts it into segments that fit, or give its group another backstore");
  }

  /** Empty if another cartridge should be tried. */
  private Optional<StackedCopy> tryOn(
      Cartridge cartridge, CopyId id, Content content, Ownership owner, @Nullable StackedCopy moved)
      throws IOException {
    try (DrivePool.PooledDrive pooled = mounter.mount(cartridge, false)) {
      try {
        StackedCopy entry =
            new StackedCopy(
                id,
                content.group(),
                cartridge.barcode(),
                cartridge.files() + 1,
                goToEnd(pooled, cartridge),
                content.size(),
                0);
        ledger.begin(entry);
        pooled.appendAt = -1;
        Optional<StackedCopy> written =
            write(pooled, entry, CartridgeFormat.header(entry, owner), content, cartridge);
        if (written.isPresent()) {
          if (moved != null && moved.crc() != written.get().crc()) {
            throw new BackstoreException(
                Failure.DAMAGED,
                "the copy of "
                    + id.volser()
                    + " on cartridge "
                    + moved.cartridge()
                    + " fails its check");
          }
          ledger.finish(written.get(), moved != null);
          pooled.appendAt = CartridgeFormat.end(entry);
        }
        return written;
      } catch (IOException | RuntimeException e) {
        pooled.reset();
        throw e;
      }
    } catch (CartridgeMounter.WrongCartridge e) {
      if (ledger.cartridge(cartridge.barcode()).orElseThrow().condition()
          != Cartridge.Condition.DAMAGED) {
        mounter.flag(cartridge, Cartridge.Condition.READ_ONLY, e);
      }
      return Optional.empty();
    }
  }

  /**
   * Goes to the end of what the ledger knows, by way of the last header, and returns that block's
   * id. Whatever lies there is overwritten only if it is known to be an attempt that no longer
   * counts.
   */
  private long goToEnd(DrivePool.PooledDrive pooled, Cartridge cartridge) throws IOException {
    if (pooled.drive().isWriteProtected()) {
      throw new CartridgeMounter.WrongCartridge("its write-protect switch is set");
    }
    Optional<StackedCopy> last = cartridge.files() == 0 ? Optional.empty() : ledger.last(cartridge);
    long end = last.map(CartridgeFormat::end).orElse(CartridgeFormat.FIRST_BLOCK);
    if (pooled.appendAt != end) {
      byte[] block = new byte[CartridgeDrive.BLOCK];
      try {
        passLast(pooled, last, block);
        int length = pooled.drive().read(block);
        Optional<UUID> found = CartridgeFormat.attemptIn(block, length);
        if (length > 0
            && (found.isEmpty()
                || !ledger.isDisposable(cartridge.barcode(), cartridge.files() + 1, found.get()))) {
          throw new CartridgeMounter.WrongCartridge(
              "it has more than the ledger knows of, so the ledger may be an old one");
        }
        passLast(pooled, last, block);
      } catch (DriveException e) {
        throw e.isAnswer()
            ? new CartridgeMounter.WrongCartridge("its end cannot be found: " + e.getMessage())
            : e;
      }
    }
    return end;
  }

  private static void passLast(
      DrivePool.PooledDrive pooled, Optional<StackedCopy> last, byte[] block) throws IOException {
    if (last.isPresent()) {
      CartridgeMounter.readFirstBlock(pooled, last.get(), block);
    } else {
      pooled.drive().locate(0);
    }
    pooled.drive().skipFiles(1);
  }

  /** Empty at the end of the tape. */
  private Optional<StackedCopy> write(
      DrivePool.PooledDrive pooled,
      StackedCopy entry,
      byte[] header,
      Content content,
      Cartridge cartridge)
      throws IOException {
    byte[] block = Arrays.copyOf(header, CartridgeDrive.BLOCK);
    try (CheckedInputStream in = new CheckedInputStream(content.open(), new CRC32C())) {
      int from = CartridgeFormat.HEADER;
      for (long left = entry.size(); left > 0; from = 0) {
        int count = (int) Math.min(left, CartridgeDrive.BLOCK - from);
        if (in.readNBytes(block, from, count) < count || Thread.currentThread().isInterrupted()) {
          throw new IOException("the copy was cut short or interrupted");
        }
        if (!pooled.drive().write(block, from + count)) {
          endOfTape(pooled, cartridge, entry.size(), entry.size() - left);
          return Optional.empty();
        }
        left -= count;
      }
      pooled.drive().mark();
      return Optional.of(
          new StackedCopy(
              entry.id(),
              entry.group(),
              entry.cartridge(),
              entry.file(),
              entry.block(),
              entry.size(),
              (int) in.getChecksum().getValue()));
    } catch (DriveException e) {
      pooled.distrust(String.valueOf(e.getMessage()));
      // If it was the drive, every cartridge would fail in turn; so only one that has data is
      // spared.
      if (e.isAnswer() && cartridge.files() > 0) {
        mounter.flag(cartridge, Cartridge.Condition.DAMAGED, e);
      }
      throw e;
    }
  }

  /** A copy that is larger than the whole cartridge does not show that it is full. */
  private void endOfTape(DrivePool.PooledDrive pooled, Cartridge cartridge, long size, long written)
      throws IOException {
    pooled.reset();
    capacities.measure(cartridge, written);
    Map<String, Long> takes = capacities.of(List.of(cartridge), ledger.cartridges());
    if (cartridge.files() == 0 || size <= Collections.max(takes.values())) {
      // One that has no copy becomes empty again.
      ledger.closeCartridge(cartridge.barcode());
    }
  }
}
