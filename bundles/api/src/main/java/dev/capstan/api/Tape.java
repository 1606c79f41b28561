package dev.capstan.api;

import java.nio.ByteBuffer;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A host's use of one mounted volume. Calls block, and run one at a time.
 *
 * <p>Writes are buffered. Every call that moves the tape without writing is a sync point: when it
 * returns, all before it survives power loss. If buffered data cannot be stored, the next call
 * fails, the tape is back at its last sync point, and writes keep failing until the host moves it.
 *
 * <p>Failures are {@link CapstanException}s. After an unload, by anyone, every call fails with
 * {@code NOT_READY}: a handle never reaches the drive's next volume.
 */
@ProviderType
public interface Tape extends AutoCloseable {
  int MAX_BLOCK = 8 << 20;

  /** The most that {@link #setMemory} keeps. */
  int MAX_MEMORY = 8 << 10;

  /** From {@link #read}: the tape is now past a tape mark. */
  int TAPE_MARK = 0;

  /** From {@link #read}: nothing follows, and the tape did not move. */
  int END_OF_DATA = -1;

  /** From {@link #tryRead}: nothing was read. */
  int WOULD_BLOCK = -2;

  /** Why a motion ended. */
  enum Stop {
    DONE,
    TAPE_MARK,
    BEGINNING,
    END_OF_DATA
  }

  /**
   * How a motion ended.
   *
   * @param residual how many of the blocks or files asked for were not passed; never negative
   */
  record Motion(Stop stop, long residual) {}

  /**
   * How full the volume was at the last sync point.
   *
   * @param capacity the data bytes that it takes, before compression
   * @param bytes the data bytes on it
   * @param storedBytes what those take after compression
   */
  record Usage(long capacity, long bytes, long storedBytes) {}

  DriveStatus status();

  Usage usage();

  /**
   * Reads the next block into what remains of {@code into}; the excess of a longer one is dropped.
   *
   * @return the block's whole length, {@link #TAPE_MARK} or {@link #END_OF_DATA}
   */
  int read(ByteBuffer into);

  /** Writes what remains of {@code block}, and ends the tape after it. */
  void write(ByteBuffer block);

  /** Likewise for one block that lies in several buffers. */
  void write(ByteBuffer[] parts);

  /**
   * For event loops: {@link #read} if the block is in memory, and otherwise {@link #WOULD_BLOCK}.
   * Never waits, and never fails.
   */
  int tryRead(ByteBuffer into);

  /** Likewise {@link #write(ByteBuffer[])}; false means that nothing was written. */
  boolean tryWrite(ByteBuffer[] parts);

  /** Writes tape marks and ends the tape after them. Follow with {@link #synchronize} to commit. */
  void writeMarks(int count);

  /** Whether the host should write its trailers and go on to another volume. */
  boolean earlyWarning();

  /** Returns when all that was written is durable. */
  void synchronize();

  /** Moves over blocks, backward if negative. Crosses the first tape mark, and stops there. */
  Motion spaceBlocks(long count);

  /** Moves over tape marks, backward if negative, and stops just across the last. */
  Motion spaceFiles(long count);

  /** Goes to a block id, or to the end of data if that comes first. */
  Motion locate(long block);

  void spaceToEnd();

  void rewind();

  /** Ends the tape here. A sync point. */
  void erase();

  /** Does not wait. */
  TapePosition position();

  /** The blocks passed since the last tape mark, or since the beginning. A sync point. */
  long blockInFile();

  /**
   * Names the volume at its unload, if this mount wrote to it. If the name fits the label of a data
   * set behind a first one that was there already, it goes to that data set instead.
   */
  void name(VolumeName name);

  /** What hosts have kept in the cartridge's memory chip. Scratching the volume clears it. */
  byte[] memory();

  /** Durable on return. It is in the catalog, and not in copies or images. */
  void setMemory(byte[] content);

  /** Synchronizes, and unloads even if that fails. A library's drive is left {@code EJECTED}. */
  void unload();

  /** Synchronizes and lets go, leaving the volume mounted where it is. Safe to repeat. */
  @Override
  void close();
}
