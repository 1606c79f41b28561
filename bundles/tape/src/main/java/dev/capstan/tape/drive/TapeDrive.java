package dev.capstan.tape.drive;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Sizes;
import dev.capstan.api.Tape;
import dev.capstan.api.Tape.Motion;
import dev.capstan.api.Tape.Stop;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volser;
import dev.capstan.tape.volume.Layout;
import dev.capstan.tape.volume.MountedVolume;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * How a drive moves and writes a loaded volume. The methods are those of {@link Tape}, whose
 * contract they keep. One thread at a time may call them.
 */
public final class TapeDrive {
  private static final long MAX_WARNING_ZONE = 32 << 20;
  private static final Motion DONE = new Motion(Stop.DONE, 0);

  private final Volser volser;
  private final MountedVolume volume;
  private final long capacity;
  private final long warningAt;
  private volatile @Nullable String protection;

  /** The losses after which the host has moved the tape, and so knows where it is. */
  private long lossesSeen;

  private int lastLength;

  /** Only the drive's thread adds to these, so a host pays for no lock and no fence. */
  private final AtomicLong bytesWritten = new AtomicLong();

  private final AtomicLong bytesRead = new AtomicLong();

  /** {@code capacity} counts the host's data bytes, before compression. */
  public TapeDrive(Volser volser, MountedVolume volume, long capacity) {
    this.volser = volser;
    this.volume = volume;
    this.capacity = capacity;
    this.warningAt = capacity - Math.min(capacity / 16, MAX_WARNING_ZONE);
  }

  public boolean writeOnce() {
    return volume.isWriteOnce();
  }

  public boolean writeProtected() {
    return protection != null;
  }

  /** Refuses writes with this message, or with null allows them. Any thread may call this. */
  public void protect(@Nullable String why) {
    protection = why;
  }

  public TapePosition position() {
    return volume.position();
  }

  public long blockInFile() {
    volume.sync();
    TapePosition at = position();
    return at.block() - (at.file() > 0 ? volume.positionOfMark(at.file() - 1).block() + 1 : 0);
  }

  public boolean earlyWarning() {
    // Blocks that are longer than the zone must not step over it.
    return volume.bytes() >= Math.min(warningAt, capacity - lastLength + 1)
        || volume.cacheNearlyFull();
  }

  public Tape.Usage usage() {
    Layout tape = volume.synced();
    return new Tape.Usage(capacity, tape.end().bytes(), tape.storedBytes());
  }

  /** Any thread may call this. */
  public long bytesWritten() {
    return bytesWritten.getOpaque();
  }

  /** Any thread may call this. */
  public long bytesRead() {
    return bytesRead.getOpaque();
  }

  private static void count(AtomicLong counter, long bytes) {
    counter.setOpaque(counter.getPlain() + bytes);
  }

  public int read(ByteBuffer into) {
    int length = volume.read(into);
    count(bytesRead, Math.max(length, 0));
    return length;
  }

  public void write(ByteBuffer block) {
    int length = block.remaining();
    admit(length);
    volume.block(block);
    count(bytesWritten, length);
  }

  public void write(ByteBuffer[] parts) {
    long length = lengthOf(parts);
    admit(length);
    volume.block(parts, (int) length);
    count(bytesWritten, length);
  }

  public int tryRead(ByteBuffer into) {
    return volume.isNextInMemory() ? read(into) : Tape.WOULD_BLOCK;
  }

  public boolean tryWrite(ByteBuffer[] parts) {
    long length = lengthOf(parts);
    boolean written =
        length >= 1
            && length <= Math.min(Tape.MAX_BLOCK, capacity - volume.bytes())
            && protection == null
            && volume.tryBlock(parts, (int) length);
    if (written) {
      lastLength = (int) length;
      count(bytesWritten, length);
    }
    return written;
  }

  private static long lengthOf(ByteBuffer[] parts) {
    long length = 0;
    for (ByteBuffer part : parts) {
      length += part.remaining();
    }
    return length;
  }

  private void admit(long length) {
    if (length < 1 || length > Tape.MAX_BLOCK) {
      throw new CapstanException(
          Reason.INVALID,
          "a block of " + length + " bytes cannot be written: a block has 1 byte to 8 MiB");
    }
    checkWritable();
    if (volume.bytes() + length > capacity) {
      throw new CapstanException(
          Reason.END_OF_TAPE,
          volser
              + " is full at its pool's capacity of "
              + Sizes.format(capacity)
              + "; go on with another volume");
    }
    lastLength = (int) length;
  }

  public void writeMarks(int count) {
    if (count > 0) {
      checkWritable();
    }
    for (int i = 0; i < count; i++) {
      volume.mark();
    }
  }

  public void erase() {
    checkWritable();
    volume.truncate();
    volume.sync();
  }

  public void synchronize() {
    checkNothingLost();
    volume.sync();
  }

  public Motion locate(long block) {
    if (block < 0) {
      throw new CapstanException(Reason.INVALID, "block ids count from 0");
    }
    volume.seek(block);
    lossesSeen = volume.losses();
    long missed = block - position().block();
    return missed == 0 ? DONE : new Motion(Stop.END_OF_DATA, missed);
  }

  public Motion spaceBlocks(long count) {
    volume.sync();
    TapePosition from = position();
    if (count == 0) {
      return DONE;
    }
    if (count > 0) {
      TapePosition end = volume.end();
      boolean markAhead = from.file() < end.file();
      long free = (markAhead ? volume.positionOfMark(from.file()) : end).block() - from.block();
      if (count <= free) {
        return locate(from.block() + count);
      }
      locate(from.block() + free + (markAhead ? 1 : 0));
      return new Motion(markAhead ? Stop.TAPE_MARK : Stop.END_OF_DATA, count - free);
    }
    long back = magnitude(count);
    boolean markBehind = from.file() > 0;
    long free = blockInFile();
    if (back <= free) {
      return locate(from.block() - back);
    }
    locate(from.block() - free - (markBehind ? 1 : 0));
    return new Motion(markBehind ? Stop.TAPE_MARK : Stop.BEGINNING, back - free);
  }

  public Motion spaceFiles(long count) {
    volume.sync();
    long file = position().file();
    if (count == 0) {
      return DONE;
    }
    if (count > 0) {
      TapePosition end = volume.end();
      long ahead = end.file() - file;
      if (count <= ahead) {
        return locate(volume.positionOfMark(file + count - 1).block() + 1);
      }
      locate(end.block());
      return new Motion(Stop.END_OF_DATA, count - ahead);
    }
    long back = magnitude(count);
    if (back <= file) {
      return locate(volume.positionOfMark(file - back).block());
    }
    locate(0);
    return new Motion(Stop.BEGINNING, back - file);
  }

  private static long magnitude(long negative) {
    return -Math.max(negative, -Long.MAX_VALUE);
  }

  public void checkUnprotected() {
    String why = protection;
    if (why != null) {
      throw new CapstanException(Reason.WRITE_PROTECTED, why);
    }
  }

  private void checkWritable() {
    checkUnprotected();
    checkNothingLost();
  }

  /** A write that followed lost ones would leave a gap that no reader could see. */
  private void checkNothingLost() {
    if (volume.losses() != lossesSeen) {
      throw new CapstanException(
          Reason.IO,
          "an earlier write to "
              + volser
              + " failed, and the tape is back at block "
              + position().block()
              + "; rewind, locate or unload it first");
    }
  }
}
