package dev.capstan.backstore.tape;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.backstore.tape.hardware.CartridgeDrive;
import dev.capstan.backstore.tape.hardware.DriveException;
import dev.capstan.backstore.tape.hardware.DrivePool;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.backstore.tape.ledger.StackedCopy;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A range of a copy. It has a drive until it is closed, and tries a second if the first cannot
 * read.
 */
final class CopyRangeStream extends InputStream {
  private final CartridgeMounter mounter;
  private final StackedCopy entry;
  private final byte[] block = new byte[CartridgeDrive.BLOCK];
  private final long end;
  private DrivePool.@Nullable PooledDrive pooled;
  private long at;
  private long blockStart;
  private long blockEnd;
  private boolean retried;

  /** Offsets within it count from the start of the tape file, header included. */
  CopyRangeStream(CartridgeMounter mounter, StackedCopy entry, long offset, long length) {
    this.mounter = mounter;
    this.entry = entry;
    at = CartridgeFormat.HEADER + offset;
    end = CartridgeFormat.HEADER + Math.min(entry.size(), offset + Math.min(length, entry.size()));
  }

  /** Mounts now rather than at the first read. */
  CopyRangeStream start() throws IOException {
    fill();
    return this;
  }

  @Override
  public int read() throws IOException {
    return fill() ? Byte.toUnsignedInt(block[(int) (at++ - blockStart)]) : -1;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    if (length == 0 || !fill()) {
      return length == 0 ? 0 : -1;
    }
    int count = (int) Math.min(length, Math.min(blockEnd, end) - at);
    System.arraycopy(block, (int) (at - blockStart), into, offset, count);
    at += count;
    return count;
  }

  private boolean fill() throws IOException {
    while (at < end && at >= blockEnd) {
      try {
        advance();
      } catch (IOException e) {
        recover(e);
      }
    }
    return at < end;
  }

  private Cartridge cartridge() throws IOException {
    return mounter.ledger().cartridge(entry.cartridge()).orElseThrow();
  }

  private void advance() throws IOException {
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException("the read was interrupted");
    }
    int length;
    if (pooled == null) {
      pooled = mounter.mount(cartridge(), true);
      blockStart = 0;
      length = CartridgeMounter.readFirstBlock(pooled, entry, block);
    } else {
      long skipped = (at - blockEnd) / CartridgeDrive.BLOCK;
      if (skipped > 0) {
        pooled.drive().skipBlocks(skipped);
      }
      blockStart = blockEnd + skipped * CartridgeDrive.BLOCK;
      length = pooled.drive().read(block);
    }
    if (length
        != Math.min(CartridgeDrive.BLOCK, CartridgeFormat.HEADER + entry.size() - blockStart)) {
      throw new CartridgeMounter.WrongCartridge(
          "the copy of "
              + entry.id().volser()
              + " on cartridge "
              + entry.cartridge()
              + " is cut short");
    }
    blockEnd = blockStart + length;
  }

  private void recover(IOException failure) throws IOException {
    boolean interrupted = Thread.currentThread().isInterrupted();
    boolean mounted = pooled != null;
    if (pooled != null) {
      if (failure instanceof DriveException && !retried && !interrupted) {
        pooled.distrust(String.valueOf(failure.getMessage()));
      }
      pooled.reset();
    }
    close();
    blockEnd = 0;
    if (failure instanceof DriveException && mounted && !retried && !interrupted) {
      retried = true;
      return;
    }
    boolean proven =
        failure instanceof CartridgeMounter.WrongCartridge
            || (mounted && failure instanceof DriveException fault && fault.isAnswer());
    // A recycle may have moved it, and its old place been written again.
    if (!proven || !mounter.ledger().live(entry.id().attempt()).equals(Optional.of(entry))) {
      throw new BackstoreException(
          Failure.TRANSIENT, String.valueOf(failure.getMessage()), failure);
    }
    mounter.flag(cartridge(), Cartridge.Condition.DAMAGED, failure);
    throw new BackstoreException(
        Failure.DAMAGED, "cartridge " + entry.cartridge() + ": " + failure.getMessage(), failure);
  }

  @Override
  public void close() {
    if (pooled != null) {
      pooled.close();
    }
    pooled = null;
  }
}
