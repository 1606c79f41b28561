package dev.capstan.engine.backup;

import dev.capstan.engine.node.CatalogFolder;
import dev.capstan.tape.OutputFile;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/** Puts what a backup holds beside the catalog into a home that is stopped. It deletes nothing. */
public record HomeRestore(ZipFile backup, Path home) {
  /** Where the settings go, as they lack their secrets. */
  public static final String SETTINGS = "restored";

  private static final String ROSTER = "plugins/roster.json";

  /** Reads the whole backup, as Java checks no entry's CRC itself. */
  public void verify() throws IOException {
    verifyBytes();
    for (ZipEntry entry : backup.stream().toList()) {
      try (CheckedInputStream in =
          new CheckedInputStream(backup.getInputStream(entry), new CRC32())) {
        in.transferTo(OutputStream.nullOutputStream());
        if (in.getChecksum().getValue() != entry.getCrc()
            || List.of(entry.getName().split("/", -1)).contains("..")) {
          throw new ZipException(entry.getName() + " fails its check");
        }
      }
    }
  }

  /** An entry's CRC misses damage that happens to unpack the same. Older backups have no other. */
  private void verifyBytes() throws IOException {
    Matcher sum =
        Pattern.compile("(\\d{1,18}) (\\d{1,10})").matcher(String.valueOf(backup.getComment()));
    if (sum.matches()) {
      try (CheckedInputStream in =
          new CheckedInputStream(
              new BufferedInputStream(Files.newInputStream(Path.of(backup.getName()))),
              new CRC32())) {
        in.skipNBytes(Long.parseLong(sum.group(1)));
        if (in.getChecksum().getValue() != Long.parseLong(sum.group(2))) {
          throw new ZipException("it fails its check");
        }
      }
    }
  }

  /**
   * What has outlived the catalog is newer than the backup, and stays. What a new home or a new
   * {@code catalog} folder has begun in its place is renamed.
   *
   * @param ownHome the home is that of the backup's site
   */
  public void run(boolean ownHome) throws IOException {
    boolean sameFolder = isSameFolder();
    boolean plugins =
        backup.getEntry(ROSTER) != null && !(ownHome && Files.exists(home.resolve(ROSTER)));
    String former = ".former-" + System.currentTimeMillis();
    if (plugins && Files.exists(home.resolve(ROSTER))) {
      Files.move(home.resolve("plugins"), home.resolve("plugins" + former));
    }
    if (!ownHome || (!sameFolder && backup.getEntry(CatalogFolder.ID) != null)) {
      // The next start would take them for the history of the backup's folder.
      for (Path history : new CatalogFolder(home).historyFiles()) {
        setAside(history, former);
      }
    }
    for (ZipEntry entry :
        backup.stream().filter(each -> HomeFiles.isKept(each.getName())).toList()) {
      String name = entry.getName();
      if (name.startsWith("etc/")) {
        write(entry, home.resolve(SETTINGS).resolve(name.substring("etc/".length())));
      } else if (name.startsWith("catalog/")
          ? !name.equals(CatalogFolder.ID) && !(sameFolder && Files.exists(home.resolve(name)))
          : plugins && !Files.exists(home.resolve(name))) {
        setAside(home.resolve(name), former);
        write(entry, home.resolve(name));
      }
    }
    // Last, so that a restore that was cut short is repeated whole.
    ZipEntry id = backup.getEntry(CatalogFolder.ID);
    if (id != null) {
      write(id, home.resolve(CatalogFolder.ID));
    }
  }

  private boolean isSameFolder() throws IOException {
    ZipEntry entry = backup.getEntry(CatalogFolder.ID);
    Path file = home.resolve(CatalogFolder.ID);
    if (entry == null || !Files.exists(file)) {
      return false;
    }
    try (InputStream in = backup.getInputStream(entry)) {
      return Arrays.equals(in.readNBytes(100), Files.readAllBytes(file));
    }
  }

  /** Renames a file, with the log that it has if it is a database. */
  public static void setAside(Path file, String ending) throws IOException {
    for (String log : List.of("", "-wal", "-shm", "-journal")) {
      if (Files.exists(Path.of(file + log))) {
        Files.move(Path.of(file + log), Path.of(file + ending + log));
      }
    }
  }

  private void write(ZipEntry entry, Path file) throws IOException {
    Files.createDirectories(file.resolveSibling(""));
    try (InputStream in = backup.getInputStream(entry)) {
      OutputFile.write(file, true, in::transferTo);
    }
    if (entry.getComment() != null && entry.getComment().matches("\\d{1,18}")) {
      Files.setLastModifiedTime(file, FileTime.fromMillis(Long.parseLong(entry.getComment())));
    }
  }
}
