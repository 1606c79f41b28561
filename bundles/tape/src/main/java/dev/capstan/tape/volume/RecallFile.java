package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.StandardOpenOption;
import org.jspecify.annotations.Nullable;

/**
 * A recall's file in the cache. Only frames that pass their check land in it. All copies of a
 * segment have the same frames at the same offsets, so when one fails another can go on from there.
 * One thread fills it; any may watch it.
 *
 * <p>A bad copy gives {@link DamagedImageException}, a failing source its own {@link IOException},
 * and a failing cache {@link CapstanException}.
 */
public final class RecallFile implements AutoCloseable {
  private final PieceFolder folder;
  private final CopyCheck check;
  private final FileChannel data;
  private final FileChannel index;
  private final EarlyFlush flush;
  private @Nullable CopyReader reader;
  private volatile Piece landed;

  public RecallFile(PieceFolder folder, String file, CopyCheck check) {
    this.folder = folder;
    this.check = check;
    landed = new Piece(file, 0, TapePosition.START, 0);
    try {
      index = folder.openIndex(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
      try {
        data = folder.openData(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
      } catch (IOException e) {
        index.close();
        throw e;
      }
    } catch (IOException e) {
      throw folder.failure("write to", e);
    }
    flush = new EarlyFlush(data, folder.frames()::flush);
  }

  public Piece landed() {
    return landed;
  }

  /** Where in a copy the stream that {@link #take} is given must start. */
  public long offset() {
    return reader == null ? 0 : reader.offset();
  }

  /**
   * Reads the next part of a copy: its header, a frame or its index. False once that was the index.
   */
  public boolean take(InputStream copy) throws IOException {
    if (reader == null) {
      CopyReader first = check.open(copy);
      onDisk(() -> PieceFolder.writeFully(data, first.header().encode(), 0));
      reader = first;
      landed = new Piece(landed.file(), 0, first.header().start(), 0);
      return true;
    }
    PieceFile.Entry entry = reader.from(copy).next();
    if (entry == null) {
      check.checkEnd(reader);
    } else {
      land(entry, reader.stored());
    }
    return entry != null;
  }

  private void land(PieceFile.Entry entry, ByteBuffer stored) {
    FrameDescriptor descriptor = entry.descriptor();
    ByteBuffer head = FrameFields.allocate(FrameDescriptor.LENGTH);
    descriptor.putInStream(head);
    onDisk(
        () -> {
          PieceFolder.writeFully(data, head.flip(), entry.offset());
          PieceFolder.writeFully(data, stored, entry.offset() + FrameDescriptor.LENGTH);
          PieceFile.writeEntry(index, landed.frames(), entry);
        });
    Piece before = landed;
    landed =
        new Piece(
            before.file(),
            before.frames() + 1,
            descriptor.end(),
            before.storedBytes() + descriptor.span());
    flush.grownTo(landed.storedBytes());
  }

  /** Makes the file durable. */
  public Piece sync() {
    onDisk(
        () -> {
          flush.sync(landed.storedBytes());
          folder.syncNames();
        });
    return landed;
  }

  @Override
  public void close() {
    onDisk(
        () -> {
          try (data) {
            index.close();
          }
        });
  }

  private void onDisk(DiskWork work) {
    try {
      work.run();
    } catch (IOException e) {
      throw folder.failure("write to", e);
    }
  }

  @FunctionalInterface
  private interface DiskWork {
    void run() throws IOException;
  }
}
