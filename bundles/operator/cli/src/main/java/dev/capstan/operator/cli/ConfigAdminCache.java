package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Configuration Admin's own copies of the files in {@code etc}, which it keeps in the bundle cache
 * and puts in force at a start. Only a running site notices that a file has been deleted.
 */
record ConfigAdminCache(Home home) {
  private static final Pattern SOURCE =
      Pattern.compile("(?m)^felix\\.fileinstall\\.filename=\"(.*)\"$");

  /** Only while the site is stopped. A file that is still there is read anew at the start. */
  void forgetOutdated() throws IOException {
    Path cache = home.resolve("data/cache");
    if (Files.isDirectory(cache)) {
      try (Stream<Path> files = Files.walk(cache)) {
        for (Path copy :
            files
                .filter(
                    file ->
                        cache
                            .relativize(file)
                            .toString()
                            .matches("bundle\\d+/data/config/.*\\.config"))
                .filter(Files::isRegularFile)
                .toList()) {
          if (isOutdated(copy)) {
            Files.delete(copy);
          }
        }
      }
    }
  }

  private static boolean isOutdated(Path copy) throws IOException {
    Matcher source = SOURCE.matcher(new String(Files.readAllBytes(copy), UTF_8));
    if (!source.find()) {
      return false;
    }
    try {
      Path file = Path.of(URI.create(source.group(1).replace("\\", "")).getPath());
      // Unlike the time of modification, this one moves when an older file is put in its place.
      return !Files.exists(file)
          || ((FileTime) Files.getAttribute(file, "unix:ctime"))
                  .compareTo(Files.getLastModifiedTime(copy))
              > 0;
    } catch (IllegalArgumentException unreadable) {
      return true;
    }
  }
}
