package dev.capstan.backstore.tape.hardware;

import java.io.Closeable;

/** A cartridge in a drive. Its failures are {@link DriveException}s. */
public interface CartridgeDrive extends Closeable {
  /** The length of every block but a file's last. */
  int BLOCK = 256 << 10;

  /** Block ids count from 0, and a tape mark takes one too. */
  void locate(long block) throws DriveException;

  void skipFiles(long count) throws DriveException;

  void skipBlocks(long count) throws DriveException;

  /** Returns the block's length; 0 for a tape mark, and for the end of data just after one. */
  int read(byte[] into) throws DriveException;

  /** Ends the tape after this block. False at the end of the tape. */
  boolean write(byte[] block, int length) throws DriveException;

  /** Writes a tape mark, and returns when the drive has flushed all before it. */
  void mark() throws DriveException;

  /** True only if the drive says that nothing at all is recorded. */
  boolean isBlank() throws DriveException;

  boolean isWriteProtected();

  /** Whether it would notice another cartridge being put in the place of this one. */
  boolean noticesSwaps();

  @Override
  void close();
}
