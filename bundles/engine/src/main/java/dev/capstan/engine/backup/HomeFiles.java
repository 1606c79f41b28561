package dev.capstan.engine.backup;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.capstan.engine.database.Sql;
import dev.capstan.engine.database.SqliteDatabase;
import dev.capstan.engine.node.CatalogFolder;
import dev.capstan.engine.node.SpoolFolder;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.sqlite.SQLiteConfig;

/** What a backup holds of a home beside the catalog itself, each under its path in the home. */
record HomeFiles(Path home, SpoolFolder spool) {
  /** Any other file in {@code etc} may be a secret that a setting names. */
  private static final Pattern SETTINGS =
      Pattern.compile(
          "etc/(?!org\\.apache\\.karaf\\.features|profile\\.cfg)([^/]+\\.(cfg|crt)|(site|node)\\.yaml|(keys|users)\\.properties|rmt_authorized_keys)");

  private static final Pattern PLUGINS =
      Pattern.compile("plugins/(roster\\.json|[^/]+\\.jar)|deploy/(?i:[^./][^/]*\\.[jk]ar)");

  /** The feeds of syncs, cartridge ledgers, and whatever else a plug-in keeps there. */
  private static final Pattern RECORDS =
      Pattern.compile(
          "catalog/(?!catalog\\.db|restoring\\.db|.*\\.(former|damaged|imported)-\\d|(.*/)?(incoming-|\\.)|.*-(wal|shm|journal)$).+");

  private static final int SMALL = 64 << 10;

  /** Whether a backup may hold this. */
  static boolean isKept(String name) {
    return Stream.of(SETTINGS, PLUGINS, RECORDS).anyMatch(kind -> kind.matcher(name).matches());
  }

  private List<String> names(String... folders) {
    List<String> names = new ArrayList<>();
    for (String folder : folders) {
      // Unlike a walk, this passes over a file that is deleted meanwhile.
      String[] inside = home.resolve(folder).toFile().list();
      for (String each : inside == null ? List.<String>of() : Stream.of(inside).sorted().toList()) {
        String name = folder + "/" + each;
        if (Files.isRegularFile(home.resolve(name))) {
          names.add(name);
        } else if (name.startsWith("catalog/") && !Files.isSymbolicLink(home.resolve(name))) {
          names.addAll(names(name));
        }
      }
    }
    return names;
  }

  /** Differs after any change of a setting, a secret or a plug-in. */
  String fingerprint() throws IOException {
    StringBuilder all = new StringBuilder();
    for (String name : names("etc", "plugins", "deploy", "secrets")) {
      Path file = home.resolve(name);
      if (isKept(name) || name.startsWith("secrets/")) {
        long size = file.toFile().length();
        all.append(name).append(' ').append(size).append(' ');
        all.append(
            size <= SMALL && Files.isReadable(file)
                ? UUID.nameUUIDFromBytes(Files.readAllBytes(file))
                : file.toFile().lastModified());
      }
    }
    return all.toString();
  }

  void addTo(ZipOutputStream zip) throws IOException {
    new CatalogFolder(home).id();
    for (String name : names("etc", "plugins", "deploy", "catalog")) {
      Path file = home.resolve(name);
      try {
        if (SETTINGS.matcher(name).matches()) {
          String text = withoutSecrets(name, Files.readString(file, ISO_8859_1));
          zip.putNextEntry(new ZipEntry(name));
          zip.write(text.getBytes(ISO_8859_1));
        } else if (isKept(name)) {
          try (SpoolFolder.TempFile snapshot = spool.newFile()) {
            add(
                zip,
                name,
                name.endsWith(".db") && snapshot(file, snapshot.file()) ? snapshot.file() : file);
          }
        }
      } catch (NoSuchFileException deletedMeanwhile) {
        if (Files.exists(file)) {
          throw deletedMeanwhile;
        }
      }
    }
  }

  /** The comment has the time exactly, as {@code deploy} tells by that what it has taken. */
  private static void add(ZipOutputStream zip, String name, Path content) throws IOException {
    try (InputStream in = Files.newInputStream(content)) {
      ZipEntry entry = new ZipEntry(name);
      entry.setComment(Long.toString(content.toFile().lastModified()));
      zip.putNextEntry(entry);
      in.transferTo(zip);
    }
  }

  /** A user's line is turned off, or the mask would be that user's password. */
  private static String withoutSecrets(String name, String text) {
    if (name.equals("etc/users.properties")) {
      return text.replaceAll(
          "(?m)^(?:#\\h*)?(?!_g_)([^\\s=:#]+\\h*[=:]\\h*)[^,\\r\\n]*", "# $1" + SecretMasker.MASK);
    }
    return name.endsWith(".cfg") && !name.contains(".acl.")
        ? new SecretMasker().learnFrom(text)
        : text;
  }

  /** Copies one consistent state of an SQLite database. False if it is none, or damaged. */
  private static boolean snapshot(Path database, Path copy) throws IOException {
    SQLiteConfig config = new SQLiteConfig();
    config.setReadOnly(true);
    config.setBusyTimeout(30_000);
    try (Sql sql = Sql.open(Sql.location(database), config)) {
      sql.update("VACUUM INTO ?", Sql.location(copy));
      return true;
    } catch (Sql.Failure e) {
      if (SqliteDatabase.isDamage(e.sql) || !Files.exists(database)) {
        return false;
      }
      throw new IOException(database + " cannot be copied: " + e.sql.getMessage(), e);
    }
  }
}
