package dev.capstan.backstore.s3;

import java.net.URI;
import java.util.Optional;
import java.util.Set;

/** Checks of settings. A faulty one is an {@link IllegalArgumentException} with its remedy. */
final class S3Settings {
  private S3Settings() {}

  static void check(boolean good, String remedy) {
    if (!good) {
      throw new IllegalArgumentException(remedy);
    }
  }

  static <T> T oneOf(Set<T> known, String text, String key) {
    return known.stream()
        .filter(each -> each.toString().equalsIgnoreCase(text.strip()))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("set '" + key + "' to one of " + known));
  }

  /** Empty if the setting is blank. A faulty one is not quoted, as it may contain a password. */
  static Optional<URI> url(String text, String key, String example) {
    if (text.isBlank()) {
      return Optional.empty();
    }
    check(
        text.strip().matches("https?://([\\w.-]+|\\[[\\p{XDigit}:.]+])(:\\d{1,5})?(/[\\w./-]*)?"),
        "set '" + key + "' to a URL such as " + example + ", with no user in it");
    return Optional.of(URI.create(text.strip()));
  }
}
