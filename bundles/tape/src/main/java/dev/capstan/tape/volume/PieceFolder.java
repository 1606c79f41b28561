package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Volser;
import dev.capstan.tape.image.DamagedImageException;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The cache's folder: its file names, and every call that reaches its disk. */
public final class PieceFolder {
  private static final String DATA = ".aws.zst";
  private static final String INDEX = ".idx";

  /** Opens files and folders. Tests stand in a disk that fails. */
  @FunctionalInterface
  public interface Disk {
    FileChannel open(Path path, OpenOption... options) throws IOException;

    /** Does nothing if it is gone. */
    default void delete(Path path) throws IOException {
      Files.deleteIfExists(path);
    }

    /** The file system that a folder is on. Its size is 0 if it does not say. */
    default Capacity capacity(Path folder) {
      File file = new File(folder.toString());
      return new Capacity(file.getTotalSpace(), file.getUsableSpace());
    }
  }

  /** A file system's bytes, and those that can still be written. */
  public record Capacity(long size, long free) {}

  private final Path path;
  private final Disk disk;
  private final FrameWorkers frames;

  public PieceFolder(Path path, Disk disk, FrameWorkers frames) {
    this.path = path;
    this.disk = disk;
    this.frames = frames;
  }

  FrameWorkers frames() {
    return frames;
  }

  /** The name of the piece that a generation wrote as its {@code number}th, from 0. */
  public static String pieceName(GenerationIdentity identity, int number) {
    return prefix(identity) + number;
  }

  /** A fresh name for a recalled copy. */
  public static String recallName(Volser volser) {
    return volser + ".recall." + UUID.randomUUID();
  }

  private static String prefix(GenerationIdentity identity) {
    return identity.volser() + "." + identity.generation() + ".";
  }

  /**
   * The inverse of {@link #pieceName}; {@link VolumeFileHeader#NO_PIECE} for another generation's
   * file.
   */
  static int pieceNumber(GenerationIdentity identity, String file) {
    String prefix = prefix(identity);
    return file.startsWith(prefix)
        ? Integer.parseInt(file.substring(prefix.length()))
        : VolumeFileHeader.NO_PIECE;
  }

  /** The files that a generation wrote, the latest first. Lists the whole folder. */
  List<String> filesOf(GenerationIdentity identity) throws IOException {
    String prefix = prefix(identity);
    try (Stream<Path> all = Files.list(path)) {
      return all.map(file -> file.getFileName().toString())
          .filter(name -> name.startsWith(prefix))
          .flatMap(name -> pieceOf(name).stream())
          .sorted(Comparator.comparingInt((String name) -> pieceNumber(identity, name)).reversed())
          .toList();
    }
  }

  /** Gives each piece once. A power cut can leave the index of one without its data. */
  private Optional<String> pieceOf(String name) {
    if (name.endsWith(DATA)) {
      return Optional.of(name.substring(0, name.length() - DATA.length()));
    }
    return name.endsWith(INDEX)
        ? Optional.of(name.substring(0, name.length() - INDEX.length()))
            .filter(piece -> !has(piece))
        : Optional.empty();
  }

  /** Visits the name of every piece that is on the disk. */
  public void forEachFile(Consumer<String> each) {
    try (DirectoryStream<Path> all = Files.newDirectoryStream(path)) {
      for (Path file : all) {
        pieceOf(file.getFileName().toString()).ifPresent(each);
      }
    } catch (IOException e) {
      throw failure("list", e);
    }
  }

  /**
   * The generation that wrote a file; empty for a recalled copy, and for a file with no sound
   * header.
   */
  public Optional<GenerationIdentity> writerOf(String file) {
    try (FileChannel data = openData(file, StandardOpenOption.READ)) {
      return Optional.of(VolumeFileHeader.read(Channels.newInputStream(data)).identity())
          .filter(identity -> file.startsWith(prefix(identity)));
    } catch (DamagedImageException | NoSuchFileException e) {
      return Optional.empty();
    } catch (IOException e) {
      throw failure("read", e);
    }
  }

  /** The extents that come before the segment which starts in this file. */
  public List<Extent> extentsBefore(String file) throws IOException {
    try (PieceFile piece = new PieceFile(this, file)) {
      return piece.header().before();
    }
  }

  public boolean has(String file) {
    return Files.exists(path.resolve(file + DATA));
  }

  /** Whether its data or its index is there. */
  public boolean hasAnyOf(String file) {
    return has(file) || Files.exists(path.resolve(file + INDEX));
  }

  /** Gives another cache a file, which no longer changes once its generation is sealed. */
  public void share(String file, Path otherCache) throws IOException {
    try {
      Files.createLink(otherCache.resolve(file + DATA), path.resolve(file + DATA));
    } catch (FileSystemException onAnotherDisk) {
      Files.copy(path.resolve(file + DATA), otherCache.resolve(file + DATA));
    }
  }

  FileChannel openData(String file, OpenOption... options) throws IOException {
    return disk.open(path.resolve(file + DATA), options);
  }

  FileChannel openIndex(String file, OpenOption... options) throws IOException {
    return disk.open(path.resolve(file + INDEX), options);
  }

  /** Makes the names of new files durable. */
  void syncNames() throws IOException {
    try (FileChannel folder = disk.open(path, StandardOpenOption.READ)) {
      folder.force(true);
    }
  }

  /** Or a power cut could bring back files that the catalog has forgotten. */
  public void syncDeletions() {
    try {
      syncNames();
    } catch (IOException e) {
      throw failure("delete from", e);
    }
  }

  /** What a file and its index take on disk. */
  public long size(String file) {
    try {
      return sizeOrZero(path.resolve(file + DATA)) + sizeOrZero(path.resolve(file + INDEX));
    } catch (IOException e) {
      throw failure("read", e);
    }
  }

  private static long sizeOrZero(Path file) throws IOException {
    return Files.exists(file) ? Files.size(file) : 0;
  }

  /** Returns the bytes freed. Safe to repeat. */
  public long delete(String file) {
    long size = size(file);
    try {
      disk.delete(path.resolve(file + INDEX));
      disk.delete(path.resolve(file + DATA));
    } catch (IOException e) {
      throw failure("delete from", e);
    }
    return size;
  }

  /** Cuts off what follows a piece in a file that its own generation wrote; returns bytes freed. */
  long trim(Piece piece) throws IOException {
    long before = size(piece.file());
    try (FileChannel data =
            openData(piece.file(), StandardOpenOption.READ, StandardOpenOption.WRITE);
        FileChannel index =
            openIndex(piece.file(), StandardOpenOption.WRITE, StandardOpenOption.CREATE)) {
      data.truncate(
          VolumeFileHeader.read(Channels.newInputStream(data)).length() + piece.storedBytes());
      index.truncate((long) piece.frames() * FrameDescriptor.LENGTH);
    }
    return before - size(piece.file());
  }

  /** Names a disk's failure for an operator. */
  public CapstanException failure(String verb, IOException cause) {
    String why = String.valueOf(cause.getMessage());
    if (why.contains("No space left") || why.contains("quota exceeded")) {
      return new CapstanException(
          CapstanException.Reason.NO_SPACE,
          "the disk that has the cache ("
              + path
              + ") is full: no space left on device; free some, or lower cache.size in site.yaml",
          cause);
    }
    if (cause instanceof ClosedByInterruptException) {
      return new CapstanException(CapstanException.Reason.CANCELLED, "cancelled", cause);
    }
    return new CapstanException(
        CapstanException.Reason.IO,
        "cannot " + verb + " the cache at " + path + ": " + cause,
        cause);
  }

  static void writeFully(FileChannel channel, ByteBuffer bytes, long offset) throws IOException {
    for (long at = offset; bytes.hasRemaining(); ) {
      at += channel.write(bytes, at);
    }
  }

  /** Fills {@code into} as far as the file goes, and flips it. */
  static ByteBuffer readAt(FileChannel channel, ByteBuffer into, long offset) throws IOException {
    int got = 0;
    while (into.hasRemaining() && got >= 0) {
      got = channel.read(into, offset + into.position());
    }
    return into.flip();
  }
}
