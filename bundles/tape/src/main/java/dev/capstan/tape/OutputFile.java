package dev.capstan.tape;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.volume.BackgroundThreads;
import dev.capstan.tape.volume.EarlyFlush;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;

/** Writes a file so that it appears whole and durable, or not at all. */
public final class OutputFile {
  /** Produces the content. */
  @FunctionalInterface
  public interface Writing {
    void to(OutputStream out) throws IOException;
  }

  private OutputFile() {}

  public static void write(Path file, boolean replace, Writing writing) throws IOException {
    write(file, replace, writing, new FileAttribute<?>[0]);
  }

  /** Likewise, readable by its owner alone. */
  public static void writeSecret(Path file, boolean replace, Writing writing) throws IOException {
    write(
        file,
        replace,
        writing,
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
  }

  private static void write(
      Path file, boolean replace, Writing writing, FileAttribute<?>... attributes)
      throws IOException {
    Path folder = requireNonNullElse(file.toAbsolutePath().getParent(), file);
    if (Files.exists(file) && !(replace && Files.isRegularFile(file))) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          file
              + " exists; choose another name"
              + (Files.isRegularFile(file) ? ", or give --overwrite" : ""));
    }
    if (!Files.isDirectory(folder)) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND, "there is no folder " + folder + "; create it first");
    }
    Path part = folder.resolve("." + UUID.randomUUID() + ".part");
    try {
      try (FileChannel out =
          FileChannel.open(
              part, Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE), attributes)) {
        EarlyFlush flush =
            new EarlyFlush(
                out,
                task ->
                    CompletableFuture.runAsync(
                        task, work -> BackgroundThreads.named("flush").newThread(work).start()));
        writing.to(
            new FilterOutputStream(Channels.newOutputStream(out)) {
              private long size;

              @Override
              public void write(byte[] bytes, int at, int length) throws IOException {
                this.out.write(bytes, at, length);
                size += length;
                flush.grownTo(size);
              }
            });
        flush.sync(out.size());
      }
      Files.move(part, file, StandardCopyOption.ATOMIC_MOVE);
      try (FileChannel names = FileChannel.open(folder)) {
        names.force(true);
      }
    } finally {
      Files.deleteIfExists(part);
    }
  }
}
