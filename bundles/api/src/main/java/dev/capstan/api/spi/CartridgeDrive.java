package dev.capstan.api.spi;

import java.io.Closeable;
import org.osgi.annotation.versioning.ConsumerType;

/** A cartridge in one of a {@link Changer}'s drives. One thread uses it at a time. */
@ConsumerType
public interface CartridgeDrive extends Closeable {
  /** The length of every block but a file's last. */
  int BLOCK = 256 << 10;

  /**
   * Block ids count from 0, and a tape mark takes one too. Block 0 must be found. For any other it
   * may fail or miss, and the engine then counts files.
   */
  void locate(long block) throws DriveException;

  /** Goes forward to just after that many tape marks. */
  void skipFiles(long count) throws DriveException;

  void skipBlocks(long count) throws DriveException;

  /** Returns the block's length; 0 for a tape mark, and for the end of data just after one. */
  int read(byte[] into) throws DriveException;

  /** Ends the tape after this block. False at the end of the tape. */
  boolean write(byte[] block, int length) throws DriveException;

  /** Writes a tape mark, and returns when the drive has flushed and checked all before it. */
  void mark() throws DriveException;

  /** True only if the drive says that nothing at all is recorded. It may move the tape. */
  boolean isBlank() throws DriveException;

  boolean isWriteProtected();

  /** Leaves the cartridge in the drive. */
  @Override
  void close();
}
