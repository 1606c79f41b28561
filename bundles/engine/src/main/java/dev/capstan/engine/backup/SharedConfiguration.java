package dev.capstan.engine.backup;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.tape.OutputFile;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;

/** What the nodes of a site have in common in {@code etc}, without its secrets. */
public record SharedConfiguration(
    Path home, Catalog catalog, CurrentPolicy currentPolicy, Duties duties) {
  private static final Pattern SHARED =
      Pattern.compile("site\\.yaml|dev\\.capstan\\.(?!host\\.|catalog\\.)[\\w.-]+\\.cfg");

  private void addTo(ZipOutputStream zip) throws IOException {
    try (Stream<Path> files = Files.list(home.resolve("etc"))) {
      for (Path file :
          files
              .filter(each -> SHARED.matcher(each.getFileName().toString()).matches())
              .sorted()
              .toList()) {
        ZipEntry entry = new ZipEntry("etc/" + file.getFileName());
        entry.setTime(0);
        zip.putNextEntry(entry);
        // The policy in force, because the file may have an edit that was refused.
        zip.write(
            file.toString().endsWith(".cfg")
                ? new SecretMasker()
                    .learnFrom(Files.readString(file, ISO_8859_1))
                    .getBytes(ISO_8859_1)
                : currentPolicy.text().text().getBytes(UTF_8));
      }
    }
  }

  /** Leaves it in the catalog, for nodes that join. */
  public void publish() {
    if (!duties.has("configuration")) {
      return;
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      addTo(zip);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    String text = Base64.getEncoder().encodeToString(bytes.toByteArray());
    catalog.change(
        tables -> {
          if (!tables.site().note(SiteTable.Note.CONFIGURATION).equals(Optional.of(text))) {
            tables.site().setNote(SiteTable.Note.CONFIGURATION, text);
          }
        });
  }

  /** The archive that {@link #publish} left. */
  public static Optional<InputStream> published(Catalog catalog) {
    return catalog
        .read(tables -> tables.site().note(SiteTable.Note.CONFIGURATION))
        .map(text -> new ByteArrayInputStream(Base64.getDecoder().decode(text)));
  }

  /** Writes the files of an archive into a folder, and returns their names. */
  public static List<String> unpack(InputStream archive, Path folder) throws IOException {
    List<String> names = new ArrayList<>();
    ZipInputStream zip = new ZipInputStream(archive);
    for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
      String name = entry.getName().replaceFirst("^etc/", "");
      if (SHARED.matcher(name).matches()) {
        OutputFile.write(Files.createDirectories(folder).resolve(name), true, zip::transferTo);
        names.add(name);
      }
    }
    return names;
  }
}
