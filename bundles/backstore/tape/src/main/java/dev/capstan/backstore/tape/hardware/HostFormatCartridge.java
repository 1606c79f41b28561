package dev.capstan.backstore.tape.hardware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.capstan.api.Sizes;
import dev.capstan.api.spi.DriveException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A cartridge in the host's own format. */
final class HostFormatCartridge {
  private final RmtDrive drive;
  private final byte[] block;
  private long marks;
  private long marksPassed;
  private long blockInFile;

  HostFormatCartridge(RmtDrive drive, int largestBlock) {
    this.drive = drive;
    block = new byte[largestBlock];
  }

  /** Counts the tape marks first, as the driver reads the end of data as one more. */
  void startReading() throws DriveException {
    marks = drive.isBlank() ? 0 : drive.countMarks();
    marksPassed = 0;
    blockInFile = 0;
    drive.locate(0);
  }

  /** The next block, valid until the next call; empty for a tape mark, and null at the end. */
  @Nullable ByteBuffer read() throws DriveException {
    int length;
    try {
      length = drive.read(block);
    } catch (DriveException e) {
      if (e.kind() == DriveException.Kind.REPORTED && marksPassed == marks && nothingFollows()) {
        return null;
      }
      throw new DriveException(
          e.kind(),
          "file "
              + (marksPassed + 1)
              + ", block "
              + (blockInFile + 1)
              + ": "
              + e.getMessage()
              + "; the block is damaged, or longer than "
              + Sizes.format(block.length),
          e);
    }
    if (length == 0 && marksPassed == marks) {
      return null;
    }
    marksPassed += length == 0 ? 1 : 0;
    blockInFile = length == 0 ? 0 : blockInFile + 1;
    return ByteBuffer.wrap(block, 0, length);
  }

  /** A read fails alike at a bad block and at the end of data. Spacing tells them apart. */
  private boolean nothingFollows() throws DriveException {
    drive.locate(0);
    if (marksPassed > 0) {
      drive.skipFiles(marksPassed);
    }
    if (blockInFile > 0) {
      drive.skipBlocks(blockInFile);
    }
    return drive.isAtEnd();
  }

  /** Rewinds. Refuses what is not blank unless told, and a backstore's cartridge always. */
  void startWriting(boolean overwrite) throws DriveException {
    if (drive.isWriteProtected()) {
      throw new DriveException(
          DriveException.Kind.REPORTED,
          "the cartridge is write-protected; move its tab, or load another");
    }
    if (!drive.isBlank()) {
      if (!overwrite) {
        throw new DriveException(
            DriveException.Kind.REPORTED,
            "the cartridge is not blank; load another, or give --overwrite");
      }
      drive.locate(0);
      if (new String(block, 0, drive.read(block), ISO_8859_1).startsWith("CAPSTAN CARTRIDGE")) {
        throw new DriveException(
            DriveException.Kind.REPORTED,
            "the cartridge belongs to a stacked tape backstore; load another");
      }
    }
    drive.locate(0);
  }

  /** A length of 0 writes a tape mark. */
  void write(byte[] data, int length) throws DriveException {
    if (length == 0) {
      drive.mark();
    } else if (!drive.write(data, length)) {
      throw new DriveException(
          DriveException.Kind.REPORTED,
          "the volume does not fit on the cartridge; load a larger one");
    }
  }

  /** Flushes, and keeps the driver from adding a tape mark of its own. */
  void finishWriting() throws DriveException {
    drive.flush();
  }
}
