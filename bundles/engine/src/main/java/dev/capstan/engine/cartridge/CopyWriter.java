package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.GenerationId;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.DriveException;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.api.spi.Ownership;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.changer.DriveLease;
import java.io.IOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import org.jspecify.annotations.Nullable;

/** Appends one copy to a cartridge, as one tape file, in a drive that the caller has. */
final class CopyWriter {
  /**
   * What is to be written.
   *
   * @param moved the copy whose place it takes, if any
   */
  record Job(CopyId id, Content content, Ownership owner, @Nullable StackedCopy moved) {}

  private final Ledger ledger;
  private final CartridgeCapacities capacities;
  private final DriveLease lease;
  private final Cartridge cartridge;
  private final Job job;
  private boolean writing;

  CopyWriter(
      Ledger ledger,
      CartridgeCapacities capacities,
      DriveLease lease,
      Cartridge cartridge,
      Job job) {
    this.ledger = ledger;
    this.capacities = capacities;
    this.lease = lease;
    this.cartridge = cartridge;
    this.job = job;
  }

  /** Whether it has got as far as writing. */
  boolean isWriting() {
    return writing;
  }

  /** Returns when the drive has flushed it and the catalog has it. Empty at the end of the tape. */
  Optional<StackedCopy> run() throws IOException {
    try {
      if (new CartridgeMounter(ledger).mount(lease, cartridge, false).isWriteProtected()) {
        throw new UnusableCartridge(
            Cartridge.Condition.READ_ONLY, "its write-protect switch is set");
      }
      StackedCopy begun = at(goToEnd(), 0);
      whileServing(lifeCycle -> lifeCycle.begin(begun));
      writing = true;
      lease.state().appendAt = -1;
      lease.state().file = -1;
      Optional<StackedCopy> written = write(begun);
      if (written.isPresent()) {
        finish(written.get());
      }
      return written;
    } catch (IOException | RuntimeException e) {
      lease.reset();
      throw e;
    }
  }

  private StackedCopy at(long block, int crc) {
    return new StackedCopy(
        job.id(),
        job.content().group(),
        cartridge.barcode(),
        cartridge.files() + 1,
        block,
        job.content().size(),
        crc);
  }

  /** A node that was paused may have lost the changer to another. */
  private void whileServing(Consumer<CartridgeLifeCycle> change) throws IOException {
    if (!ledger.<Boolean>write(
        lifeCycle -> {
          boolean ours = ledger.store().node() == ledger.catalog().node();
          if (ours) {
            change.accept(lifeCycle);
          }
          return ours;
        })) {
      throw new IOException("another node has taken the changer over");
    }
  }

  private void finish(StackedCopy written) throws IOException {
    StackedCopy moved = job.moved();
    if (moved != null && moved.crc() != written.crc()) {
      throw new BackstoreException(
          BackstoreException.Failure.DAMAGED,
          "the copy of "
              + moved.id().volser()
              + " on cartridge "
              + moved.cartridge()
              + " fails its check");
    }
    whileServing(
        lifeCycle -> {
          if (lifeCycle.finish(written, moved != null) && moved != null) {
            ledger.catalog().change(tables -> announce(tables, written));
          }
        });
    lease.state().appendAt = CartridgeFormat.end(written);
  }

  /**
   * Tells the TMS where a private volume has gone. A catalog from before the move is then behind.
   */
  private static void announce(Tables tables, StackedCopy moved) {
    tables.site().countChangeAtCommit();
    GenerationId id = moved.id().generation();
    Stream.concat(tables.generations().find(id).stream(), tables.segments().users(id).stream())
        .filter(user -> user.state() == GenerationRow.State.CURRENT)
        .forEach(
            user ->
                tables
                    .syncs()
                    .announce(
                        new FeedSource.Notice(VolserRange.of(user.volser()), moved.cartridge())));
  }

  /**
   * Goes to the end of what the catalog knows, by way of the last header, and returns that block's
   * id. Whatever lies there is overwritten only if it is known to be an attempt that no longer
   * counts.
   */
  private long goToEnd() throws IOException {
    Optional<StackedCopy> last =
        ledger.read(table -> table.finishedAt(cartridge.barcode(), cartridge.files()));
    long end = last.map(CartridgeFormat::end).orElse(CartridgeFormat.FIRST_BLOCK);
    if (lease.state().appendAt != end) {
      byte[] block = new byte[CartridgeDrive.BLOCK];
      pass(last, block);
      checkDisposable(block);
      pass(last, block);
    }
    return end;
  }

  private void pass(Optional<StackedCopy> last, byte[] block) throws IOException {
    if (last.isPresent()) {
      CartridgeMounter.readFirstBlock(lease, last.get(), block);
    }
    CartridgeMounter.goToFile(lease, cartridge.files() + 1);
  }

  private void checkDisposable(byte[] block) throws IOException {
    List<FileRow> known =
        ledger.read(table -> table.filesAt(cartridge.barcode(), cartridge.files() + 1));
    lease.state().file = -1;
    int length;
    try {
      length = lease.device().read(block);
    } catch (DriveException e) {
      // A write that failed may have left a block that cannot be read.
      if (e.kind() == DriveException.Kind.REPORTED
          && known.stream().anyMatch(row -> row.state() == FileRow.State.BEGUN)) {
        return;
      }
      throw e;
    }
    Optional<UUID> found = CartridgeFormat.attemptIn(block, length);
    if (length > 0
        && known.stream()
            .noneMatch(
                row ->
                    row.state() != FileRow.State.LIVE
                        && found.equals(Optional.of(row.copy().id().attempt())))) {
      throw new UnusableCartridge(
          Cartridge.Condition.READ_ONLY,
          "it has more than the catalog knows of, so the catalog may be an old one; run tape:catalog-rebuild");
    }
  }

  private Optional<StackedCopy> write(StackedCopy begun) throws IOException {
    CartridgeDrive drive = lease.device();
    byte[] block = Arrays.copyOf(CartridgeFormat.header(begun, job.owner()), CartridgeDrive.BLOCK);
    try (CheckedInputStream in = new CheckedInputStream(job.content().open(), new CRC32C())) {
      int from = CartridgeFormat.HEADER;
      for (long left = begun.size(); left > 0; from = 0) {
        int count = (int) Math.min(left, CartridgeDrive.BLOCK - from);
        if (in.readNBytes(block, from, count) < count || Thread.currentThread().isInterrupted()) {
          throw new IOException("the copy was cut short or interrupted");
        }
        if (!drive.write(block, from + count)) {
          endOfTape(begun.size() - left);
          return Optional.empty();
        }
        lease.count(from + count);
        left -= count;
      }
      drive.mark();
      return Optional.of(at(begun.block(), (int) in.getChecksum().getValue()));
    }
  }

  /** A copy that is larger than the whole cartridge does not show that it is full. */
  private void endOfTape(long written) {
    lease.reset();
    capacities.measure(cartridge, written);
    long takes = Collections.max(capacities.of(List.of(cartridge), ledger.cartridges()).values());
    if (cartridge.files() == 0 || job.content().size() <= takes) {
      ledger.change(
          lifeCycle -> {
            lifeCycle.setCapacity(cartridge.barcode(), takes);
            lifeCycle.close(cartridge.barcode());
          });
    }
  }
}
