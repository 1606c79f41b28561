package dev.capstan.operator.plugins;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Sizes;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Collections;
import java.util.List;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import org.osgi.framework.Constants;

/** Gets a whole plug-in bundle out of a JAR or a KAR, or says why there is none. */
final class PluginArchives {
  private static final long MAX_BYTES = 512L << 20;
  private static final long MAX_UNPACKED = 4 * MAX_BYTES;

  private PluginArchives() {}

  /** Leaves the bundle, synced, in {@code jar}. A refusal leaves nothing. */
  static void unpack(InputStream archive, Path jar) throws IOException {
    Path inner = jar.resolveSibling(jar.getFileName() + ".inner");
    try {
      save(archive, jar);
      if (check(jar, inner)) {
        Files.move(inner, jar, StandardCopyOption.REPLACE_EXISTING);
        if (check(jar, inner)) {
          throw refusal("the KAR contains another KAR; put the bundle itself in it");
        }
      }
    } catch (IOException | RuntimeException e) {
      Files.deleteIfExists(jar);
      if (e instanceof ZipException || e instanceof EOFException) {
        throw refusal(
            "it is cut short, damaged, or no JAR or KAR at all ("
                + e.getMessage()
                + "); copy it again");
      }
      throw e;
    } finally {
      Files.deleteIfExists(inner);
    }
  }

  private static void save(InputStream in, Path file) throws IOException {
    try (FileChannel out =
        FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      if (out.transferFrom(Channels.newChannel(in), 0, MAX_BYTES + 1) > MAX_BYTES) {
        throw refusal("it is larger than the limit of " + Sizes.format(MAX_BYTES));
      }
      out.force(true);
    }
  }

  /** Returns whether it was a KAR, whose bundle is then in {@code inner}. */
  private static boolean check(Path file, Path inner) throws IOException {
    try (JarFile jar = new JarFile(file.toFile(), false)) {
      checkEntries(jar);
      Attributes headers =
          requireNonNullElse(jar.getManifest(), new Manifest()).getMainAttributes();
      if (headers.getValue(Constants.BUNDLE_SYMBOLICNAME) != null) {
        checkHeaders(headers);
        return false;
      }
      List<? extends ZipEntry> bundles =
          jar.stream().filter(entry -> entry.getName().matches("repository/.*\\.jar")).toList();
      if (bundles.size() != 1) {
        throw refusal(
            bundles.isEmpty()
                ? "it is no bundle, as its manifest has no Bundle-SymbolicName; build it as the archetypes do"
                : "the KAR holds "
                    + bundles.size()
                    + " JARs; a plug-in is one bundle, which embeds its libraries");
      }
      try (InputStream in = jar.getInputStream(bundles.get(0))) {
        save(in, inner);
      }
      return true;
    }
  }

  /** Java itself checks no entry's CRC, and would fail only when it came to load that class. */
  private static void checkEntries(JarFile jar) throws IOException {
    long unpacked = 0;
    byte[] buffer = new byte[1 << 16];
    for (ZipEntry entry : Collections.list(jar.entries())) {
      try (CheckedInputStream in = new CheckedInputStream(jar.getInputStream(entry), new CRC32())) {
        for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
          unpacked += count;
          if (unpacked > MAX_UNPACKED) {
            throw refusal("it unpacks to more than the limit of " + Sizes.format(MAX_UNPACKED));
          }
        }
        if (in.getChecksum().getValue() != entry.getCrc()) {
          throw new ZipException(entry.getName() + " fails its check");
        }
      }
    }
  }

  /** If no bundle can be wired to a plug-in, then none is refreshed when that changes. */
  private static void checkHeaders(Attributes headers) {
    for (String header :
        List.of(Constants.EXPORT_PACKAGE, Constants.FRAGMENT_HOST, Constants.REQUIRE_BUNDLE)) {
      if (!requireNonNullElse(headers.getValue(header), "").isBlank()) {
        throw refusal(
            "its manifest has "
                + header
                + ", which would tie it to other bundles; a plug-in keeps its packages private, and embeds its libraries");
      }
    }
  }

  static CapstanException refusal(String why) {
    return new CapstanException(Reason.INVALID, why);
  }
}
