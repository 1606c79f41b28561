package dev.capstan.backstore.file;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Keeps copies under a folder. A file appears by a rename after it is synced, and the rename is
 * synced too. A mark in the folder tells the store from the empty mount point beneath it.
 */
public class FileBackstore implements Backstore {
  static final String MARK = Ownership.FILE;

  private static final String PART = ".part";
  private static final int BUFFER = 1 << 20;

  private final Path root;

  public FileBackstore(Path root) {
    this.root = root.toAbsolutePath().normalize();
  }

  @Override
  public String location() {
    return root.toString();
  }

  @Override
  public Optional<Ownership> owner() throws BackstoreException {
    String text;
    try {
      text = Files.readString(root.resolve(MARK), ISO_8859_1);
    } catch (NoSuchFileException e) {
      return Optional.empty();
    } catch (IOException e) {
      throw failure("read", e);
    }
    return Optional.of(Ownership.parse(text, root.resolve(MARK).toString()));
  }

  @Override
  public void claim(Ownership ownership) throws BackstoreException {

    Path part = root.resolve(MARK + "." + ownership.store() + PART);
    try {
      createFolder(root);
      write(part, new ByteArrayInputStream(ownership.text().getBytes(US_ASCII)));
      try {
        placeMark(part);
      } finally {
        Files.deleteIfExists(part);
      }
      sync(root);
    } catch (FileAlreadyExistsException e) {
      throw new BackstoreException(
          Failure.DENIED, root + " is claimed already, or is not a folder; correct 'path'", e);
    } catch (IOException e) {
      throw failure("claim", e);
    }
  }

  @Override
  public void release() throws BackstoreException {
    try {
      if (Files.deleteIfExists(root.resolve(MARK))) {
        sync(root);
      }
    } catch (IOException e) {
      throw failure("release", e);
    }
  }

  /** A link never replaces its target, even over NFS. A rename can, so it is the second choice. */
  private void placeMark(Path part) throws IOException {
    try {
      Files.createLink(root.resolve(MARK), part);
    } catch (FileAlreadyExistsException e) {
      throw e;
    } catch (FileSystemException | UnsupportedOperationException noLinksHere) {
      Files.move(part, root.resolve(MARK));
    }
  }

  @Override
  public Receipt store(CopyId id, Content content) throws BackstoreException {
    checkMounted();
    Path file = root.resolve(id.path());
    Path folder = requireNonNull(file.getParent());
    try (InputStream in = content.open()) {
      begin(folder, partOf(file));
      long written = write(partOf(file), in);
      if (written != content.size()) {
        throw new IOException("the copy has " + written + " bytes, not " + content.size());
      }
      Files.move(partOf(file), file, StandardCopyOption.ATOMIC_MOVE);
      sync(folder);
    } catch (IOException e) {
      throw failure("write to", e);
    }
    // Had the store been unmounted meanwhile, the file would lie in the mount point.
    checkMounted();
    return new Receipt(new Locator(id.path()), null);
  }

  @Override
  public InputStream read(Locator at, long offset, long length) throws BackstoreException {
    Path file = root.resolve(at.value()).normalize();
    if (!file.startsWith(root)) {
      throw new BackstoreException(Failure.DENIED, at.value() + " lies outside " + root);
    }
    try {
      return new FileRangeStream(open(file), offset, length);
    } catch (NoSuchFileException e) {
      checkMounted();
      throw new BackstoreException(Failure.MISSING, "the copy " + file + " is missing", e);
    } catch (IOException e) {
      throw failure("read", e);
    }
  }

  /** An NFS client remembers that a name was absent, though another node has made it since. */
  private FileChannel open(Path file) throws IOException {
    try {
      return FileChannel.open(file);
    } catch (NoSuchFileException perhapsRemembered) {
      refresh(root);
      refresh(requireNonNull(file.getParent()));
      return FileChannel.open(file);
    }
  }

  /** Opening a folder makes an NFS client ask the server whether it has changed. */
  void refresh(Path folder) throws IOException {
    FileChannel.open(folder).close();
  }

  @Override
  public void delete(CopyId id) throws BackstoreException {
    checkMounted();
    Path file = root.resolve(id.path());
    try {
      boolean hadPart = Files.deleteIfExists(partOf(file));
      if (Files.deleteIfExists(file) || hadPart) {
        tidy(requireNonNull(file.getParent()));
      }
    } catch (IOException e) {
      throw failure("delete from", e);
    }
  }

  @Override
  public void list(Consumer<Listed> each) throws BackstoreException {
    checkMounted();
    // Only our own folders, whose names are short: a mount point's lost+found cannot be read.
    try (DirectoryStream<Path> folders = Files.newDirectoryStream(root, "{?,??,???}")) {
      for (Path folder : folders) {
        if (attributes(folder).filter(BasicFileAttributes::isDirectory).isPresent()) {
          list(folder, each);
        }
      }
    } catch (IOException e) {
      throw failure("list", e);
    } catch (DirectoryIteratorException e) {
      throw failure("list", requireNonNull(e.getCause()));
    }
    checkMounted();
  }

  private void list(Path folder, Consumer<Listed> each) throws IOException {
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder)) {
      for (Path file : files) {
        CopyId id = CopyId.ofPath(root.relativize(file).toString()).orElse(null);
        if (id != null) {
          attributes(file)
              .ifPresent(
                  found -> each.accept(new Listed(id, new Locator(id.path()), found.size())));
        }
      }
    } catch (NoSuchFileException emptiedMeanwhile) {
      checkMounted();
    }
  }

  /** Empty only if it is gone. A stale handle or an I/O error must not look like that. */
  private static Optional<BasicFileAttributes> attributes(Path path) throws IOException {
    try {
      return Optional.of(Files.readAttributes(path, BasicFileAttributes.class));
    } catch (NoSuchFileException gone) {
      return Optional.empty();
    }
  }

  private static Path partOf(Path file) {
    return file.resolveSibling(file.getFileName() + PART);
  }

  private void checkMounted() throws BackstoreException {
    if (owner().isEmpty()) {
      throw new BackstoreException(
          Failure.TRANSIENT,
          root + " has no " + MARK + ", so it is not mounted; mount it, or correct 'path'");
    }
  }

  private static long write(Path file, InputStream in) throws IOException {
    try (FileChannel out =
        FileChannel.open(
            file,
            StandardOpenOption.CREATE,
            StandardOpenOption.TRUNCATE_EXISTING,
            StandardOpenOption.WRITE)) {
      ByteBuffer buffer = ByteBuffer.allocate(BUFFER);
      for (int count = in.read(buffer.array()); count >= 0; count = in.read(buffer.array())) {
        buffer.clear().limit(count);
        while (buffer.hasRemaining()) {
          out.write(buffer);
        }
      }
      out.force(true);
      return out.position();
    }
  }

  /** Synchronised, so that no thread uses a folder whose name another has yet to sync. */
  private synchronized void createFolder(Path folder) throws IOException {
    Path parent = folder.getParent();
    if (!Files.isDirectory(folder) && parent != null) {
      createFolder(parent);
      Files.createDirectory(folder);
      sync(parent);
    }
  }

  /** Once a file is in the folder, {@link #tidy} cannot take that away. */
  private synchronized void begin(Path folder, Path file) throws IOException {
    createFolder(folder);
    Files.write(file, new byte[0]);
  }

  /** Makes a deletion durable, and removes the folder if that emptied it. */
  private synchronized void tidy(Path folder) throws IOException {
    try {
      Files.deleteIfExists(folder);
      sync(root);
    } catch (DirectoryNotEmptyException e) {
      sync(folder);
    }
  }

  private static void sync(Path folder) throws IOException {
    try (FileChannel channel = FileChannel.open(folder)) {
      channel.force(true);
    }
  }

  private BackstoreException failure(String verb, IOException cause) {
    String why = String.valueOf(cause.getMessage());
    String what = "cannot " + verb + " " + root + ": ";
    if (why.contains("No space left") || why.contains("quota exceeded")) {
      return new BackstoreException(
          Failure.FULL, what + "it is full; free some space there", cause);
    }
    if (cause instanceof AccessDeniedException
        || why.contains("Read-only file system")
        || why.contains("Not a directory")) {
      return new BackstoreException(
          Failure.DENIED, what + cause + "; correct its permissions, or 'path'", cause);
    }
    return new BackstoreException(Failure.TRANSIENT, what + cause, cause);
  }
}
