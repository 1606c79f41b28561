package dev.capstan.backstore.tape.hardware;

import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.DriveException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A cartridge image: a folder with a file for each tape file, named by its first block's id. */
final class FolderDrive implements CartridgeDrive {
  @FunctionalInterface
  private interface DiskOperation<T> {
    T run() throws IOException;
  }

  private final Path image;
  private final long capacity;
  private final NavigableMap<Long, Long> sizes = new TreeMap<>();
  private final boolean blank;
  private @Nullable FileChannel writing;
  private long room;
  private long block;

  FolderDrive(Path image, long capacity) throws IOException {
    this.image = image;
    this.capacity = capacity;
    try (Stream<Path> all = Files.list(image)) {
      List<Path> files = all.toList();
      blank = files.isEmpty();
      for (Path file : files) {
        if (file.getFileName().toString().matches("\\d{12}")) {
          sizes.put(Long.parseLong(file.getFileName().toString()), Files.size(file));
        }
      }
    }
  }

  static void sync(Path folder) throws IOException {
    try (FileChannel names = FileChannel.open(folder)) {
      names.force(true);
    }
  }

  private Path fileAt(long first) {
    return image.resolve(String.format(Locale.ROOT, "%012d", first));
  }

  private <T> T onDisk(DiskOperation<T> step) throws DriveException {
    try {
      return step.run();
    } catch (IOException e) {
      throw new DriveException(
          DriveException.Kind.NO_ANSWER, "the image " + image + " failed: " + e, e);
    }
  }

  @Override
  public void locate(long target) {
    block = target;
  }

  @Override
  public void skipFiles(long count) throws DriveException {
    for (long left = count; left > 0; left--) {
      Map.Entry<Long, Long> file = sizes.floorEntry(block);
      long next = file == null ? 0 : file.getKey() + (file.getValue() + BLOCK - 1) / BLOCK + 1;
      if (next <= block) {
        throw new DriveException(
            DriveException.Kind.REPORTED, "the image " + image + " lacks a file at block " + block);
      }
      block = next;
    }
  }

  @Override
  public void skipBlocks(long count) {
    block += count;
  }

  @Override
  public int read(byte[] into) throws DriveException {
    Long first = sizes.floorKey(block);
    return first == null
        ? 0
        : onDisk(
            () -> {
              try (FileChannel file = FileChannel.open(fileAt(first))) {
                return Channels.newInputStream(file.position((block++ - first) * BLOCK))
                    .readNBytes(into, 0, BLOCK);
              }
            });
  }

  @Override
  public boolean write(byte[] data, int length) throws DriveException {
    return onDisk(
        () -> {
          FileChannel file = writing != null ? writing : begin();
          if (length > room) {
            return false;
          }
          for (ByteBuffer rest = ByteBuffer.wrap(data, 0, length); rest.hasRemaining(); ) {
            room -= file.write(rest);
          }
          block++;
          return true;
        });
  }

  /** As on tape, all that follows is gone. */
  private FileChannel begin() throws IOException {
    for (long later : List.copyOf(sizes.tailMap(block, true).descendingKeySet())) {
      Files.delete(fileAt(later));
      sizes.remove(later);
    }
    room = capacity - sizes.values().stream().mapToLong(size -> size).sum();
    writing =
        FileChannel.open(fileAt(block), StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE);
    sizes.put(block, 0L);
    return writing;
  }

  @Override
  public void mark() throws DriveException {
    onDisk(
        () -> {
          try (FileChannel file = writing != null ? writing : begin()) {
            writing = null;
            file.force(true);
            sync(image);
            block++;
            return sizes.put(sizes.lastKey(), file.size());
          }
        });
  }

  @Override
  public boolean isBlank() {
    return blank;
  }

  @Override
  public boolean isWriteProtected() {
    return Files.exists(image.resolve("read-only"));
  }

  @Override
  public void close() {
    try (FileChannel unfinished = writing) {
      writing = null;
    } catch (IOException e) {
      LoggerFactory.getLogger(FolderDrive.class)
          .warn("An unfinished file of {} did not close", image, e);
    }
  }
}
