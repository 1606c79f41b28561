package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.engine.changer.DriveLease;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;

/** A range of a copy, from a drive that the caller has. */
final class CopyReader extends InputStream {
  private final DriveLease lease;
  private final StackedCopy copy;
  private final byte[] block = new byte[CartridgeDrive.BLOCK];

  // These count from the start of the tape file, header included.
  private final long end;
  private long at;
  private long blockStart;
  private long blockEnd;

  /** The cartridge has been mounted. */
  CopyReader(DriveLease lease, StackedCopy copy, long offset, long end) {
    this.lease = lease;
    this.copy = copy;
    at = CartridgeFormat.HEADER + offset;
    this.end = CartridgeFormat.HEADER + end;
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

  /** Gets the block that has the next byte. False at the end. */
  boolean fill() throws IOException {
    while (at < end && at >= blockEnd) {
      advance();
    }
    return at < end;
  }

  private void advance() throws IOException {
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException("the read was interrupted");
    }
    int length;
    if (blockEnd == 0) {
      length = CartridgeMounter.readFirstBlock(lease, copy, block);
    } else {
      long skipped = (at - blockEnd) / CartridgeDrive.BLOCK;
      if (skipped > 0) {
        lease.device().skipBlocks(skipped);
      }
      blockStart = blockEnd + skipped * CartridgeDrive.BLOCK;
      length = lease.device().read(block);
    }
    if (length
        != Math.min(CartridgeDrive.BLOCK, CartridgeFormat.HEADER + copy.size() - blockStart)) {
      throw new UnusableCartridge(
          Cartridge.Condition.DAMAGED,
          "the copy of "
              + copy.id().volser()
              + " on cartridge "
              + copy.cartridge()
              + " is cut short");
    }
    lease.count(length);
    blockEnd = blockStart + length;
  }
}
